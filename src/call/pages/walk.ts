// `_pages`: several pages as one reply, which says so whenever it is not the whole list.

import { asBridgeError } from "../../base/error.ts";
import { defined, type JsonObject, listIn, objectIn } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { inMib, MIB } from "../../base/limits.ts";
import { type Lease, MemoryBudget } from "../../base/memory-budget.ts";
import { valueAt } from "../../base/pointer.ts";
import { shorten, shortHash } from "../../base/text.ts";
import { type CallContext, followUp, type Plan } from "../context.ts";
import { isFailure, type Reading, type Reply, withHint } from "../reply/reply.ts";
import { selected } from "../reply/selected.ts";
import { type Outlook, outlookOf } from "./next-page.ts";
import { withValueAt } from "./pagers.ts";

/** Of the replies' text. */
const MAX_WALK_CHARS = 6 * MIB;
/** What a list of small objects weighs once it is parsed, for each character of its JSON. */
const BYTES_PER_CHAR = 4;
/** Apart from the memory for replies, so that a walk's next page never waits for the pages that walks keep. */
const pageMemory = new MemoryBudget(24 * MIB);
/** What a result needs besides its body. */
const MARGIN_CHARS = 600;

export const NO_WAY_ON = "The reply shows that there is more, and not how to ask for it. Look at its body and headers.";

type Page = Reading & Outlook;

export type Fetch = (context: CallContext, plan: Plan) => Promise<Reading>;

export const walk = (context: CallContext, plan: Plan, first: Page, fetchPage: Fetch): Promise<Reply> =>
  // The wait ends before the call's time does, so that a walk whose turn comes can still fetch a page.
  pageMemory.lend((plan.deadline - Date.now()) * 0.8, (lease) => walkWithin(lease, context, plan, first, fetchPage));

async function walkWithin(lease: Lease, context: CallContext, plan: Plan, first: Page, fetchPage: Fetch) {
  const room = context.room - MARGIN_CHARS;
  const pages = [first];
  const seen = new Set([contentOf(first)]);
  let [last, current, chars] = [first, plan, first.chars];
  let stop: string | undefined;
  while (last.next && pages.length < (plan.pages ?? 1) && !stop) {
    if (chars + last.chars > MAX_WALK_CHARS) {
      stop = `The pages came to the limit of ${inMib(MAX_WALK_CHARS)}.`;
    } else if (!plan.select && (last.reply.body !== last.data || sizeOf(merged(pages), room) > room)) {
      stop =
        last.reply.body === last.data
          ? "No more pages fit in a result. Pick fields with _select."
          : "Pages that are not JSON are joined only under _select.";
    } else if (!(await lease.reserve(chars * BYTES_PER_CHAR, last.chars * BYTES_PER_CHAR, context.signal))) {
      stop = "The Worker is joining other long lists, and has no memory for more pages just now.";
    } else {
      await context.progress(pages.length, plan.pages, `Page ${pages.length}`);
      const outcome = await pageAfter(context, current, last, fetchPage);
      if (typeof outcome === "string") {
        stop = `Page ${pages.length + 1} failed: ${outcome}`;
      } else if (outcome.page.lists[0]?.items.length && seen.has(contentOf(outcome.page))) {
        pages[pages.length - 1] = { ...last, next: undefined };
        stop = "The API gave the same page again, so the list may be longer than this.";
      } else {
        [last, current] = [outcome.page, outcome.plan];
        seen.add(contentOf(last));
        chars += last.chars;
        pages.push(last);
      }
    }
  }
  return fitted(pages, plan, room, stop);
}

const contentOf = ({ lists, data }: Page) => {
  const json = JSON.stringify(lists[0]?.items ?? data ?? null);
  return `${json.length} ${shortHash(json)}`;
};

/** The page and its plan, or why there is none. */
async function pageAfter(context: CallContext, before: Plan, { next = {} }: Page, fetchPage: Fetch) {
  try {
    const plan = await before.with(next);
    const reading = await followUp(context, before.deadline, (bounded) => fetchPage(bounded, plan));
    const { reply, data, answer } = reading;
    if (isFailure(reply) || reply.truncated || (data === undefined && reply.body !== null)) {
      return `the API answered ${reply.status} ${shorten(JSON.stringify(reply.body), 200)}.`;
    }
    const outlook = await outlookOf(data, answer, plan);
    // Some APIs report a failure with status 200.
    const { ok, success, error, errors } = objectIn(data);
    if (!outlook.lists[0]?.items.length && (ok === false || success === false || error || listIn(errors).length > 0)) {
      return `the API answered ${shorten(JSON.stringify(data), 200)}.`;
    }
    // What an earlier page changed still holds, and the caller has only their own arguments to lay it over.
    const page = { ...reading, ...outlook, next: outlook.next && { ...next, ...outlook.next } };
    return { plan: { ...plan, deadline: before.deadline }, page };
  } catch (error) {
    return asBridgeError(error).message;
  }
}

/** The first page, with the others' items added to its lists. A list that every page repeats is kept once. */
function merged(pages: Page[]): unknown {
  const paths = new Map(pages.flatMap(({ lists }) => lists.map(({ path }) => [JSON.stringify(path), path] as const)));
  let body = pages[0]?.data;
  for (const [at, path] of [...paths.values()].entries()) {
    // In XML a list of one is that item alone.
    const parts = pages.map(({ data }) => [valueAt(data, path) ?? []].flat());
    const isConstant = at > 0 && parts.every((part) => JSON.stringify(part) === JSON.stringify(parts[0]));
    if (!isConstant) body = withValueAt(body, path, parts.flat());
  }
  return body;
}

/** As many whole pages as fit, so that `next` resumes exactly where the result ends. */
function fitted(pages: Page[], plan: Plan, room: number, stop: string | undefined): Reply {
  const [first] = pages as [Page];
  const replyOf = (count: number): Reply => {
    const data = count > 1 ? merged(pages.slice(0, count)) : first.data;
    return selected({ data, reply: count > 1 ? { ...first.reply, body: data } : first.reply }, plan);
  };
  const isJoined = pages.length === 1 || pages.some(({ lists }) => lists.length > 0);
  let count = isJoined ? pages.length : 1;
  let reply = replyOf(count);
  while (count > 1 && sizeOf(reply, room) > room) reply = replyOf(--count);
  const { next, more } = pages[count - 1] as Page;
  const shortOf = isJoined
    ? "No more pages fit in a result. Pick fewer fields with _select."
    : "No list was found to join, so this is the first page alone.";
  const reason = count < pages.length ? shortOf : stop;
  const complete = more === "no" && !reason && first.reply.status !== 202;
  const advice = next
    ? "The list is not whole: call again with next laid over the same arguments."
    : !complete &&
      !reason &&
      (more === "yes" ? NO_WAY_ON : "The reply does not show that the list is whole. Look at its totals and flags.");
  const paging: JsonObject = defined({ pages: { count, complete }, next });
  return withHint({ ...reply, ...paging }, reason, advice);
}
