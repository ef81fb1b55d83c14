import { command } from "../command.ts";
import { EXAMINE_FLAGS, examine, report } from "../examine.ts";

type Findings = { location: string; message: string }[];

export const validate = command({
  name: "validate",
  about: "Check a spec against the official OpenAPI schema, and an overlay or workflows against the spec",
  operands: ["<spec>"],
  flags: {
    ...EXAMINE_FLAGS,
    strict: { about: "Fail on warnings too, such as an overlay action that matches nothing" },
  },
  examples: [
    "specspan validate openapi.yaml",
    "specspan validate openapi.yaml --overlay curate.yaml --workflows jobs.yaml --strict",
  ],
  run: ([spec = ""], flags) =>
    report(
      flags.json,
      examine(spec, flags, async ({ ask }) => {
        const { data } = await ask<{ errors: Findings; warnings: Findings }>("validate_spec");
        const { errors, warnings } = data;
        const lines = (level: string, findings: Findings) =>
          findings.map(({ location, message }) => `${level} ${location || "/"}: ${message}`);
        const verdict = `${spec} is ${errors.length > 0 ? "not " : ""}valid. Errors: ${errors.length}. Warnings: ${warnings.length}.`;
        const text = [...lines("error", errors), ...lines("warning", warnings), verdict].join("\n");
        return { json: data, text, hasFaults: errors.length > 0 || (flags.strict && warnings.length > 0) };
      }),
    ),
});
