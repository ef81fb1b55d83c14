// A reply's lists, and what it says beside them.
import { isObject, isRawNumber } from "../../base/json.ts";
import type { Fact, Page } from "./model.ts";
import { wordsOf } from "./purposes.ts";

const DEEPEST = 3;
/** An object with more members is a map of data, not an envelope. */
const MOST_MEMBERS = 60;

const ABOUT_THE_LIST =
  /^_?(?:links?|errors?|warnings?|messages|meta|metadata|pag(?:ing|ination)|sort\w*|facets|aggregations|schemas|fields|columns|filters?)$/i;
const THE_LIST =
  /^(?:data|items|results?|values?|records|entries|elements|content|objects|hits|edges|nodes|rows|resources|list)$/i;

export interface List {
  path: string[];
  items: unknown[];
}

function* membersOf(value: unknown, path: string[] = []): Iterable<[path: string[], value: unknown]> {
  const members = isObject(value) ? Object.entries(value) : [];
  for (const [key, item] of members.length > MOST_MEMBERS ? [] : members) {
    yield [[...path, key], item];
    if (path.length < DEEPEST) yield* membersOf(item, [...path, key]);
  }
}

/** The likeliest to be the one that pages comes first. */
export function listsIn(body: unknown): List[] {
  if (Array.isArray(body)) return [{ path: [], items: body }];
  const all = [...membersOf(body)].flatMap(([path, items]) => (Array.isArray(items) ? { path, items } : []));
  const isAside = ({ path }: List) =>
    path.some((key, at) => ABOUT_THE_LIST.test(key) && (key !== "messages" || at === path.length - 1));
  const data = all.filter((list) => !isAside(list));
  const rank = ({ path, items }: List) =>
    (THE_LIST.test(path.at(-1) ?? "") ? 1e9 : 0) + (isObject(items[0]) ? 1e6 : 0) + items.length - path.length * 1e3;
  // A list of messages or fields can be the data itself.
  const lists =
    data.length > 0 ? data : all.filter(({ path }) => path.length === 1 && !/link|error|warn/i.test(`${path}`));
  return lists.sort((a, b) => rank(b) - rank(a));
}

export function factsIn(body: unknown, headers: ReadonlyMap<string, string>): Fact[] {
  const facts: Fact[] = [];
  for (const [path, value] of membersOf(body)) {
    facts.push({ words: wordsOf(path.at(-1) ?? ""), within: wordsOf(path.slice(0, -1).join(" ")), value });
  }
  for (const [name, value] of headers) {
    if (!/pag|total|next|cursor|continu|more|count$/.test(name) || /rate/.test(name)) continue;
    facts.push({ words: wordsOf(name).replace(/^pagination /, ""), within: "pagination", value });
  }
  return facts;
}

export function countIn(value: unknown): number | undefined {
  const text = isRawNumber(value) ? value.rawJSON : typeof value === "object" ? "" : String(value);
  return /^\d{1,15}(?:\.0+)?$/.test(text) ? Number(text) : undefined;
}

/** The first fact with such a name that is a whole number. */
export const countOf = ({ facts }: Page, name: RegExp): number | undefined =>
  facts.flatMap(({ words, value }) => (name.test(words) ? (countIn(value) ?? []) : []))[0];

const MORE =
  /^(?:(?:has|is|have) )?(?:more|next|additional)(?: ?(?:pages?|results?|items|data|records|rows|entries|elements))?(?: (?:available|exists?|in collection))?$|^(?:hasmore|is truncated)$/;
const NO_MORE = /^(?:is )?last(?: page)?$|^(?:done|end of \w+)$/;

/** Whether the reply says outright that there is more, or that there is not. */
export function saysMore({ facts }: Page): boolean | undefined {
  for (const { words, value } of facts) {
    if (!/^(?:true|false)$/i.test(typeof value === "object" ? "" : String(value))) continue;
    const isTrue = /true/i.test(String(value));
    if (MORE.test(words)) return isTrue;
    if (NO_MORE.test(words)) return !isTrue;
  }
  return undefined;
}
