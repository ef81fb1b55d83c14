import { defined, type JsonObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { cutResult } from "../../call/reply/cut-result.ts";
import { BATCH_ADVICE, runBatch } from "../../jobs/batch.ts";
import { MAX_CALLS } from "../../jobs/job.ts";
import { anyObject, flag, listOf, optional, text } from "./fields.ts";
import { builtIn, MAY_WRITE } from "./tool.ts";

export const batch = builtIn({
  name: "batch",
  description: `Call one operation once for each item, up to ${MAX_CALLS} items and several at a time. Results come in the order of the items.`,
  input: {
    name: text("The operation"),
    items: listOf(anyObject(), "The arguments of each call", { minItems: 1, maxItems: MAX_CALLS }),
    fail_fast: optional(flag("Go one by one, and stop at the first failure")),
  },
  annotations: MAY_WRITE,
  async run({ name, items, fail_fast: failFast = false }, { connection, context, progress }) {
    const operation = await connection.find(name);
    const { results, ...counts } = await runBatch(context, { operation, items, failFast }, progress);
    const isError = counts.failed > 0 && (failFast || counts.succeeded === 0);
    return {
      data: { ...counts, results: shareRoom(results, connection.maxChars - 100) },
      isError,
      advice: BATCH_ADVICE,
    };
  },
});

/** Cuts the largest results rather than dropping the last, so that every item's outcome is told. */
function shareRoom(results: JsonObject[], room: number): JsonObject[] {
  const fitted = [...results];
  const bySize = results
    .map((result, index) => ({ result, index, size: sizeOf(result, room) }))
    .sort((a, b) => a.size - b.size);
  let left = room;
  for (const [position, { result, index, size }] of bySize.entries()) {
    const share = Math.floor(left / (results.length - position)) - 1;
    if (size > share) fitted[index] = share >= 400 ? cutResult(result, share, BATCH_ADVICE) : outcomeOnly(result);
    left -= sizeOf(fitted[index], room) + 1;
  }
  return fitted;
}

const outcomeOnly = ({ status, failed, error }: JsonObject): JsonObject =>
  error
    ? { error: { code: Reflect.get(Object(error), "code") }, truncated: true }
    : defined({ status, failed, truncated: true });
