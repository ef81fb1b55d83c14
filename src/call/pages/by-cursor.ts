// A reply that gives the value with which to ask for its next page.

import { isObject } from "../../base/json.ts";
import { scalarText } from "../request/serialize-parameter.ts";
import { countIn, isBlank, saysMore, spelled } from "./facts.ts";
import { END, type Fact, type Following, type Input, type Page, pageAt, UNREACHABLE } from "./model.ts";
import { BACKWARD } from "./purposes.ts";

export const FORWARD = /\bnext|continu|\bend cursor|\blast evaluated|\bafter\b|\bforward|\bresume/;
const KINDS = [
  /cursor/,
  /token/,
  /marker/,
  /\bkey|key$/,
  /continu/,
  /after/,
  /offset|skip/,
  /start|from/,
  /\bid$/,
  /page$|page n/,
];
/** What a name may hold besides `next`, and still be about pages rather than about the data. */
export const ONLY_PAGING =
  /^(?:next|pag\w+|meta\w*|response|results?|info|links?|cursors?|token|marker|continu\w+|offset|start|id|key|end|data|batch|after|url|uri|href| )+$/;

const bare = (words: string) => words.replace(/next|\s/g, "");
const saysNext = ({ words }: Fact) => words.includes("next");
const isOpaque = ({ purpose }: Input) => purpose === "cursor" || purpose === "after";

const mayBeCursor = ({ words, value }: Fact) =>
  typeof value !== "boolean" && !Array.isArray(value) && (!isObject(value) || /key$|token$/.test(words));

/** How surely a fact is the next value of an input, from 5 down. Zero if it is not. */
function affinity(fact: Fact, input: Input): number {
  const { words, within, value } = fact;
  const name = `${within} ${words}`.trim();
  if (BACKWARD.test(name) || /\b(?:sync|current|self|first|start cursor|has|is)\b/.test(name)) return 0;
  const isCount = countIn(value) !== undefined;
  if (input.isNumber && !isCount && !isBlank(value)) return 0;
  if (!FORWARD.test(name)) return echoAffinity(fact, input, isCount);
  if (bare(words) === bare(input.words) || bare(name) === bare(input.words)) return 5;
  if (KINDS.some((kind) => kind.test(words) && kind.test(input.words))) return 4;
  if (!ONLY_PAGING.test(words.replace(/^.* (?=next)/, "")) || /^(?:since|token)$/.test(input.words)) return 0;
  if (isOpaque(input)) return isCount && /page$|offset/.test(words) ? 0 : input.purpose === "cursor" ? 3 : 1;
  return words === "next" || !input.isNumber ? 1 : 0;
}

/** For a fact that does not call itself the next. A page number or an offset that a reply repeats is this page's. */
function echoAffinity({ words, within, value }: Fact, input: Input, isCount: boolean): number {
  const isText = !input.isNumber && !isCount && !isBlank(value) && input.purpose !== "page";
  const isNamesake = bare(words) === bare(input.words) || (input.path.length > 1 && input.words.endsWith(` ${words}`));
  if (isNamesake && (input.purpose === "cursor" || isText) && `${within}${words}` !== "token") return 2;
  return isOpaque(input) &&
    (within.includes("pag") ? /^(?:cursor|token)$/ : /^last (?:id|key)$/).test(words) &&
    input.purpose === "cursor"
    ? 1
    : 0;
}

export function byCursor(page: Page): Following | undefined {
  const { inputs, items } = page;
  const facts = page.facts.filter(mayBeCursor);
  if (facts.length === 0) return undefined;
  const isList = items !== undefined || saysMore(page) === true;
  const pairs = inputs
    .filter(({ purpose }) => purpose !== "size" && purpose !== "before")
    .flatMap((input) => facts.map((fact) => ({ input, fact, value: fact.value, score: affinity(fact, input) })))
    .filter(({ score }) => score >= (isList ? 1 : 4))
    // `NextContinuationToken` goes before `ContinuationToken`, which only repeats the request.
    // Some specs repeat a field of the body as a query parameter, which the API does not read.
    .sort(
      (a, b) =>
        b.score - a.score ||
        Number(saysNext(b.fact)) - Number(saysNext(a.fact)) ||
        Number(b.input.in === "body") - Number(a.input.in === "body"),
    );
  const [best] = pairs;
  if (!best) return undefined;
  const { input, value, score } = best;
  const count = countIn(value);
  const isCounted = input.purpose === "page" || input.purpose === "offset";
  if (isBlank(value) || /^(?:0|-1)$/.test(spelled(count ?? value))) return score > 2 || !isCounted ? END : undefined;
  if (isCounted && count !== undefined) {
    // These APIs go on counting past the end, or start again. An offset may also count down.
    const sent = countIn(input.sent) ?? -1;
    const hasEnded = items?.length === 0 || count === sent || (input.purpose === "page" && count < sent);
    return hasEnded ? END : pageAt(input, count);
  }
  // A position may have several parts, such as a key and a version.
  const parts = pairs.filter(
    (pair) =>
      pair === best ||
      (pair.score === 5 &&
        pair.fact !== best.fact &&
        pair.input !== input &&
        pair.input.in === input.in &&
        pair.input.purpose === "cursor"),
  );
  if (parts.some((part) => scalarText(part.value) !== scalarText(part.input.sent ?? null))) {
    const changes = parts.map((part) => ({
      in: part.input.in,
      path: part.input.path,
      value: isBlank(part.value) ? null : part.value,
    }));
    return { kind: "page", changes, isCertain: true };
  }
  return score <= 2 ? undefined : items?.length ? UNREACHABLE : END;
}
