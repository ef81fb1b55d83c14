import { mapConcurrently } from "../base/concurrency.ts";
import { asBridgeError, BridgeError } from "../base/error.ts";
import { parseExact } from "../base/exact-json.ts";
import type { JsonObject } from "../base/json.ts";
import { objectIn } from "../base/json.ts";
import { sizeOf } from "../base/json-size.ts";
import { MIB } from "../base/limits.ts";
import type { CallContext, Plan } from "../call/context.ts";
import { nested } from "../call/context.ts";
import { logRefusal } from "../call/log.ts";
import { perform } from "../call/perform.ts";
import { cutResult } from "../call/reply/cut-result.ts";
import { isFailure, withoutBlock } from "../call/reply/reply.ts";
import { planOperation } from "../call/request/plan-operation.ts";
import { routeOf } from "../openapi/model.ts";
import type { ServedOperation } from "../policy/operations.ts";
import { assertMayWrite } from "../policy/writes.ts";
import type { Progress } from "./job.ts";

/** A Worker has six connections, and one is kept for a token or the cache. */
const CONCURRENCY = 5;

/** Results are kept whole up to this size in all, and past it are cut as they come. */
const KEPT_WHOLE_CHARS = 2 * MIB;

export const BATCH_ADVICE = "Give each item a _select, or send fewer.";

export interface Batch {
  operation: ServedOperation;
  items: JsonObject[];
  failFast: boolean;
}

/** One result for each item, in order. With `failFast` the items go one by one, and none follows a failure. */
export async function runBatch(context: CallContext, { operation, items, failFast }: Batch, progress: Progress) {
  const prepare = async (item: JsonObject) => {
    const plan = await planOperation(context, operation, item);
    try {
      context.egress.check(plan.request);
    } catch (error) {
      throw logRefusal(context.egress, plan.about, error);
    }
    return plan;
  };
  // Every item is checked first, so that the person is asked before any is sent.
  const plans: (Plan | BridgeError)[] = [];
  for (const item of items) plans.push(await prepare(item).catch(asBridgeError));
  if (plans.some((plan) => plan instanceof BridgeError && plan.code === "confirmation_required")) {
    assertMayWrite(
      "confirm",
      false,
      `A batch of ${items.length} × ${operation.toolName} (${routeOf(operation.entry)})`,
    );
  }

  let done = 0;
  let failed = 0;
  let room = KEPT_WHOLE_CHARS;
  const kept = (result: JsonObject): JsonObject => {
    const size = sizeOf(result, room);
    // The copy lets go of the reply, of which a cut text is only a view.
    if (size > room) return objectIn(parseExact(JSON.stringify(cutResult(result, share, BATCH_ADVICE)), "digits"));
    room -= size;
    return result;
  };
  const share = Math.max(400, Math.floor(context.room / items.length) - 100);
  const results = await mapConcurrently(plans, failFast ? 1 : CONCURRENCY, async (plan): Promise<JsonObject> => {
    if (failFast && failed > 0) return { skipped: true };
    const outcome =
      plan instanceof BridgeError ? plan : await perform(nested(context, share), plan).catch(asBridgeError);
    if (outcome instanceof BridgeError || isFailure(outcome)) failed++;
    const result = outcome instanceof BridgeError ? { error: outcome.toJSON() } : kept({ ...withoutBlock(outcome) });
    await progress(++done, items.length);
    return result;
  });
  return { results, succeeded: done - failed, failed };
}
