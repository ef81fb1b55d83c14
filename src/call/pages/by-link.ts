// A reply that gives the address of its next page. Only the query is used, so paging never leaves the operation.

import { isObject, member, objectIn } from "../../base/json.ts";
import { MASKED } from "../../policy/mask.ts";
import { REDACTED } from "../../secrets/stand-ins.ts";
import { END, type Following, type Page, type PageChange, UNREACHABLE } from "./model.ts";
import { BACKWARD, isPosition, purposeOf, wordsOf } from "./purposes.ts";

const LINK = /<([^<>]*)>((?:\s*;\s*[\w*-]+\s*=\s*(?:"[^"]*"|[^;,\s]*))*)/g;
const IS_NEXT = /;\s*rel\s*=\s*"?(?:[^";]*\s)?next(?![\w-])/i;
const ADDRESS = /^(?:https?:\/\/|\/|\?|[\w./-]+\?[\w$%[\].-]+=)\S*$/i;

export function byLink(page: Page): Following | undefined {
  const { rule, body, headers, items } = page;
  if (rule?.link) {
    const link = member(objectIn(body), rule.link);
    return typeof link === "string" && link !== "" ? (following(link, page) ?? UNREACHABLE) : END;
  }
  const links = [...(headers.get("link") ?? "").matchAll(LINK)];
  const inHeader = links.find(([, , parameters = ""]) => IS_NEXT.test(parameters))?.[1];
  // Without a list, a link to another path is to the next thing, such as a later post, and not to a page.
  if (inHeader) return following(inHeader, page) ?? (items && UNREACHABLE);
  if (!items) return undefined;
  const inBody = linksInBody(page);
  const found = inBody.flatMap(({ link }) => following(link, page) ?? []);
  // Several lists that page apart cannot be followed as one.
  if (found[0]) return new Set(found.map((one) => JSON.stringify(one))).size > 1 ? UNREACHABLE : found[0];
  if (inBody.some(({ isAboutPages }) => isAboutPages)) return UNREACHABLE;
  // A reply that links back, and not on, is the last.
  if (page.facts.some(({ words, value }) => BACKWARD.test(words) && typeof value === "string" && ADDRESS.test(value)))
    return END;
  return links.some(([, , parameters = ""]) => /rel="?(?:prev|first|last)/.test(parameters)) ? END : undefined;
}

function linksInBody({ facts }: Page) {
  return facts.flatMap(({ words, within, value }) => {
    const name = `${within} ${words}`;
    const listed = Array.isArray(value) && /links?$/.test(words) ? value.filter(isObject) : [];
    const related = listed.find(({ rel, relation, name }) =>
      /^next(?:.?page)?$/i.test(String(rel ?? relation ?? name)),
    );
    const link = related
      ? (related.href ?? related.url ?? related.uri)
      : /\bnext/.test(name) && !BACKWARD.test(name) && value;
    if (typeof link !== "string" || !ADDRESS.test(link)) return [];
    // A cursor in base64 may start with a slash.
    if (/token|cursor|marker/.test(words) && !link.includes("?")) return [];
    return { link, isAboutPages: /pag|next ?link|records|results/.test(name) };
  });
}

function following(link: string, { url, inputs }: Page): Following | undefined {
  const wanted = URL.parse(link, url.href)?.searchParams;
  if (!wanted) return undefined;
  const changes: PageChange[] = [];
  for (const name of new Set(wanted.keys())) {
    const values = wanted.getAll(name);
    // The API has repeated a credential, which the next request gets as this one did.
    if (values.some((value) => value.includes(REDACTED)) && (!isPosition(name) || name === "token")) continue;
    // A masked filter is the caller's own, and stays as they gave it.
    if (values.includes(MASKED) && url.searchParams.has(name) && !isPosition(name)) continue;
    if (values.join("\n") === url.searchParams.getAll(name).join("\n")) continue;
    changes.push({ in: "query", path: [name], value: values.length === 1 ? values[0] : values });
  }
  const isKnown = (name: string) => inputs.some(({ path, purpose }) => path[0] === name && purpose !== "size");
  const moved = changes
    .map(({ path: [name = ""] }) => name)
    .filter((name) => isPosition(name) || isKnown(name) || /before|until|max_id|^(?:to|end)/i.test(name));
  const isSamePath = URL.parse(link, url.href)?.pathname === url.pathname;
  if (moved.length === 0 && !(isSamePath && changes.some(({ path }) => purposeOf(wordsOf(`${path}`)) !== "size")))
    return undefined;
  // A cursor may hold the whole query, and the API then refuses the filters beside it.
  const isWholeQuery = moved.some((name) => purposeOf(wordsOf(name)) === "cursor");
  for (const name of new Set(url.searchParams.keys())) {
    if (!wanted.has(name) && (isWholeQuery || isPosition(name)))
      changes.push({ in: "query", path: [name], value: null });
  }
  return { kind: "page", changes, isCertain: true };
}
