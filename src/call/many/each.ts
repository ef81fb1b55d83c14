// `_each`: one operation for many items, all checked first, with a result that tells mostly of the failures.

import { BridgeError } from "../../base/error.ts";
import { defined, type JsonObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { shorten } from "../../base/text.ts";
import { isWrite, isWriteMethod } from "../../http/methods.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import type { CallContext, Plan } from "../context.ts";
import { markLogged } from "../log.ts";
import { isFailure, withoutBlock } from "../reply/reply.ts";
import { type CheckedItem, checkItems } from "./check-items.ts";
import { fitResults, ITEMS_ADVICE, keeperOf, outcomeOnly, shownOutcome } from "./item-results.ts";
import { type ItemOutcome, type Sending, sendItems, type Tally } from "./send-items.ts";

/** One fault is often in every item, and a few examples show it. */
const MOST_REFUSALS = 5;
const MOST_HINTS = 3;
/** For `truncated`, and for the names of the lists. */
const FRAME_CHARS = 220;

const UNCERTAIN = "The items in uncertain may have taken effect, so check before you repeat them.";

export async function callEach(
  context: CallContext,
  operation: ServedOperation,
  items: JsonObject[],
  options: Pick<Sending, "deadline" | "send"> = {},
) {
  const checked = await checkItems(context, operation, items, MOST_REFUSALS);
  assertNoneRefused(context, checked);
  const report = new Report(context, items.length);
  let noAccount: BridgeError | undefined;
  const tally = await sendItems({ ...context, expectsEnd: true }, checked, {
    ...options,
    onOutcome: (outcome, index, plan) => report.add(outcome, index, plan),
    reasonToStop(outcome) {
      if (!(outcome instanceof BridgeError) || outcome.code !== "account_required") return undefined;
      noAccount = outcome;
      return "The person must connect their account first.";
    },
  });
  // As an error of the whole call, this lets the client show the person the link.
  if (noAccount && tally.succeeded === 0 && context.writes.sent === 0) throw noAccount;
  const listsResults = !isWriteMethod(operation.entry.method) || items.some(({ _select }) => _select);
  return { data: report.result(tally, listsResults), isError: tally.succeeded === 0 && items.length > 0 };
}

function assertNoneRefused(context: CallContext, checked: CheckedItem[]) {
  const [first, ...others] = checked.flatMap((error, index) => (error instanceof BridgeError ? { index, error } : []));
  if (!first) return;
  const { code, message, details } = first.error;
  const also = others.map(({ index, error }) => ({ index, ...shownOutcome(context, error) }));
  throw markLogged(
    new BridgeError(code, `No item was sent, because _each[${first.index}] was refused. ${message}`, {
      ...details,
      index: first.index,
      ...(also.length > 0 && { also }),
    }),
  );
}

/** Only the caller of a write that has left, and has no clear answer, cannot tell whether to repeat it. */
const isUncertain = (outcome: ItemOutcome, plan: Plan | undefined) =>
  (outcome instanceof BridgeError ? outcome.afterSending : outcome.status >= 500) && plan && isWrite(plan.request);

class Report {
  // Both lists have each entry at its item's index, and gaps between.
  readonly #failures: JsonObject[] = [];
  readonly #results: JsonObject[] = [];
  readonly #uncertain: number[] = [];
  /** Of the successes that are not listed, such as that a job has not ended. */
  readonly #hints: string[] = [];
  readonly #keep: ReturnType<typeof keeperOf>;

  constructor(
    private readonly context: CallContext,
    count: number,
  ) {
    this.#keep = keeperOf(context, count);
  }

  add(outcome: ItemOutcome, index: number, plan: Plan | undefined) {
    if (outcome instanceof BridgeError || isFailure(outcome)) {
      this.#failures[index] = this.#entry(outcome, index);
      if (isUncertain(outcome, plan)) this.#uncertain.push(index);
      return;
    }
    const { file, hint } = withoutBlock(outcome);
    if (file || plan?.select || !isWriteMethod(plan?.request.method ?? "")) {
      this.#results[index] = this.#entry(outcome, index);
    } else if (hint && !this.#hints.includes(hint) && this.#hints.length < MOST_HINTS) {
      this.#hints.push(hint);
    }
  }

  #entry(outcome: ItemOutcome, index: number): JsonObject {
    const { headers, url: _, ...shown } = shownOutcome(this.context, outcome);
    return this.#keep({ index, ...shown, ...(shown.body === null && { headers }) });
  }

  /** The counts and `resume_at` always fit. The lists get what is left, the most needed first. */
  result({ succeeded, failed, stopped }: Tally, listsResults: boolean): JsonObject {
    const { room } = this.context;
    const hint = [
      this.#uncertain.length > 0 && UNCERTAIN,
      stopped && `${stopped.reason} Call again with the items from index ${stopped.resumeAt} on, which were not sent.`,
      this.#hints.length > 0 && `Of items that succeeded: ${this.#hints.join(" ")}`,
    ].filter(Boolean);
    const head = defined({
      succeeded,
      failed,
      resume_at: stopped?.resumeAt,
      hint: shorten(hint.join(" "), Math.floor(room / 3)) || undefined,
    });
    const all = {
      uncertain: this.#uncertain.toSorted((a, b) => a - b),
      failures: this.#failures.flat(),
      results: this.#results.flat(),
    };
    let left = room - sizeOf(head, room) - FRAME_CHARS;
    // An index and its comma take four characters at most.
    const uncertain = all.uncertain.slice(0, Math.max(1, left / 8));
    left -= sizeOf(uncertain, room);
    const forFailures = left - Math.min(sizeOf(all.results, left), left / 2);
    const failures = fitResults(all.failures, forFailures, outcomeOnly);
    const results = fitResults(all.results, left - sizeOf(failures, room));

    const kept = { uncertain, failures, results };
    const dropped = (["uncertain", "failures", "results"] as const)
      .filter((name) => kept[name].length < all[name].length)
      .map((name) => `${name}: kept the first ${kept[name].length} of ${all[name].length}`);
    return defined({
      ...head,
      uncertain: uncertain.length > 0 ? uncertain : undefined,
      failures,
      results: listsResults || all.results.length > 0 ? results : undefined,
      truncated: dropped.length > 0 ? { dropped, hint: ITEMS_ADVICE } : undefined,
    });
  }
}
