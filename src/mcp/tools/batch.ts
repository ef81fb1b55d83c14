import { MAX_ITEMS } from "../../call/many/items.ts";
import { anyObject, flag, listOf, optional, text } from "./fields.ts";
import { builtIn, MAY_WRITE } from "./tool.ts";

export const batch = builtIn({
  name: "batch",
  description: `Call one operation once for each item, up to ${MAX_ITEMS} items and several at a time. Results come in the order of the items.`,
  input: {
    name: text("The operation"),
    items: listOf(anyObject(), "The arguments of each call", { minItems: 1, maxItems: MAX_ITEMS }),
    fail_fast: optional(flag("Go one by one, and stop at the first failure")),
  },
  annotations: MAY_WRITE,
  async run({ name, items, fail_fast: failFast = false }, { connection, context }) {
    const operation = await connection.find(name);
    const { runBatch } = await import("../../jobs/batch.ts");
    const data = await runBatch(context, { operation, items, failFast });
    return { data, isError: data.succeeded === 0 || (failFast && data.failed > 0) };
  },
});
