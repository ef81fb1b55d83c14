// A reply that gives the address of its next page. Its host is never used, so paging stays within the API.

import { isObject } from "../../base/json.ts";
import { MASKED } from "../../policy/mask.ts";
import { REDACTED } from "../../secrets/stand-ins.ts";
import { idOf, spelled } from "./facts.ts";
import { END, type Fact, type Following, type NextPage, type Page, type PageChange, UNREACHABLE } from "./model.ts";
import { BACKWARD, isPosition, purposeOf, wordsOf } from "./purposes.ts";

const LINK = /<([^<>]*)>((?:\s*;\s*[\w*-]+\s*=\s*(?:"[^"]*"|[^;,\s]*))*)/g;
const IS_NEXT = /;\s*rel\s*=\s*"?(?:[^";]*\s)?next(?![\w-])/i;
const ADDRESS = /^(?:https?:\/\/|\/|\?|[\w$./-]+\?[\w$%[\].-]+=)\S*$/i;

export function byLink(page: Page): Following | undefined {
  const { rule, facts, headers, items } = page;
  if (rule?.link) {
    const link = facts.find(({ words }) => words === wordsOf(rule.link ?? ""))?.value;
    // Under this rule Azure also names markers, which are cursors.
    if (typeof link === "string" && link !== "")
      return ADDRESS.test(link) ? (following(link, page) ?? UNREACHABLE) : undefined;
    return END;
  }
  const header = headers.get("link");
  const links = header ? [...header.matchAll(LINK)] : [];
  const [, inHeader, about = ""] = links.find(([, , parameters = ""]) => IS_NEXT.test(parameters)) ?? [];
  if (/;\s*results\s*=\s*"?false/i.test(about)) return END;
  // Without a list, a link to another path is to the next thing, such as a later post, and not to a page.
  if (inHeader) return following(inHeader, page) ?? (items && UNREACHABLE);
  if (!items) return undefined;
  const inBody = linksInBody(page);
  const found = inBody.flatMap(({ link, isAboutPages }) => following(link, page, isAboutPages) ?? []);
  // Several lists that page apart cannot be followed as one.
  if (found[0]) return new Set(found.map((one) => JSON.stringify(one))).size > 1 ? UNREACHABLE : found[0];
  if (inBody.some(({ isAboutPages }) => isAboutPages)) return UNREACHABLE;
  // A reply that links back, and not on, is the last.
  if (facts.some(({ words, value }) => BACKWARD.test(words) && typeof value === "string" && ADDRESS.test(value)))
    return END;
  return links.some(([, , parameters = ""]) => /rel="?(?:prev|first|last)/.test(parameters)) ? END : undefined;
}

function linksInBody({ facts }: Page) {
  const mayHoldLink = ({ words, value }: Fact) => typeof value === "string" || words.includes("link");
  return facts.filter(mayHoldLink).flatMap(({ words, within, value }) => {
    const name = `${within} ${words}`;
    const listed = Array.isArray(value) && /links?$/.test(words) ? value.filter(isObject) : [];
    const related = listed.find(({ rel, relation, name }) =>
      /^next(?:.?page)?$/i.test(spelled(rel ?? relation ?? name)),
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

/** A link that this operation's own parameters can express stays with it, whatever its path. */
function following(link: string, page: Page, isAboutPages = true): Following | undefined {
  const target = URL.parse(link, page.url.href);
  const inQuery = target ? byQuery(target, page) : undefined;
  const isDeclared = inQuery?.changes.some(({ path, value }) =>
    page.inputs.some((input) => input.in === "query" && input.path[0] === path[0] && value !== null),
  );
  const isElsewhere = target && target.pathname !== page.url.pathname && !isDeclared && page.items;
  // A record's `next` may be its successor, and no page.
  if (!isElsewhere || (!inQuery && !isAboutPages && idOf(page.body) !== undefined)) return inQuery;
  return { kind: "address", url: target, instead: inQuery ?? UNREACHABLE };
}

function byQuery(target: URL, { url, inputs }: Page): NextPage | undefined {
  const wanted = target.searchParams;
  const changes: PageChange[] = [];
  for (const name of new Set(wanted.keys())) {
    const values = wanted.getAll(name);
    // The API has repeated a credential, which the next request gets as this one did.
    if (values.some((value) => value.includes(REDACTED)) && (!isPosition(name) || name === "token")) continue;
    // A filter whose value is masked stays as the caller gave it.
    if (values.includes(MASKED) && !isPosition(name)) continue;
    if (values.join("\n") === url.searchParams.getAll(name).join("\n")) continue;
    changes.push({ in: "query", path: [name], value: values.length === 1 ? values[0] : values });
  }
  const isKnown = (name: string) => inputs.some(({ path, purpose }) => path[0] === name && purpose !== "size");
  const moved = changes
    .map(({ path: [name = ""] }) => name)
    .filter((name) => isPosition(name) || isKnown(name) || /before|until|max_id|^(?:to|end)/i.test(name));
  const isSamePath = target.pathname === url.pathname;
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
