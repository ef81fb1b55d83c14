// A reply from which the next page must be worked out: by an offset, a page number or an item's id.
import { byItem } from "./by-item.ts";
import {
  countIn,
  countOf,
  hasInexactTotal,
  OFFSET,
  PAGE_COUNT,
  PAGE_NUMBER,
  PAGE_SIZE,
  saysMore,
  totalsOf,
} from "./facts.ts";
import {
  changeTo,
  END,
  type Following,
  type Input,
  type NextPage,
  type Page,
  UNREACHABLE,
  type WeakEnd,
} from "./model.ts";

/** `hasMore` is set where the reply's numbers decide it. */
export type Counted = Pick<NextPage, "changes" | "otherwise" | "skipped" | "isBorderline"> & { hasMore?: boolean };

const isSent = ({ sent }: Input) => sent !== undefined;

export function sizesOf(page: Page) {
  const sizes = page.inputs.filter(({ purpose }) => purpose === "size");
  const input = sizes.find(isSent) ?? sizes[0];
  const [asked, echoed] = [countIn(input?.sent), countOf(page, PAGE_SIZE) || undefined];
  return { input, asked, echoed, size: echoed ?? asked ?? input?.usual };
}

/** Where a page starts, by the input that was sent, or else by the plainest. */
export function countedInput({ inputs }: Page): Input | undefined {
  const counted = inputs.filter(({ purpose, words, isNumber, sent }) => {
    if (purpose === "after") return words !== "since";
    // Under these names, text is more likely a date.
    const isVague = /^(?:start|from|p)$/.test(words) && !isNumber;
    return (
      (purpose === "offset" || purpose === "page") && !isVague && (sent === undefined || countIn(sent) !== undefined)
    );
  });
  const isByItem = ({ purpose }: Input) => purpose === "after";
  const byPosition = counted.filter((input) => !isByItem(input));
  const given = byPosition.find(isSent) ?? counted.find(isSent);
  if (given) return given;
  // `before` is as often a filter by time, so it comes last.
  const before = inputs.find((input) => input.purpose === "before" && (isSent(input) || input.words !== "before"));
  return byPosition[0] ?? (before && isSent(before) ? before : (counted[0] ?? before));
}

export function byCount(page: Page): Following | undefined {
  const { items, earlier } = page;
  const input = countedInput(page);
  if (!items || !input) return undefined;
  const { input: sizeInput, asked, echoed, size } = sizesOf(page);
  const counted: Counted | undefined =
    input.purpose === "offset"
      ? byOffset(page, input)
      : input.purpose === "page"
        ? byNumber(page, input)
        : byItem(page, input);
  const isMore = saysMore(page) ?? (hasInexactTotal(page) ? counted?.hasMore || undefined : counted?.hasMore);
  const next = (isCertain: boolean): NextPage | undefined =>
    counted && { ...counted, kind: "page", isCertain, isCounted: true };
  const endBy = (of: WeakEnd): Following => {
    const following = next(false);
    return following ? { kind: "end", check: { of, page: following } } : END;
  };
  // Only a page number leads past an empty page.
  if (items.length === 0) return !isMore ? END : input.purpose === "page" ? next(true) : UNREACHABLE;
  if (isMore) return next(true);
  if (isMore === false) {
    const mayCountPage = !earlier && totalsOf(page)[0] === items.length && countOf(page, PAGE_COUNT) === undefined;
    return mayCountPage ? endBy("total") : END;
  }
  if (/^(?:start|from)$/.test(input.words) && !sizeInput) return undefined;
  // A short page is the last only by the API's own measure. It may give fewer than it is asked for, or its spec says.
  const isShort = items.length < (earlier?.longest ?? 0) || (echoed !== asked && items.length < (echoed ?? 0));
  if (!isShort) return next(items.length === size);
  return input.purpose === "page" ? endBy("short") : END;
}

/** A total that equals a full page, or a later one, may be that page's own length. */
function hasMoreBy(page: Page, reached: number): boolean | undefined {
  const [total] = totalsOf(page);
  const length = page.items?.length;
  const mayCountPage = total === length && (length === sizesOf(page).size || reached > (total ?? 0));
  return total === undefined || mayCountPage ? undefined : reached < total;
}

/** How many different items have come from the start of the list, if that is known and there is a total to compare. */
function seenUpTo(page: Page, { sent }: Input): number | undefined {
  const { items = [], earlier } = page;
  return sent === undefined ? items.length : totalsOf(page).length > 0 ? earlier?.seenWith(items) : undefined;
}

function byOffset(page: Page, input: Input): Counted {
  const { sent, usual, words } = input;
  const length = page.items?.length ?? 0;
  const start = countIn(sent) ?? countOf(page, OFFSET) ?? usual ?? 0;
  const changes = changeTo(input, start + length);
  const seen = seenUpTo(page, input);
  if (seen !== undefined) return { changes, hasMore: hasMoreBy(page, seen) };
  // An index, unlike an offset, may count from one.
  const first = usual ?? (/offset|skip/.test(words) || start === 0 ? 0 : undefined);
  const [ifZero, ifOne] = [first ?? 0, first ?? 1].map((from) => hasMoreBy(page, start + length - from));
  if (ifZero === ifOne) return { changes, hasMore: ifZero };
  return length < (sizesOf(page).size ?? 0) ? { changes } : { changes, hasMore: true, isBorderline: true };
}

function byNumber(page: Page, input: Input): Counted {
  const { sent, usual } = input;
  const length = page.items?.length ?? 0;
  const echoed = countOf(page, PAGE_NUMBER);
  const known = countIn(sent) ?? echoed ?? usual;
  const number = known ?? 1;
  const step = { changes: changeTo(input, number + 1), skipped: known === undefined ? changeTo(input, 1) : undefined };
  const before = number - (number === 0 || (usual === 0 && !(sent === undefined && echoed === 1)) ? 0 : 1);
  const [pages, [total]] = [countOf(page, PAGE_COUNT), totalsOf(page)];
  if (pages !== undefined && (pages !== length || total === undefined)) return { ...step, hasMore: before + 1 < pages };
  const seen = seenUpTo(page, input);
  if (seen !== undefined) return { ...step, hasMore: length > 0 ? hasMoreBy(page, seen) : undefined };
  if (total === undefined || length === 0 || (total === length && before > 0)) return step;
  // The earlier pages were at least as long as this one, and are known to be longer only if that gives the total.
  const { size = length, echoed: isStated } = sizesOf(page);
  const reached = before * size + length;
  return { ...step, hasMore: reached !== total && (isStated ? reached : (before + 1) * length) < total };
}
