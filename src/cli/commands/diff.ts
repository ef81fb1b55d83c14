import { command } from "../command.ts";
import { EXAMINE_FLAGS, examine, report } from "../examine.ts";

interface Diff {
  counts: Record<"breaking" | "risky" | "safe", number>;
  changes: { severity: string; message: string; operations: string[]; more?: number; workflows?: string[] }[];
}

export const diff = command({
  name: "diff",
  about: "List the changes between two versions of a spec, and fail if any breaks a caller",
  operands: ["<old>", "<new>"],
  flags: EXAMINE_FLAGS,
  examples: [
    "specspan diff v1.yaml v2.yaml",
    "specspan diff https://api.example.com/openapi.json openapi.json --workflows jobs.yaml",
  ],
  run: ([older = "", newer = ""], flags) =>
    report(
      flags.json,
      examine(newer, flags, async ({ ask, files }) => {
        const { data } = await ask<Diff>("diff_spec", { against: files.urlOf(older) });
        const lines = data.changes.flatMap(({ severity, message, operations, more, workflows }) => {
          const where =
            operations.filter((route) => !message.startsWith(route)).join(", ") + (more ? ` and ${more} more` : "");
          const details = [where, workflows && `workflows: ${workflows.join(", ")}`].filter(Boolean);
          return [`${severity.padEnd(8)}  ${message}`, ...details.map((detail) => `          ${detail}`)];
        });
        const { breaking, risky, safe } = data.counts;
        return {
          json: data,
          text: [...lines, `${breaking} breaking, ${risky} risky, ${safe} safe.`].join("\n"),
          hasFaults: breaking > 0,
        };
      }),
    ),
});
