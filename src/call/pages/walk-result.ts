// The result of a walk, and the one place that decides whether it is complete.
import { defined } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { withValueAt } from "../../base/pointer.ts";
import type { Plan } from "../context.ts";
import { USE_NEXT } from "../reply/cut-result.ts";
import { type Reply, withHint } from "../reply/reply.ts";
import { select } from "../reply/select.ts";
import { selected } from "../reply/selected.ts";
import { withEnvelope } from "./envelope.ts";
import { objectionTo } from "./evidence.ts";
import type { Joined, WalkedPage } from "./joined.ts";
import { callElsewhere, NO_WAY_ON } from "./one-page.ts";

/** As many whole pages as fit, so that `next` resumes exactly where the result ends. */
export function resultOf(joined: Joined, plan: Plan, room: number, stop: string | undefined): Reply {
  const all = joined.pages;
  const replyOf = (pages: WalkedPage[]): Reply => {
    const [first, last] = [pages[0], pages.at(-1)] as [WalkedPage, WalkedPage];
    const data = pages.length > 1 ? joined.bodyOf(pages) : first.data;
    const reply = pages.length > 1 ? { ...first.reply, headers: last.reply.headers, body: data } : first.reply;
    return withEnvelope(selected({ ...first, data, reply }, plan), data, plan, true);
  };
  const hasList = all.length === 1 || all.some(({ lists }) => lists.length > 0);
  let pages = hasList ? all : all.slice(0, 1);
  let reply = replyOf(pages);
  while (pages.length > 1 && sizeOf(reply, room) > room) {
    pages = pages.slice(0, -1);
    reply = replyOf(pages);
  }
  const shortOf = hasList
    ? "No more pages fit in a result. Pick fewer fields with _select."
    : "No list was found to join, so this is the first page alone.";
  const { next } = pages.at(-1) as WalkedPage;
  const reason = pages.length < all.length ? shortOf : stop;
  const doubt = next || !reason ? doubtAbout(joined, pages) : undefined;
  const repeats = joined.repeatsIn(pages);
  const paging = defined({
    pages: { count: pages.length, complete: !reason && !doubt },
    next: next?.tool ? undefined : next?.args,
  });
  return withHint(
    { ...reply, ...paging },
    repeats > 0 && `Items that came twice were dropped: ${repeats}.`,
    ignoresLists(reply, pages, plan) &&
      "What _select gave does not depend on the joined list. Members beside the list are the last page's.",
    reason,
    doubt,
  );
}

/** Whether `_select` gives the same without any item, as it does for a count that each page has of itself. */
function ignoresLists({ body }: Reply, pages: WalkedPage[], plan: Plan): boolean {
  if (!plan.select || pages.length < 2 || body === null || (Array.isArray(body) && body.length === 0)) return false;
  const paths = pages.flatMap(({ lists }) => lists.map(({ path }) => path));
  const emptied = paths.reduce((data, path) => withValueAt(data, path, []), pages.at(-1)?.data);
  return (
    paths.every((path) => path.length > 0) && JSON.stringify(select(emptied, plan.select).body) === JSON.stringify(body)
  );
}

/** Undefined only where there is evidence that these pages are the whole list, and nothing speaks against it. */
function doubtAbout(joined: Joined, pages: WalkedPage[]): string | undefined {
  const { more, next } = pages.at(-1) as WalkedPage;
  if (next?.tool) return callElsewhere(next.tool, next.args);
  if (next) return `The list ${more === "yes" ? "is not" : "may not be"} whole${USE_NEXT}.`;
  if (more === "yes") return NO_WAY_ON;
  const objection =
    objectionTo({ pages: pages.map(({ page }) => page), seen: joined.countIn(pages) }) ??
    (joined.mayRepeat ? "its items have no ids, and some may have come twice" : undefined) ??
    (more === "no" ? undefined : "the reply does not show that it ends here") ??
    (pages.some(({ reply }) => reply.status === 202) ? "the API has only accepted the request" : undefined);
  return objection && `It is not known whether the list is whole: ${objection}.`;
}
