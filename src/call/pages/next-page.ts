// What follows a page, by whichever sign its reply gives. No next page is better than a wrong one.

import type { JsonObject } from "../../base/json.ts";
import { valueAt } from "../../base/pointer.ts";
import type { Answer } from "../../egress/egress.ts";
import { MASKED } from "../../policy/mask.ts";
import { hasPlaceholder } from "../../secrets/placeholders.ts";
import { mayHoldMarker, REDACTED } from "../../secrets/stand-ins.ts";
import type { Plan } from "../context.ts";
import { select } from "../reply/select.ts";
import { byCount, TOTAL } from "./by-count.ts";
import { byCursor } from "./by-cursor.ts";
import { byLink } from "./by-link.ts";
import { countOf, factsIn, type List, listsIn, saysMore } from "./facts.ts";
import { END, type Following, type Page, pageAt, UNREACHABLE } from "./model.ts";

export interface Outlook {
  /** The one that pages comes first. */
  lists: List[];
  /** "maybe" where only asking will show. */
  more: "no" | "maybe" | "yes";
  /** The arguments that fetch the next page. */
  next?: JsonObject;
}

export async function outlookOf(
  body: unknown,
  { headers }: Pick<Answer, "headers">,
  { pager, request }: Plan,
): Promise<Outlook> {
  const rule = pager?.rule;
  const named = rule?.items ? valueAt(body, rule.items) : undefined;
  const lists = rule?.items && Array.isArray(named) ? [{ path: rule.items, items: named }] : listsIn(body);
  if (!pager || !/^(?:GET|POST|QUERY)$/.test(request.method)) return { lists, more: "no" };
  const inputs = await pager.inputs();
  // A bare list can page only by a parameter or a link, and most have neither.
  if (Array.isArray(body) && inputs.length === 0 && !rule && !headers.has("link") && !headers.has("x-total-count"))
    return { lists, more: "no" };
  const page: Page = {
    url: request.url,
    inputs,
    rule,
    headers,
    body,
    items: lists[0]?.items,
    facts: factsIn(body, headers),
  };
  const following = followingOf(page);
  if (following.kind !== "page")
    return { lists, more: ({ end: "no", doubt: "maybe", unreachable: "yes" } as const)[following.kind] };
  // The caller is going backwards, and each of these ways leads forwards.
  const isBackwards = [...request.url.searchParams.keys()].some((name) =>
    /^(?:ending.?before|before.?(?:id|cursor))$/i.test(name),
  );
  if (isBackwards && following.changes.some(({ path }) => /after/i.test(`${path}`))) return { lists, more: "yes" };

  const { changes, isCertain } = following;
  // A POST may be a write that happens to answer with a list. It is repeated only where the spec says that it pages.
  const isDeclared = changes.some((change) => inputs.some(({ path }) => path[0] === change.path[0]));
  if (request.method === "POST" && !(isCertain && isDeclared)) return { lists, more: isCertain ? "yes" : "no" };
  // A reply's words must not be taken for the caller's placeholders, and a hidden value cannot be sent back.
  const said = JSON.stringify(changes.map(({ path, value }) => [path, value]));
  const isUsable =
    !hasPlaceholder(said) && !mayHoldMarker(said) && ![REDACTED, MASKED].some((mark) => said.includes(mark));
  return { lists, more: isCertain ? "yes" : "maybe", next: isUsable ? pager.argumentsFor(changes) : undefined };
}

function followingOf(page: Page): Following {
  const ruled = byRule(page);
  if (ruled) return ruled;
  const isMore = saysMore(page);
  if (isMore === false) return END;
  if (page.rule?.by) return byCount(ruledOnly(page)) ?? END;
  const linked = byLink(page);
  if (linked && linked.kind !== "unreachable") return linked;
  const found = byCursor(page) ?? (hasCursorAlone(page) ? undefined : byCount(page));
  if (found?.kind === "page") return { ...found, isCertain: found.isCertain || linked !== undefined };
  return linked ?? (isMore && (page.items ?? page.inputs.length > 0) ? UNREACHABLE : (found ?? unexplained(page)));
}

/** Where a list is walked by cursor, a reply without one is the last. */
const hasCursorAlone = ({ inputs }: Page) =>
  inputs.some(({ purpose, sent, words }) => purpose === "cursor" && sent !== undefined && words !== "token");

/** For a reply that gives no way on. It may still show that the list goes on, or that it cannot be trusted to end. */
function unexplained(page: Page): Following {
  const { facts, items, inputs, url } = page;
  const has = (name: RegExp, fits: (value: unknown) => boolean) =>
    facts.some(({ words, value }) => name.test(words) && fits(value));
  const isText = (value: unknown) => typeof value === "string" && value !== "";
  if (items && has(/^next ?(?:page ?)?(?:cursor|token|marker)$|^continuation/, isText)) return UNREACHABLE;
  const isFirst = inputs.every(({ purpose, sent }) => purpose === "size" || sent === undefined);
  const isDoubtful =
    has(/^(?:truncated|incomplete|partial)/, (value) => value === true) ||
    has(/\bcomplete$/, (value) => value === false) ||
    (isFirst && has(/^next |page token$|cursor$/, (value) => isText(value) || typeof value === "number")) ||
    (isFirst && (countOf(page, TOTAL) ?? 0) > (items?.length ?? Infinity)) ||
    // A list of fields may have left the cursor out.
    (inputs.some(({ purpose }) => purpose === "cursor") &&
      /token|cursor|next|\*/i.exec(url.searchParams.get("fields") ?? "*") === null);
  return isDoubtful ? { kind: "doubt" } : END;
}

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
  return String(value) === String(input.sent) ? (items?.length ? UNREACHABLE : END) : pageAt(input, value);
}
