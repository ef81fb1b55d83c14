// Base64 and hex are often wrapped into lines, as in mail and PEM, which can split a copy anywhere.

/** No format wraps at fewer characters. */
const SHORTEST_LINE = 32;

const FULL_LINE = new RegExp(`[\\w+/\\\\-]{${SHORTEST_LINE}}`, "y");
const LINE_BREAK = /(?:\r?\n|(?:\\+r)?\\+n)[ \t]*(?=[\w+/\\=-])/y;

export interface Unwrapped {
  text: string;
  /** Where a character of `text` stands in the original. */
  origin(at: number): number;
}

/** The text without the breaks between such lines, or undefined if it has none. */
export function unwrapped(text: string): Unwrapped | undefined {
  const breaks = breaksAt(text, "\n").concat(breaksAt(text, "\\n"));
  if (breaks.length === 0) return undefined;
  breaks.sort(([a], [b]) => a - b);
  let joined = "";
  let from = 0;
  const seams = breaks.map(([start, end]) => {
    joined += text.slice(from, start);
    from = end;
    return { at: joined.length, shift: end - joined.length };
  });
  const origin = (at: number) => {
    let [low, high] = [0, seams.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((seams[middle]?.at ?? 0) <= at) low = middle + 1;
      else high = middle;
    }
    return at + (seams[low - 1]?.shift ?? 0);
  };
  return { text: joined + text.slice(from), origin };
}

function breaksAt(text: string, mark: string): [start: number, end: number][] {
  const breaks: [number, number][] = [];
  for (let at = text.indexOf(mark, SHORTEST_LINE); at >= 0; at = text.indexOf(mark, at + 1)) {
    // Most lines are ruled out by one look.
    if (text.charCodeAt(at - 10) <= 42 || text.charCodeAt(at - 20) <= 42 || text.charCodeAt(at - 30) <= 42) continue;
    const start = at - (/(?:\r|\\+r\\*|\\+)$/.exec(text.slice(at - 8, at))?.[0].length ?? 0);
    FULL_LINE.lastIndex = Math.max(0, start - SHORTEST_LINE);
    LINE_BREAK.lastIndex = start;
    if (FULL_LINE.test(text) && LINE_BREAK.test(text)) breaks.push([start, LINE_BREAK.lastIndex]);
  }
  return breaks;
}
