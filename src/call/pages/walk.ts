// `_pages`: several pages as one reply, which says so whenever it is not the whole list.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import { sizeOf } from "../../base/json-size.ts";
import { inMib, MAX_MESSAGE_BYTES, MIB } from "../../base/limits.ts";
import { type Lease, MemoryBudget } from "../../base/memory-budget.ts";
import { shorten } from "../../base/text.ts";
import { type CallContext, followUp, type Plan } from "../context.ts";
import { isFailure, type Reading, type Reply } from "../reply/reply.ts";
import { inSeries } from "../series.ts";
import { refusalIn } from "./evidence.ts";
import { meetsTotal } from "./facts.ts";
import { Joined, type WalkedPage } from "./joined.ts";
import type { LinkedCall } from "./model.ts";
import { type Outlook, outlookOf } from "./next-page.ts";
import { resultOf } from "./walk-result.ts";

/** Of the replies' text. */
const MAX_WALK_CHARS = 6 * MIB;
/** What a list of small objects weighs once it is parsed, for each character of its JSON. */
const BYTES_PER_CHAR = 4;
/** Apart from the memory for replies, so that a walk's next page never waits for the pages that walks keep. */
const pageMemory = () => new MemoryBudget(24 * MIB);
/** What a result needs besides its body. */
const MARGIN_CHARS = 600;

export type Fetch = (context: CallContext, plan: Plan) => Promise<Reading>;

export const walk = (context: CallContext, plan: Plan, first: Reading, fetchPage: Fetch): Promise<Reply> =>
  // The wait ends before the call's time does, so that a walk whose turn comes can still fetch a page.
  context.egress.settings.state.own(pageMemory).lend((plan.deadline - Date.now()) * 0.8, async (lease) => {
    const joined = new Joined({ ...first, ...(await outlookOf(first, plan)) });
    const stop = await inSeries({ ...context, expectsEnd: true }, (series) =>
      new Walk(series, plan, joined, fetchPage).run(lease),
    );
    return resultOf(joined, plan, context.room - MARGIN_CHARS, stop);
  });

/** These say nothing of the page that was asked for. */
const ABOUT_THE_CALLER = [401, 402, 403, 408, 429];

class PageFailure extends BridgeError {
  /** Whether the API's status says that it has no such page. */
  readonly isPastEnd: boolean;

  constructor({ status, body, hint }: Reply) {
    const said = [shorten(JSON.stringify(body), 200), hint].filter(Boolean).join(". ");
    super("network_error", `the API answered ${status} ${said}`.replace(/\.?$/, "."));
    this.isPastEnd = status >= 400 && status < 500 && !ABOUT_THE_CALLER.includes(status);
  }
}

class Walk {
  /** The plan that fetched each page. */
  readonly #plans = new Map<WalkedPage, Plan>();

  constructor(
    private readonly context: CallContext,
    private readonly plan: Plan,
    private readonly joined: Joined,
    private readonly fetchPage: Fetch,
  ) {}

