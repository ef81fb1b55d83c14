// Random APIs that page one list, each in a way that its spec and its replies let a careful client see through.
import fc from "fast-check";
import { inQuery, spec, text, whole } from "./specs.js";

const PARAMETERS = {
  cursor: ["cursor", "page_token", "after"],
  offset: ["offset", "skip"],
  page: ["page", "page_number"],
  lastId: ["starting_after", "after_id"],
  link: ["cursor"],
};
const CURSORS = { cursor: "next_cursor", page_token: "next_page_token", after: "next_cursor" };
const UNKNOWN = { parameter: ["wo", "ab_hier", "pos"], cursor: ["weiter", "suite", "nxt"] };

const sometimes = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, { arbitrary, weight: 1 });

export const pagingApis = fc
  .record({
    way: fc.constantFrom(...Object.keys(PARAMETERS)),
    spelling: fc.nat(5),
    length: fc.integer({ min: 0, max: 13 }),
    size: fc.integer({ min: 2, max: 5 }),
    asksSize: fc.boolean(),
    firstPage: fc.constantFrom(0, 1),
    declaresFirst: fc.boolean(),
    sign: fc.constantFrom("total", "flag", "none"),
    depth: fc.nat(3),
    inHeader: fc.boolean(),
    descending: fc.boolean(),
    textIds: fc.boolean(),
    capped: sometimes(fc.constant(true)),
    overlaps: sometimes(fc.constant(true)),
    emptyPage: sometimes(fc.integer({ min: 1, max: 2 })),
    unknown: sometimes(fc.constantFrom("parameter", "cursor", "both")),
    failure: sometimes(fc.record({ page: fc.integer({ min: 1, max: 3 }), status: fc.constantFrom(500, 200) })),
  })
  .map(withinReason);

/** Takes out the traits that do not apply to a way of paging, or that would hide the truth from any client. */
function withinReason(traits) {
  const api = { ...traits };
  const isLed = api.way === "cursor" || api.way === "link";
  // Without a cursor or a link, an empty page is the end.
  if (!isLed) api.emptyPage = undefined;
  // An offset says exactly where a page starts.
  if (api.way === "offset") api.overlaps = undefined;
  if (api.way !== "cursor" && api.unknown) api.unknown = "parameter";
  if (api.capped) api.asksSize = true;
  // A short page with no sign, and no known way to ask for another, looks just like the end.
  if (api.capped && api.unknown && !isLed && api.sign === "none") api.sign = "total";
  // With no sign, a last page that holds only the overlap looks just like a server that ignores the position.
  if (api.overlaps && !isLed && api.sign === "none") api.sign = "flag";
  return api;
}

/** Whether nothing stands between a client that knows the usual names and the end of the list. */
export const isConventional = ({ unknown, failure }) => !unknown && !failure;

const nest = (depth, members) =>
  ["meta", "paging", "state"].slice(0, depth).reduceRight((inner, key) => ({ [key]: inner }), members);

/** The API's spec, the arguments of the first call, the ids of the whole list, and the server. */
export function standIn(api) {
  const { way, length, size, firstPage, unknown } = api;
  const spell = (names) => names[api.spelling % names.length];
  const usual = spell(PARAMETERS[way]);
  const parameter = unknown === "parameter" || unknown === "both" ? spell(UNKNOWN.parameter) : usual;
  const cursorName = unknown === "cursor" || unknown === "both" ? spell(UNKNOWN.cursor) : CURSORS[usual];
  const sizeName = way === "page" ? "per_page" : "limit";
  const args = api.asksSize ? { [sizeName]: api.capped ? size + 4 : size } : {};

  const ids = Array.from({ length }, (_, n) => (api.textIds ? `it_${100 + 7 * n}` : 100 + 7 * n));
  if (api.descending) ids.reverse();
  const stride = api.overlaps ? size - 1 : size;
  const tokenOf = (page) => Buffer.from(`page:${page}:of-list`).toString("base64url");

  /** Where the page at a position starts, and whether it is the empty one. A position that is not valid has no start. */
  function locate(position) {
    if (position === null) return { start: 0, page: 0 };
    if (way === "offset") return { start: Number(position) };
    if (way === "page") return { start: Math.max(0, Number(position) - firstPage) * stride };
    if (way === "lastId") {
      const index = ids.map(String).indexOf(position);
      return { start: index < 0 ? undefined : index + (api.overlaps ? 0 : 1) };
    }
    const page = Array.from({ length: 20 }, (_, n) => tokenOf(n)).indexOf(position);
    if (page < 0) return {};
    return { page, start: (page > api.emptyPage ? page - 1 : page) * stride, isEmpty: page === api.emptyPage };
  }

  function serve({ url }) {
    const query = new URL(url).searchParams;
    const { start, page, isEmpty } = locate(query.get(parameter));
    if (!(start >= 0)) return { status: 400, json: { message: `${parameter} is not valid.` } };
    if (api.failure && start >= api.failure.page * stride) {
      return { status: api.failure.status, json: { ok: false, error: "backend_unavailable" } };
    }
    const items = isEmpty ? [] : ids.slice(start, start + size).map((id) => ({ id, name: `Item ${id}` }));
    const hasMore = start + items.length < length;
    const beside = { total: { total: length }, flag: { has_more: hasMore }, none: {} }[api.sign];
    const headers = {};
    if (way === "cursor") beside[cursorName] = hasMore ? tokenOf(page + 1) : null;
    if (way === "link") {
      query.set(parameter, tokenOf(page + 1));
      const next = hasMore ? `${url.split("?")[0]}?${query}` : null;
      if (!api.inHeader) beside.next = next;
      else if (next) headers.link = `<${next}>; rel="next"`;
    }
    return { headers, json: { items, ...(Object.keys(beside).length > 0 && nest(api.depth, beside)) } };
  }

  const schemas = {
    offset: whole,
    page: { ...whole, ...(api.declaresFirst && { default: firstPage, minimum: firstPage }) },
    lastId: api.textIds ? text : whole,
  };
  const parameters = [inQuery(parameter, schemas[way] ?? text), inQuery(sizeName, whole)];
  return { operation: { parameters }, args, ids, serve };
}

/** One spec for many stand-ins, whose operations are `list0`, `list1` and so on. */
export const specOf = (standIns) =>
  spec(Object.fromEntries(standIns.map(({ operation }, n) => [`GET /items${n} list${n}`, operation])));
