// What follows a page, by whichever sign its reply gives. No next page is better than a wrong one.

import type { JsonObject } from "../../base/json.ts";
import { valueAt } from "../../base/pointer.ts";
import { MASKED } from "../../policy/mask.ts";
import { hasPlaceholder } from "../../secrets/placeholders.ts";
import { mayHoldMarker, REDACTED } from "../../secrets/stand-ins.ts";
import type { Plan } from "../context.ts";
import type { Reading } from "../reply/reply.ts";
import { select } from "../reply/select.ts";
import { byCount, countedInput } from "./by-count.ts";
import { byCursor } from "./by-cursor.ts";
import { byLink } from "./by-link.ts";
import { hasBlankNext, lacksDeclaredNext, showsEnd, unexplainedIn } from "./evidence.ts";
import { factsIn, idOf, type List, listsIn, membersOf, saysMore, spelled } from "./facts.ts";
import {
  type Earlier,
  END,
  type Following,
  type LinkedCall,
  type NextPage,
  type Page,
  type PageChange,
  type Pager,
  pageAt,
  UNKNOWN,
  UNREACHABLE,
  type WeakEnd,
} from "./model.ts";

export interface Outlook {
  page: Page;
  /** The one that pages comes first. */
  lists: List[];
  /** "no" only on evidence. "maybe" where only asking will show, and "unknown" where there is no way to ask. */
  more: "no" | "unknown" | "maybe" | "yes";
  next?: LinkedCall & { isCounted?: boolean; otherwise?: JsonObject; skipped?: JsonObject };
  /** The page after an end whose evidence is weak. */
  check?: NonNullable<Outlook["next"]> & { of: WeakEnd };
}

/** `path` is where the walk's earlier pages had their list. */
export async function outlookOf(
  { data: body, answer }: Reading,
  plan: Plan,
  earlier?: Earlier & { path?: string[] },
): Promise<Outlook> {
  const { request, pager } = plan;
  const members = membersOf(body);
  const lists = ranked(listsIn(body, members), body, pager?.rule?.items ?? earlier?.path);
  const { status, headers } = answer;
  const inputs = (await pager?.inputs()) ?? [];
  const page: Page = {
    url: request.url,
    inputs,
    rule: pager?.rule,
    status,
    headers,
    body,
    items: lists[0]?.items,
    facts: factsIn(members, headers),
    earlier,
  };
  // The spec or an overlay says that it does not page.
  if (!pager) return { page, lists, more: "no" };
  const found = /^(?:GET|POST|QUERY)$/.test(request.method) ? await followingOf(page, pager, request.method) : UNKNOWN;
  const linked = found.kind === "address" ? await pager.callTo(found.url) : undefined;
  if (linked && isUsable(linked.args) && (linked.tool || request.method === "GET"))
    return { page, lists, more: "yes", next: linked };
  const following = found.kind === "address" ? found.instead : found;
  if (following.kind === "page") {
    const { more, next } = wayTo(following, page, pager, request.method);
    return { page, lists, more, next };
  }
  if (following.kind === "end" && following.check) {
    const { next } = wayTo(following.check.page, page, pager, request.method);
    return { page, lists, more: "no", check: next && { ...next, of: following.check.of } };
  }
  return { page, lists, more: ({ end: "no", unknown: "unknown", unreachable: "yes" } as const)[following.kind] };
}

/** The list at `path` comes first, if there is anything there. */
function ranked(all: List[], body: unknown, path: string[] | undefined): List[] {
  const named = path && valueAt(body, path);
  if (!path || named == null || named === "" || (path.length === 0 && !Array.isArray(named))) return all;
  // In XML a list of one is that item alone.
  const isApart = (list: List) => !path.every((step, at) => list.path[at] === step);
  return [{ path, items: Array.isArray(named) ? named : [named] }, ...all.filter(isApart)];
}

/** A reply's words must not be taken for the caller's placeholders, and a hidden value cannot be sent back. */
function isUsable(said: unknown): boolean {
  const text = JSON.stringify(said);
  return !hasPlaceholder(text) && !mayHoldMarker(text) && ![REDACTED, MASKED].some((mark) => text.includes(mark));
}

