// What counts as evidence that a list has ended, and what speaks against it. Whatever is not listed here is not known.
import { isObject, listIn } from "../../base/json.ts";
import { countedInput, sizesOf } from "./by-count.ts";
import { byCursor, FORWARD, ONLY_PAGING } from "./by-cursor.ts";
import {
  countIn,
  countOf,
  flagIn,
  hasInexactTotal,
  INCOMPLETE,
  idOf,
  isBlank,
  isMoreFlag,
  LEFT_OUT,
  meetsTotal,
  OFFSET,
  PAGE_COUNT,
  PAGE_NUMBER,
  PAGE_SIZE,
  saysMore,
  spelled,
  TOTAL,
  totalsOf,
} from "./facts.ts";
import type { Fact, Page, Pager } from "./model.ts";
import { BACKWARD, isPosition, wordsOf } from "./purposes.ts";

/** Members that describe a reply, and say nothing of what it leaves out. */
const DESCRIPTIVE =
  /^(?:kind|object|type|etag|ok|success|status|code|status code|message|(?:api )?version|took|(?:request|trace|correlation) ?id|self|href|ur[il]|xmlns.*|odata context|timestamp)$/;
const FINE = /^(?:ok|success\w*|succeeded|completed?|done|true|0|2\d\d|zero.?results|)$/i;

const isBoolean = (value: unknown) => typeof value === "boolean" || value === "true" || value === "false";

const isNextName = ({ words, within }: Fact) =>
  FORWARD.test(`${within} ${words}`) && !BACKWARD.test(words) && !/sync|delta|poll/.test(words);

const isAboutNextPage = (fact: Fact) => isNextName(fact) && ONLY_PAGING.test(fact.words.replace(/^.* (?=next)/, ""));

/** Whether the reply has a place for its next page, and leaves it empty. */
export const hasBlankNext = ({ facts }: Page): boolean =>
  facts.some((fact) => isAboutNextPage(fact) && isBlank(fact.value));

/** The members beside the list that could be a cursor or a flag under a name that is not known here. */
export function unexplainedIn({ facts, items = [], url }: Page): Fact[] {
  const asked = [...url.pathname.split("/"), ...url.searchParams.values()];
  const isExplained = (fact: Fact) => {
    const { words, within, value } = fact;
    if (value === null || value === "" || isObject(value) || Array.isArray(value)) return true;
    if (DESCRIPTIVE.test(words) || BACKWARD.test(`${within} ${words}`) || flagIn(fact) !== undefined) return true;
    if (isBoolean(value)) return (spelled(value) === "true" ? /\bcomplete$/ : INCOMPLETE).test(words);
    const isCount = [TOTAL, PAGE_COUNT, PAGE_NUMBER, PAGE_SIZE, OFFSET].some((name) => name.test(words));
    return countIn(value) === undefined
      ? asked.includes(spelled(value))
      : isCount || (/count|size|length|results/.test(words) && countIn(value) === items.length);
  };
  return facts.filter((fact) => !isExplained(fact));
}

/** Whether the spec says how a reply names its next page, so that a reply which names none is the last. */
export async function lacksDeclaredNext(page: Page, pager: Pager): Promise<boolean> {
  // A list of fields to return may have left the cursor out.
  if (!/token|cursor|next|\*/i.test(page.url.searchParams.get("fields") ?? "*")) return false;
  const isAbsent = ({ words }: Fact) => !page.facts.some((fact) => fact.words === words && !isBlank(fact.value));
  const facts = (await pager.declaredFacts()).filter(isAbsent);
  const hasLinks = facts.some(({ words, within }) => words === "link" && within === "pagination");
  return (
    hasLinks ||
    facts.some((fact) => isAboutNextPage(fact) && !isMoreFlag(fact.words)) ||
    byCursor({ ...page, facts })?.kind === "end"
  );
}

