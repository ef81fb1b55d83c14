// Sends checked items in order, a few at a time, and knows exactly where it stopped.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import { isWrite } from "../../http/methods.ts";
import { type CallContext, nested, type Plan } from "../context.ts";
import { perform } from "../perform.ts";
import { isFailure, type Reply } from "../reply/reply.ts";
import { inWords } from "../reply/verdict.ts";
import { inSeries } from "../series.ts";
import type { CheckedItem } from "./check-items.ts";
import { shareOf } from "./item-results.ts";
import { AT_A_TIME } from "./items.ts";
import { Pace } from "./pace.ts";

export type ItemOutcome = Reply | BridgeError;

export interface Sending {
  /** Hears once of each item before `resumeAt`. An item that was refused has no plan. */
  onOutcome(outcome: ItemOutcome, index: number, plan?: Plan): void;
  /** Gives a reason if no further item should start. */
  reasonToStop?(outcome: ItemOutcome): string | undefined;
  width?: number;
  /** By default `TIMEOUT_MS` from now. An item under way is never cut short for it. */
  deadline?: number;
  /** Whether items start even past the deadline, which then bounds only the waits for a rate limit. */
  mayOverrun?: boolean;
  send?: typeof perform;
}

export interface Tally {
  succeeded: number;
  failed: number;
  /** No item from `resumeAt` on was sent, and each before it has an outcome. */
  stopped?: { resumeAt: number; reason: string };
}

const NO_SUBREQUESTS = "The Worker used up its subrequests, of which the Free plan allows 50 for each call.";

export const hasFailed = (outcome: ItemOutcome): boolean => outcome instanceof BridgeError || isFailure(outcome);

export const sendItems = (context: CallContext, items: CheckedItem[], sending: Sending): Promise<Tally> =>
  inSeries(context, (series) => new Sender(series, items, sending).run());

class Sender {
  readonly #tally: Tally = { succeeded: 0, failed: 0 };
  readonly #running = new Set<Promise<void>>();
  /** The items that were started, and for which no subrequest was left. */
  readonly #unsent: number[] = [];
  readonly #pace: Pace;
  readonly #deadline: number;
  readonly #itemContext: CallContext;
  #resumeAt = 0;
  #reason: string | undefined;
  #bug: { error: unknown } | undefined;
  #wake = () => {};

  constructor(
    private readonly context: CallContext,
    private readonly items: CheckedItem[],
    private readonly sending: Sending,
  ) {
    this.#pace = new Pace(sending.width ?? AT_A_TIME);
    this.#deadline = sending.deadline ?? Date.now() + context.egress.settings.timeoutMs;
    this.#itemContext = nested(context, shareOf(context, items.length));
  }

  async run(): Promise<Tally> {
    for (const [index, item] of this.items.entries()) {
      if (!(await this.#turn())) break;
      this.#start(item, index);
    }
    await Promise.all(this.#running);
    if (this.#bug) throw this.#bug.error;
    // An item can be overtaken by a later one. It is then a failure, so that resuming repeats nothing.
    for (const index of this.#unsent.filter((unsent) => unsent < this.#resumeAt)) {
      await this.#settle(new BridgeError("too_large", `This item was not sent. ${NO_SUBREQUESTS}`), index);
    }
    if (this.#resumeAt === this.items.length) return this.#tally;
    return { ...this.#tally, stopped: { resumeAt: this.#resumeAt, reason: this.#reason ?? "" } };
  }

  /** Waits until another item may start. False if none will. */
  async #turn(): Promise<boolean> {
    const { signal } = this.context;
    const pace = this.#pace;
    while (!this.#reason && !this.#bug) {
      const pauseMs = Math.max(0, pace.notBefore - Date.now());
      const hasTime = Date.now() + pauseMs + pace.slowestMs < this.#deadline;
      if (signal.aborted) this.#reason = "The call was cancelled.";
      else if (this.#running.size >= pace.width) await new Promise<void>((resolve) => (this.#wake = resolve));
      else if (pauseMs > 0 && !hasTime) this.#reason = `The API's rate limit was reached. Wait ${inWords(pauseMs)}.`;
      else if (pauseMs > 0) await scheduler.wait(pauseMs, { signal }).catch(() => {});
      else if (hasTime || this.sending.mayOverrun) return true;
      else this.#reason = "The call's time ran out.";
    }
    return false;
  }

  #start(item: CheckedItem, index: number) {
    const work: Promise<void> = this.#send(item, index)
      .catch((error: unknown) => {
        this.#bug ??= { error };
      })
      .then(() => {
        this.#running.delete(work);
        this.#wake();
      });
    this.#running.add(work);
  }

  async #send(item: CheckedItem, index: number) {
    const plan = typeof item === "function" ? await item().catch(asBridgeError) : item;
    if (plan instanceof BridgeError) return this.#settle(plan, index);
    const { send = perform } = this.sending;
    const startedAt = Date.now();
    const outcome = await send(this.#itemContext, plan).catch(asBridgeError);
    this.#pace.record(outcome instanceof BridgeError ? undefined : outcome, startedAt, Date.now());
    if (outcome instanceof BridgeError && isOutOfSubrequests(outcome)) {
      this.#reason ??= NO_SUBREQUESTS;
      if (!outcome.afterSending || !isWrite(plan.request)) return void this.#unsent.push(index);
    }
    return this.#settle(outcome, index, plan);
  }

  #settle(outcome: ItemOutcome, index: number, plan?: Plan) {
    const tally = this.#tally;
    tally[hasFailed(outcome) ? "failed" : "succeeded"]++;
    this.#resumeAt = Math.max(this.#resumeAt, index + 1);
    this.#reason ??= this.sending.reasonToStop?.(outcome);
    this.sending.onOutcome(outcome, index, plan);
    return this.context.progress(tally.succeeded + tally.failed, this.items.length);
  }
}

const isOutOfSubrequests = ({ code, message }: BridgeError) =>
  code === "too_large" && message.startsWith("The Worker has used up its subrequests");