function wayTo(next: NextPage, { url, inputs }: Page, pager: Pager, method: string): Pick<Outlook, "more" | "next"> {
  const { changes, isCertain, isCounted } = next;
  // The caller is going backwards through the list's own order, and each of these ways leads forwards.
  const isBackwards = () =>
    [...url.searchParams.keys()].some((name) => /^(?:ending.?before|before.?(?:id|cursor))$/i.test(name));
  if (changes.some(({ path }) => path.some((step) => /after/i.test(step))) && isBackwards()) return { more: "yes" };
  // A POST may be a write that happens to answer with a list. It is repeated only where the spec says that it pages.
  const isDeclared = (change: PageChange) => inputs.some(({ path }) => path[0] === change.path[0]);
  if (method === "POST" && !(isCertain && changes.some(isDeclared))) return { more: isCertain ? "yes" : "unknown" };
  const argumentsFor = (some: PageChange[] | undefined) =>
    some && isUsable(some) ? pager.argumentsFor(some) : undefined;
  const args = argumentsFor(changes);
  return {
    more: isCertain && !next.isBorderline ? "yes" : args ? "maybe" : "unknown",
    next: args && { args, isCounted, otherwise: argumentsFor(next.otherwise), skipped: argumentsFor(next.skipped) },
  };
}

async function followingOf(page: Page, pager: Pager, method: string): Promise<Following> {
  const ruled = byRule(page);
  if (ruled) return ruled;
  const isMore = saysMore(page);
  if (isMore === false) return END;
  if (page.rule?.by) return byCount(ruledOnly(page)) ?? UNKNOWN;
  // The link of a search may be for a GET that does the same.
  const given = method === "POST" ? [byCursor(page), byLink(page)] : [byLink(page), byCursor(page)];
  const way = given.find((one) => one?.kind === "page") ?? given.find((one) => one?.kind === "address");
  if (way) return way;
  const isUnreachable = isMore || given.some((one) => one?.kind === "unreachable");
  if (!isUnreachable && (given.some((one) => one?.kind === "end") || hasStopped(page))) return END;

  const counted = isByCursorAlone(page) || wouldInventCursor(page) ? undefined : byCount(page);
  if (isUnreachable)
    return counted?.kind === "page" ? { ...counted, isCertain: true } : (afterLastItem(page) ?? UNREACHABLE);
  if (counted?.kind === "page") {
    const isGuess = !counted.isCertain || countedInput(page)?.purpose === "after";
    return isGuess && !page.earlier && (hasBlankNext(page) || (await lacksDeclaredNext(page, pager))) ? END : counted;
  }
  return counted ?? (hasBlankNext(page) || (await showsEnd(page, pager)) ? END : UNKNOWN);
}

/** A spec may call `after` a cursor and mean an item's id. That is tried only if the reply has nothing else to send. */
function afterLastItem(page: Page): NextPage | undefined {
  const input = page.inputs.find(({ words, purpose }) => words === "after" && purpose === "cursor");
  const id = idOf(page.items?.at(-1));
  if (!input || id === undefined || unexplainedIn(page).length > 0 || hasBlankNext(page)) return undefined;
  return { ...pageAt(input, id), isCertain: false, isCounted: true };
}

/** The earlier page named this one, and this one names none. Something new in its place may be a refusal. */
const hasStopped = (page: Page) =>
  page.earlier?.wasGiven &&
  (page.items !== undefined ||
    (unexplainedIn(page).length === 0 && !page.facts.some(({ words }) => words === "message")));

const isByCursorAlone = ({ inputs }: Page) =>
  inputs.some(({ purpose, sent, words }) => purpose === "cursor" && sent !== undefined && words !== "token");

/** A bare `after` may want an item's id, or a text that stands beside the list under a name that is not known here. */
const wouldInventCursor = (page: Page) =>
  countedInput(page)?.words === "after" &&
  unexplainedIn(page).some(({ words, value }) => typeof value === "string" && !/^(?:first|last) id$/.test(words));

function ruledOnly(page: Page): Page {
  const { rule, inputs } = page;
  const isRuled = ({ in: place, path }: Page["inputs"][number]) =>
    rule?.parameter === (place === "body" ? ["body", ...path] : path).join(".");
  return { ...page, inputs: inputs.filter((input) => input.purpose === "size" || isRuled(input)) };
}

function byRule(page: Page): Following | undefined {
  const { rule, body, items } = page;
  if (!rule?.next) return undefined;
  const input = ruledOnly(page).inputs.find(({ purpose }) => purpose !== "size");
  const { body: value, hint } = select(body, rule.next);
  if (value === null || value === "" || value === false) return END;
  if (!input || hint) return UNREACHABLE;
  return spelled(value) === spelled(input.sent) ? (items?.length ? UNREACHABLE : END) : pageAt(input, value);
}
