import { commaList } from "../../base/text.ts";
import { command } from "../command.ts";
import { EXAMINE_FLAGS, examine, report } from "../examine.ts";

export const types = command({
  name: "types",
  about: "Print TypeScript types for a spec's schemas, or for one operation",
  operands: ["<spec>"],
  flags: {
    schemas: { about: "Only these, comma-separated, with all that they refer to", value: "names" },
    operation: { about: "The arguments and responses of this operation", value: "name" },
    ...EXAMINE_FLAGS,
  },
  examples: ["specspan types openapi.yaml > api.ts", "specspan types openapi.yaml --operation createOrder"],
  run: ([spec = ""], flags) =>
    report(
      flags.json,
      examine(spec, flags, async ({ ask }) => {
        const { text } = await ask("generate_types", {
          schemas: commaList(flags.schemas ?? ""),
          operation: flags.operation,
        });
        return { json: { types: text }, text: text.trimEnd() };
      }),
    ),
});
