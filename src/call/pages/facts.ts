// A reply's lists, and what it says beside them.

import { isObject, isRawNumber } from "../../base/json.ts";
import { scalarText } from "../request/serialize-parameter.ts";
import type { Fact, Page } from "./model.ts";
import { wordsOf } from "./purposes.ts";

const DEEPEST = 8;
/** An object with more members is a map of data, not an envelope. */
const MOST_MEMBERS = 60;

const ABOUT_THE_LIST =
  /^_?(?:links?|errors?|warnings?|messages|meta|metadata|pag(?:ing|ination)|sort\w*|facets|aggregations|schemas|fields|columns|filters?)$/i;
const THE_LIST =
  /^(?:data|items|results?|values?|records|entries|elements|content|objects|hits|edges|nodes|rows|resources|list)$/i;

export const INCOMPLETE = /\b(?:truncated|incomplete|partial|timed out|exceeded)\b/;
/** The name of a list of what a reply leaves out, such as `unreachable` or `unavailable_project_ids`. */
export const LEFT_OUT = /\b(?:un\w+[ai]ble|missing|failed|skipped)\b/;

export interface List {
  path: string[];
  items: unknown[];
}

type Member = [path: string[], value: unknown];

/** At any depth, outside lists. Each comes before those that it holds. */
export function membersOf(value: unknown, path: string[] = [], found: Member[] = []): Member[] {
  if (!isObject(value)) return found;
  const keys = Object.keys(value);
  if (keys.length > MOST_MEMBERS) return found;
  for (const key of keys) {
    const steps = [...path, key];
    found.push([steps, value[key]]);
    if (path.length < DEEPEST) membersOf(value[key], steps, found);
  }
  return found;
}

/** The likeliest to be the one that pages comes first. */
export function listsIn(body: unknown, members = membersOf(body)): List[] {
  if (Array.isArray(body)) return [{ path: [], items: body }];
  const all: List[] = [];
  for (const [path, items] of members) if (Array.isArray(items)) all.push({ path, items });
  const isAside = ({ path }: List) =>
    path.some((key, at) => ABOUT_THE_LIST.test(key) && (key !== "messages" || at === path.length - 1));
  const data = all.filter((list) => !isAside(list));
  const rank = ({ path, items }: List) => {
    const name = path.at(-1) ?? "";
    const byKind = isObject(items[0]) ? 1e6 : LEFT_OUT.test(wordsOf(name)) ? -1e6 : 0;
    return (THE_LIST.test(name) ? 1e9 : 0) + byKind + items.length - path.length * 1e3;
  };
  // A list of messages or fields can be the data itself.
  const lists =
    data.length > 0 ? data : all.filter(({ path }) => path.length === 1 && !/link|error|warn/i.test(`${path}`));
  return lists.sort((a, b) => rank(b) - rank(a));
}

export const isPagingHeader = (name: string): boolean =>
  (/pag|total|next|cursor|continu|more|count$/.test(name) || INCOMPLETE.test(wordsOf(name))) &&
  !/rate|limit-|quota/.test(name);

export function factsIn(members: Member[], headers: ReadonlyMap<string, string>): Fact[] {
  const facts = members.map(
    ([path, value]): Fact => ({
      words: wordsOf(path.at(-1) ?? ""),
      within: path.length > 1 ? wordsOf(path.slice(0, -1).join(" ")) : "",
      value,
    }),
  );
  for (const [name, value] of headers) {
    // As in `Content-Range: items 0-24/319`.
    const total = name === "content-range" && !value.startsWith("bytes") && /\/(\d+)$/.exec(value)?.[1];
    if (total) facts.push({ words: "total", within: "pagination", value: total });
    if (!isPagingHeader(name)) continue;
    facts.push({ words: wordsOf(name).replace(/^pagination /, ""), within: "pagination", value });
  }
  return facts;
}

/** `String` would throw for an exact number, and for an object with a member called toString. */
export const spelled = (value: unknown): string =>
  Array.isArray(value) ? value.map(spelled).join() : scalarText(value ?? null);

export const isBlank = (value: unknown): boolean =>
  value === null || value === "" || value === "null" || (isObject(value) && Object.keys(value).length === 0);

export function countIn(value: unknown): number | undefined {
  if (value === undefined || typeof value === "boolean") return undefined;
  const text = isRawNumber(value) ? value.rawJSON : typeof value === "object" ? "" : String(value);
  return /^\d{1,15}(?:\.0+)?$/.test(text) ? Number(text) : undefined;
}

