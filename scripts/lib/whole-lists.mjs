// Plays the conversations of paging-lists.jsonl, and judges `pages.complete` by the items that came.
//
// A row has a call (`spec`, `route`, `args`), the dotted path of its `list`, and its `pages`. A page's `at` is the
// position that fetches it, and an operation that does not page has none. `past` is the reply after the last page.
// `{url}` in a reply stands for the address of the request, without its query.
import { isDeepStrictEqual } from "node:util";

const memberAt = (value, path) => (path ? path.split(".").reduce((parent, key) => parent?.[key], value) : value);

const NO_SUCH_PAGE = { status: 400, body: { message: "No page starts at that position." } };

/** The page that a request asks for. A request without a position gets the first. */
export function pageFor({ pages, past }, { query, body }) {
  const [name] = Object.keys(pages[0].at ?? {});
  if (!name) return pages[0];
  const position = name.startsWith("body.") ? memberAt({ body: JSON.parse(body || "{}") }, name) : query[name];
  if (position === undefined) return pages[0];
  return [...pages, past].find((page) => page && `${page.at[name]}` === `${position}`) ?? NO_SUCH_PAGE;
}

export const OUTCOMES = {
  complete: "complete, and whole",
  wrong: "wrongly complete",
  unknown: "whole, but not known to be",
  short: "not followed to its end",
};

export const withUrl = (value, url) => JSON.parse(JSON.stringify(value).replaceAll("{url}", url));

export function judge({ list, pages }, result, url) {
  const wanted = withUrl(pages, url).flatMap(({ body }) => memberAt(body, list));
  const isWhole = isDeepStrictEqual(memberAt(result.body, list), wanted);
  if (result.pages?.complete) return isWhole ? OUTCOMES.complete : OUTCOMES.wrong;
  return isWhole ? OUTCOMES.unknown : OUTCOMES.short;
}

export function kindOf({ pages }) {
  if (!pages[0].at) return "no paging";
  return pages.length === 1 ? "one page" : "several pages";
}