/** For a reply that names no next page, and from which none can be worked out. */
export async function showsEnd(page: Page, pager: Pager): Promise<boolean> {
  const { items, inputs, body, url } = page;
  if (await lacksDeclaredNext(page, pager)) return true;
  // Some APIs leave out a list that is empty.
  if ((!items && !isBlank(body)) || url.searchParams.has("fields")) return false;
  const { length = 0 } = items ?? {};
  const { input: sizeInput, asked, size } = sizesOf(page);
  if (totalsOf(page)[0] === length && length !== size && !hasInexactTotal(page)) return true;
  if (unexplainedIn(page).length > 0) return false;
  if (length === 0) return true;
  const positions = inputs.filter(({ purpose }) => purpose !== "size");
  // A cursor comes with the reply, unless it is an item's id, as it may be on a full page or in a bare list.
  if (positions.some(({ purpose }) => purpose === "cursor"))
    return Array.isArray(body) ? length < (size ?? 0) : length !== size;
  const strange = await pager.strangeInputs();
  if (positions.length > 0 || !strange || strange.some(({ name }) => !Object.hasOwn(Object(items?.[0]), name)))
    return false;
  // With only a size to give, the list is whole if it is shorter than a size that the spec vouches for.
  return !sizeInput || length < Math.min(asked ?? Infinity, (asked && sizeInput.most) || (sizeInput.usual ?? 0));
}

/** Whether a call asks for the list from its start. */
export function startsList({ inputs, url }: Page): boolean {
  const isDeclared = (name: string) => inputs.some(({ path }) => name.startsWith(path[0] ?? ""));
  const isFirst = ({ purpose, sent, usual }: Page["inputs"][number]) =>
    purpose === "size" || sent === undefined || (countIn(sent) ?? Infinity) <= (usual ?? Number(purpose === "page"));
  return inputs.every(isFirst) && [...url.searchParams.keys()].every((name) => isDeclared(name) || !isPosition(name));
}

export interface Walked {
  pages: Page[];
  /** How many different items they had. */
  seen: number;
}

const said = ({ words, value }: Fact) => `the reply has ${words}: ${JSON.stringify(value).slice(0, 80)}`;

/** What speaks against calling these pages the whole list, although the last of them seems to end it. */
export function objectionTo({ pages, seen }: Walked): string | undefined {
  const [first, last] = [pages[0], pages.at(-1)] as [Page, Page];
  const warning = pages.flatMap((page) => page.facts.filter((fact) => warnsIn(page, fact)))[0];
  if (warning) return said(warning);
  const isLive = (fact: Fact) =>
    isAboutNextPage(fact) &&
    !isBlank(fact.value) &&
    !isObject(fact.value) &&
    !/^(?:0|-1|false)$/.test(spelled(fact.value));
  // Many APIs give a cursor with their last page too, and say with a flag or an empty page that it leads nowhere.
  const live = saysMore(last) === false || last.items?.length === 0 ? undefined : last.facts.find(isLive);
  const flag = last.facts.find((fact) => flagIn(fact));
  const sign = flag ?? (live && !meetsTotal(last, seen) ? live : undefined);
  if (sign) return said(sign);
  if (pages.some(({ items }) => hasUnfinishedList(items))) return "a list inside an item says that it has more";
  const before = itemsBefore(first);
  const totals = totalsOf(pages.findLast((page) => totalsOf(page).length > 0) ?? last);
  const unmet = before === undefined ? undefined : totals.find((total) => total > before + seen);
  // Several pages that add up to one of the totals do not do so by chance.
  if (unmet && !(pages.length > 1 && totals.includes(seen))) return `the reply counts ${unmet} items, and ${seen} came`;
  const isCounted = before !== undefined && meetsTotal(last, before + seen);
  if (pages.length === 1 && !isCounted && isPart(last))
    return "the API says that this is a range of it, and gives no total";
  return pages
    .slice(1)
    .map((later, at) => {
      const earlier = pages[at] as Page;
      const isWhole = before === 0 && isCounted;
      return (
        refusalIn(later, earlier) ?? shrinkage(earlier, later) ?? (isWhole ? undefined : gapBetween(earlier, later))
      );
    })
    .find(Boolean);
}