  /** Gives the reason if it stopped short. */
  async run(lease: Lease): Promise<string | undefined> {
    const { context, plan, joined } = this;
    let stop: string | undefined;
    try {
      while (!stop) {
        const ahead = joined.last.check && (await this.#checkEnd(joined.last.check));
        if (!joined.last.next || joined.pages.length >= (plan.pages ?? 1)) break;
        stop = (await this.#lackOfRoom(lease)) ?? (await this.#step(ahead));
        await context.progress(joined.pages.length, plan.pages, `Page ${joined.pages.length}`);
      }
      await this.#checkSecondPage();
    } catch (error) {
      return `Page ${joined.pages.length + 1} failed: ${asBridgeError(error).message}`;
    }
    return stop;
  }

  async #lackOfRoom(lease: Lease): Promise<string | undefined> {
    const { context, plan, joined } = this;
    const { last, pages } = joined;
    const chars = pages.reduce((sum, page) => sum + page.chars, 0);
    const room = context.room - MARGIN_CHARS;
    if (chars + last.chars > MAX_WALK_CHARS) return `The pages came to the limit of ${inMib(MAX_WALK_CHARS)}.`;
    if (!plan.select && last.reply.body !== last.data) return "Pages that are not JSON are joined only under _select.";
    if (!plan.select && sizeOf(joined.bodyOf(pages), room) > room)
      return "No more pages fit in a result. Pick fields with _select.";
    const hasMemory = await lease.reserve(chars * BYTES_PER_CHAR, last.chars * BYTES_PER_CHAR, context.signal);
    return hasMemory ? undefined : "The Worker is joining other long lists, and has no memory for more pages just now.";
  }

  /** Asks for the page after a weak end. If the list goes on, the last page gets its `next`, and that page is given. */
  async #checkEnd({ of, ...next }: NonNullable<Outlook["check"]>): Promise<WalkedPage | undefined> {
    const { joined } = this;
    const { last } = joined;
    // If pages count from zero, page 2 is the third, and may be empty although the second is not.
    for (const call of next.skipped ? [next, { args: next.skipped, isCounted: true }] : [next]) {
      try {
        const page = await this.#pageAfter(last, call);
        const goesOn = page.page.items?.length
          ? !joined.isRepeat(page)
          : of === "short" && refusalIn(page.page, last.page);
        if (!goesOn) continue;
        Object.assign(last, { next: call, more: "maybe" });
        return page;
      } catch (error) {
        if (of === "total" || (error instanceof PageFailure && error.isPastEnd)) continue;
        Object.assign(last, { next: call, more: "maybe" });
        throw error;
      }
    }
    return undefined;
  }

  /** `ahead` is the next page, if it has been fetched already. */
  async #step(ahead?: WalkedPage): Promise<string | undefined> {
    const { joined } = this;
    const { last } = joined;
    const call = last.next as NonNullable<Outlook["next"]>;
    const { otherwise, isCounted } = call;
    let page = ahead ?? (await this.#pageAfter(last, call));
    // One item does not show which way its list runs.
    const isDeadEnd = last.page.items?.length === 1 && page.page.items?.length === 0;
    if (otherwise && (isDeadEnd || joined.isRepeat(page))) page = await this.#pageAfter(last, { args: otherwise });
    // A position that includes its own item gives that item once more, as the last page.
    const isBoundary = page.more === "no" && (!isCounted || page.page.items?.length === 1);
    if (joined.isRepeat(page) && !isBoundary) {
      Object.assign(last, { next: undefined, more: "unknown" });
      return "The API gave the same items again, so the list may be longer than this.";
    }
    joined.add(page);
    return undefined;
  }

  /** Where nothing says what the first page is called, page 2 was taken for the second. Unless a total agrees, ask. */
  async #checkSecondPage() {
    const { joined } = this;
    const [first, second] = joined.pages as [WalkedPage, WalkedPage?];
    const skipped = first.next?.skipped;
    if (!skipped || !second || meetsTotal(first.page, joined.countIn(joined.pages))) return;
    const page = await this.#pageAfter(first, { args: skipped });
    if (page.page.items?.length && !joined.isRepeat(page)) joined.add(page, 1);
  }

  async #pageAfter(before: WalkedPage, call: LinkedCall): Promise<WalkedPage> {
    const planned = await (this.#plans.get(before) ?? this.plan).with(call);
    const plan = { ...planned, request: { ...planned.request, isRepeatable: true }, deadline: this.plan.deadline };
    const reading = await followUp(this.context, plan.deadline, (bounded) => this.fetchPage(bounded, plan));
    const { reply, data } = reading;
    if (reply.file) throw new BridgeError("too_large", `it is over ${inMib(MAX_MESSAGE_BYTES)}. Ask for it alone.`);
    if (reply.truncated) throw new BridgeError("network_error", "only a part of its reply came.");
    if (isFailure(reply) || (data === undefined && reply.body !== null)) throw new PageFailure(reply);
    const outlook = await outlookOf(reading, plan, this.joined.earlier);
    // What an earlier page changed still holds, and the caller has only their own arguments to lay it over.
    for (const later of [outlook.next, outlook.check]) {
      if (later && !later.tool) Object.assign(later, { tool: call.tool, args: { ...call.args, ...later.args } });
    }
    const page = Object.assign(reading, outlook);
    this.#plans.set(page, plan);
    return page;
  }
}
