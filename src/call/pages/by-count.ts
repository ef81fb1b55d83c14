// A reply from which the next page must be worked out: by an offset, a page number or the last item's id.
import { member, objectIn } from "../../base/json.ts";
import { countIn, countOf, saysMore } from "./facts.ts";
import { END, type Following, type Input, type Page, pageAt } from "./model.ts";

export const TOTAL =
  /^(?:total ?(?!pages?|time|amount|price|cost|bytes|duration)\w*(?: count)?|\w+ total|num found|(?:nb|num|number of) (?:hits|results|items|records))$/;
const MAYBE_TOTAL = /^(?:count|(?!page)\w+ count|size|found|sum|hits|available)$/;
const PAGE_COUNT =
  /^(?:total ?pages?(?: count)?|pages?(?: ?count| total)|pages|last ?page|max pages?|(?:nb|num|number of) ?pages)$/;
const PAGE_NUMBER = /^(?:(?:current|this) ?page(?: number)?|page(?: ?(?:number|num|no|index))?|number|current)$/;
const PAGE_SIZE = /^(?:limit|(?:\w+ )?per ?page|page ?(?:size|len|limit)|max results|size)$/;
const OFFSET = /^(?:offset|skip|start|start ?(?:index|at))$/;

export function byCount(page: Page): Following | undefined {
  const { items, inputs } = page;
  if (!items) return undefined;
  if (items.length === 0) {
    const start = countIn(inputs.find(({ purpose }) => purpose === "offset")?.sent) ?? Infinity;
    return start < (countOf(page, TOTAL) ?? 0) ? { kind: "doubt" } : END;
  }
  const counted = inputs.filter(({ purpose, words, isNumber, sent }) => {
    if (purpose === "after") return words !== "since";
    // Under these names, text is more likely a date.
    const isVague = /^(?:start|from|p)$/.test(words) && !isNumber;
    return (
      (purpose === "offset" || purpose === "page") && !isVague && (sent === undefined || countIn(sent) !== undefined)
    );
  });
  const ranked = counted.toSorted((a, b) => Number(a.purpose === "after") - Number(b.purpose === "after"));
  const input = ranked.find(({ sent }) => sent !== undefined) ?? ranked[0];
  if (!input) return undefined;
  const sizeInput =
    inputs.find(({ purpose, sent }) => purpose === "size" && sent !== undefined) ??
    inputs.find(({ purpose }) => purpose === "size");
  const asked = countIn(sizeInput?.sent);
  const size = countOf(page, PAGE_SIZE) || asked || sizeInput?.usual;
  const step = { offset: byOffset, page: byNumber }[input.purpose as string] ?? byLastItem;
  const { value, hasMore } = step(page, input, { length: items.length, size });
  if (value === undefined) return undefined;
  const isMore = saysMore(page) ?? hasMore;
  if (isMore !== undefined) return isMore ? pageAt(input, value) : END;
  if (/^(?:start|from)$/.test(input.words) && !sizeInput) return undefined;
  if (size !== undefined && items.length === size) return pageAt(input, value);
  // A short page is the last, unless the API gives fewer than it is asked for.
  return size !== undefined && size !== asked ? END : pageAt(input, value, false);
}

interface Lengths {
  length: number;
  size: number | undefined;
}

type Step = (page: Page, input: Input, lengths: Lengths) => { value: unknown; hasMore?: boolean };

function totalOf(page: Page, length: number): number | undefined {
  const total = countOf(page, TOTAL);
  if (total !== undefined && total >= length) return total;
  // Under these names, a number no larger than the page may be the page's own length.
  const isSize = (words: string) => words === "size" && page.inputs.some((input) => input.words === "size");
  const counts = page.facts.flatMap(({ words, value }) =>
    MAYBE_TOTAL.test(words) && !isSize(words) ? (countIn(value) ?? []) : [],
  );
  return counts.find((count) => count > length);
}

const byOffset: Step = (page, { sent, usual }, { length }) => {
  const start = countIn(sent) ?? countOf(page, OFFSET) ?? usual ?? 0;
  const first = usual ?? (sent === undefined && start === 1 ? 1 : 0);
  const total = totalOf(page, length);
  return { value: start + length, hasMore: total === undefined ? undefined : start + length - first < total };
};

const byNumber: Step = (page, { sent, usual }, { length, size = length }) => {
  const echoed = countOf(page, PAGE_NUMBER);
  const number = countIn(sent) ?? echoed ?? usual ?? 1;
  const before = number - (number === 0 || (usual === 0 && !(sent === undefined && echoed === 1)) ? 0 : 1);
  const [pages, total] = [countOf(page, PAGE_COUNT), totalOf(page, length)];
  if (pages !== undefined && (pages !== length || total === undefined))
    return { value: number + 1, hasMore: before + 1 < pages };
  if (total === undefined) return { value: number + 1 };
  // More items than there are would mean that the API makes its pages smaller than it was asked to.
  const seen = before * size + length;
  const isSizeAsked = page.inputs.some((input) => input.purpose === "size" && input.sent !== undefined);
  const isSizeKnown = countOf(page, PAGE_SIZE) !== undefined || (isSizeAsked && length === size);
  if (before === 0 || seen === total || isSizeKnown) return { value: number + 1, hasMore: seen < total };
  // This is the last page only if the earlier ones had this size, which is believable if it is a round number.
  const implied = (total - length) / before;
  const couldBeLast = implied >= length && implied % 5 === 0;
  return { value: number + 1, hasMore: (before + 1) * length >= total ? false : couldBeLast ? undefined : true };
};

const byLastItem: Step = ({ items = [], facts }) => {
  const last = objectIn(items.at(-1));
  const named = facts.find(({ words }) => /^last (?:id|cursor)$/.test(words))?.value;
  return { value: named ?? member(last, "cursor") ?? member(last, "id") ?? member(last, "Id") ?? undefined };
};