/** As in `Content-Range: 0-9/*`. */
const isPart = ({ status, headers }: Page) => status === 206 || /\d\/\*$/.test(headers.get("content-range") ?? "");

/** An API may refuse a page with an empty list. */
export function refusalIn({ status, body, items, facts, inputs }: Page, earlier: Page): string | undefined {
  if (items?.length) return undefined;
  // These are the ways in which APIs write an empty list. A body of no bytes may as well come from a failing proxy.
  const mayBeEmptyList = items !== undefined || status === 204 || body === null || isObject(body);
  if (!mayBeEmptyList) return "a page came with no list";
  const isNew = ({ words, within, value }: Fact) =>
    !earlier.facts.some(
      (fact) => fact.words === words && fact.within === within && spelled(fact.value) === spelled(value),
    );
  const remark = facts.find(
    (fact) =>
      /\b(?:message|msg|code)$/.test(fact.words) &&
      !isBlank(fact.value) &&
      !FINE.test(spelled(fact.value)) &&
      isNew(fact),
  );
  if (remark) return `a page is empty, and ${said(remark)}`;
  const lastId = idOf(earlier.items?.at(-1));
  const wasGuessed = inputs.some(({ words, sent }) => words === "after" && sent !== undefined && sent === lastId);
  return wasGuessed && saysMore(earlier)
    ? "the API said that there is more, and gave nothing after the last item's id"
    : undefined;
}

function warnsIn({ items }: Page, { words, within, value }: Fact): boolean {
  if (Array.isArray(value) && value.length > 0 && LEFT_OUT.test(words)) return value[0] !== items?.[0];
  if (/^(?:errors?|error (?:message|code)s?)$/.test(words))
    return !isBlank(value) && !FINE.test(spelled(value)) && value !== false;
  if (isBoolean(value) && flagIn({ words, within, value }) === undefined) {
    return spelled(value) === "true" ? INCOMPLETE.test(words) : /\bcomplete$|^(?:ok|success)$/.test(words);
  }
  // A refusal may come as an empty list with a status.
  return words === "status" && !items?.length && typeof value !== "object" && !FINE.test(spelled(value));
}

function hasUnfinishedList(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(hasUnfinishedList);
  if (!isObject(value)) return false;
  for (const key in value) {
    const item = value[key];
    if (
      item === true
        ? /more|next/i.test(key) && isMoreFlag(wordsOf(key))
        : typeof item === "object" && hasUnfinishedList(item)
    )
      return true;
  }
  return false;
}

/** At most how many items come before a call's first page. Undefined after a cursor, which does not tell. */
function itemsBefore(page: Page): number | undefined {
  if (startsList(page)) return 0;
  const input = countedInput(page);
  const [position, { size }] = [countIn(input?.sent), sizesOf(page)];
  if (position === undefined || input?.purpose === "offset") return position;
  return input?.purpose === "page" && size ? (position - (input.usual ?? 1)) * size : undefined;
}

/** The offset or the page number by which a page was asked for. */
function positionOf(page: Page) {
  const input = countedInput(page);
  return input?.sent !== undefined && (input.purpose === "offset" || input.purpose === "page") ? input : undefined;
}

function shrinkage(earlier: Page, later: Page): string | undefined {
  const [was = 0] = totalsOf(earlier);
  const [now = was] = totalsOf(later);
  return positionOf(later) && now < was && now !== listIn(later.items).length
    ? "the list shrank while it was read, so an item may have been skipped"
    : undefined;
}

function gapBetween(earlier: Page, later: Page): string | undefined {
  const input = positionOf(later);
  if (!input) return undefined;
  const name = input.purpose === "offset" ? OFFSET : PAGE_NUMBER;
  const [from, to] = [earlier, later].map((page) => countOf(page, name) ?? countIn(countedInput(page)?.sent));
  const step = input.purpose === "offset" ? listIn(earlier.items).length : 1;
  const start = from ?? input.usual ?? 1;
  return to !== undefined && to > start + step && later.items?.length
    ? `the API went from ${input.words} ${from ?? "unset"} to ${to}, past some items`
    : undefined;
}
