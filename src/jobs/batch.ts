import { defined, type JsonObject } from "../base/json.ts";
import type { CallContext } from "../call/context.ts";
import { checkItems } from "../call/many/check-items.ts";
import { fitResults, ITEMS_ADVICE, keeperOf, outcomeOnly, shownOutcome } from "../call/many/item-results.ts";
import { hasFailed, sendItems } from "../call/many/send-items.ts";
import type { ServedOperation } from "../policy/operations.ts";
import { MAX_CALLS } from "./job.ts";

/** For the counts, `resume_at` and `truncated`. */
const FRAME_CHARS = 200;

export interface Batch {
  operation: ServedOperation;
  items: JsonObject[];
  failFast: boolean;
}

const inBrief = (result: JsonObject) => (result.skipped ? result : { ...outcomeOnly(result), truncated: true });

/** One result for each item, in order. With `failFast` the items go one by one, and none follows a failure. */
export async function runBatch(context: CallContext, { operation, items, failFast }: Batch) {
  const all: JsonObject[] = items.map(() => ({ skipped: true }));
  const keep = keeperOf(context, items.length);
  const { succeeded, failed, stopped } = await sendItems(context, await checkItems(context, operation, items), {
    onOutcome(outcome, index) {
      all[index] = keep(shownOutcome(context, outcome));
    },
    ...(failFast && { width: 1, reasonToStop: (outcome) => (hasFailed(outcome) ? "An item failed." : undefined) }),
    // The caller of a short batch may count on its running to the end, and not look for `resume_at`.
    mayOverrun: items.length <= MAX_CALLS,
  });
  const hint = stopped && `${stopped.reason} The items from index ${stopped.resumeAt} on were not sent.`;
  const results = fitResults(all, context.room - FRAME_CHARS - (hint?.length ?? 0), inBrief);
  const dropped = [`results: kept the first ${results.length} of ${all.length}`];
  const truncated = results.length < all.length ? { dropped, hint: ITEMS_ADVICE } : undefined;
  return defined({ succeeded, failed, resume_at: stopped?.resumeAt, hint, results, truncated });
}