/** The first fact with such a name that is a whole number. */
export function countOf({ facts }: Page, name: RegExp): number | undefined {
  const fact = facts.find(({ words, value }) => name.test(words) && countIn(value) !== undefined);
  return fact && countIn(fact.value);
}

export const TOTAL =
  /^(?:total ?(?!pages?|time|amount|price|cost|bytes|duration)\w*(?: count)?|\w+ total|num found|(?:nb|num|number of) (?:hits|results|items|records))$/;
/** Under these names, a number may be the list's total, or only this page's length. */
const MAYBE_TOTAL = /^(?:count|(?!page)\w+ count|size|found|sum|hits|available)$/;
export const PAGE_COUNT =
  /^(?:total ?pages?(?: count)?|pages?(?: ?count| total)|pages|last ?page|max pages?|(?:nb|num|number of) ?pages)$/;
export const PAGE_NUMBER = /^(?:(?:current|this) ?page(?: number)?|page(?: ?(?:number|num|no|index))?|number|current)$/;
export const PAGE_SIZE = /^(?:limit|(?:\w+ )?per ?page|page ?(?:size|len|limit)|max results|size)$/;
export const OFFSET = /^(?:offset|skip|start|start ?(?:index|at))$/;

/** The numbers that may be the whole list's length, the surest first. A total may be an object, as in `{value: 10}`. */
export function totalsOf({ facts, inputs, items = [] }: Page): number[] {
  const numbers = facts.filter(({ value }) => countIn(value) !== undefined);
  if (numbers.length === 0) return [];
  const counts = (fits: (fact: Fact) => boolean) => numbers.filter(fits).map(({ value }) => countIn(value) as number);
  const isEcho = (words: string) => inputs.some((input) => input.words === words);
  const sure = counts(
    ({ words, within }) =>
      (TOTAL.test(words) && !PAGE_COUNT.test(words)) || (words === "value" && /\btotal$/.test(within)),
  ).filter((total) => total >= items.length);
  // A member that is named like a parameter is the page's size, if it repeats what was sent or stands beside a total.
  const isSize = ({ words, value }: Fact) =>
    isEcho(words) && (words === "size" || sure.length > 0 || inputs.some(({ sent }) => sent === value));
  const vague = counts((fact) => MAYBE_TOTAL.test(fact.words) && !isSize(fact));
  return [...sure, ...vague.filter((count) => count > items.length)];
}

/** As in `total: {value: 20, relation: "gte"}`. Such a total can show that there is more, and never that there is not. */
export const hasInexactTotal = ({ facts }: Page): boolean =>
  facts.some(({ words, within, value }) => words === "relation" && /\btotal$/.test(within) && value !== "eq");

export const meetsTotal = (page: Page, seen: number): boolean =>
  !hasInexactTotal(page) && totalsOf(page).includes(seen);

const MORE =
  /^(?:(?:has|is|have) )?(?:more|next|additional)(?: ?(?:pages?|results?|items|data|records|rows|entries|elements))?(?: (?:available|exists?|in collection))?$|^(?:hasmore|is truncated)$/;
const NO_MORE = /^(?:is )?last(?: page)?$|^(?:done|end of \w+)$/;

export const isMoreFlag = (words: string): boolean => MORE.test(words);

/** What a fact says of further pages, if it is such a flag. */
export function flagIn({ words, value }: Fact): boolean | undefined {
  const text = typeof value === "object" ? "" : String(value).toLowerCase();
  const isSet = text === "true" || (text === "1" && words.startsWith("has"));
  if (!isSet && text !== "false" && !(text === "0" && words.startsWith("has"))) return undefined;
  return MORE.test(words) ? isSet : NO_MORE.test(words) ? !isSet : undefined;
}

/** Whether the reply says outright that there is more, or that there is not. Of two flags, the one for more wins. */
export function saysMore({ facts }: Page): boolean | undefined {
  const flags = facts.map(flagIn);
  return flags.includes(true) || (flags.includes(false) ? false : undefined);
}

const ID_NAMES = ["id", "Id", "ID", "_id", "@id", "uuid", "sid", "gid"];

export function idOf(item: unknown): unknown {
  if (!isObject(item)) return undefined;
  for (const name of ID_NAMES) if (item[name] !== undefined) return item[name] ?? undefined;
  return undefined;
}
