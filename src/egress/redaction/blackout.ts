// Which characters of a text are hidden. What is left must not depend on the value that was taken out.
import { ESCAPE_STARTS, spellingsAt } from "./escapes.ts";
import type { Copy } from "./finder.ts";

const isWordChar = (char: string) => /[\p{L}\p{N}_]/u.test(char);
export const LONGEST_ESCAPE = 24;
const BASE64_DIGIT = "(?:%(?:25)*2[bf]|\\\\*/|[\\w+-])";
const DIGIT_BEFORE = new RegExp(`${BASE64_DIGIT}$`, "i");
const DIGIT_AFTER = new RegExp(`^${BASE64_DIGIT}`, "i");

export class Blackout {
  /** For each character, the pass that hid it, or zero. This keeps the work linear, however many copies overlap. */
  readonly #passes: Uint8Array;

  /** One where any pass did, so that a run is found by a native search. */
  readonly #hidden: Uint8Array;

  constructor(private readonly text: string) {
    this.#hidden = new Uint8Array(text.length + 1);
    this.#passes = new Uint8Array(text.length + 1);
  }

  /**
   * A copy that runs part of the way into what an earlier pass hid does not count. Otherwise a caller could call
   * some text and a guess at the key's first letter a credential, and see whether the text is hidden.
   */
  hide(copy: Copy, pass: number) {
    const isEarlier = (at: number) => (this.#passes[at] || pass) < pass;
    const cutsInto = (edge: number) => isEarlier(edge - 1) && isEarlier(edge);
    if (cutsInto(copy.start) || cutsInto(copy.end)) return;
    if (copy.wholeWord && !this.#standsAlone(copy, isEarlier)) return;
    const { start, end } = this.#widened(copy, isEarlier);
    for (let at = start; at < end; at++) this.#passes[at] ||= pass;
    this.#hidden.fill(1, start, end);
  }

  /** The text from `from` up to `to`. A hidden run belongs to the part in which it starts. */
  apply(replace: (hidden: string) => string, from = 0, to = this.text.length): string {
    const { text } = this;
    const hidden = this.#hidden;
    let clean = "";
    let at = hidden[from - 1] ? hidden.indexOf(0, from) : from;
    for (let start = hidden.indexOf(1, at); start >= 0 && start < to; start = hidden.indexOf(1, at)) {
      const end = hidden.indexOf(0, start);
      clean += text.slice(at, start) + replace(text.slice(start, end));
      at = end;
    }
    return clean + text.slice(at, Math.max(at, to));
  }

  /** An escape just before a word, as in `%20word` or `\nword`, ends in a letter but is no part of it. */
  #standsAlone({ start, end }: Copy, isHidden: (at: number) => boolean): boolean {
    const isWord = (at: number) => !isHidden(at) && isWordChar(this.text.charAt(at));
    if (isWord(end)) return false;
    const before = this.text.slice(Math.max(0, start - 6), start);
    return !isWord(start - 1) || /(?:%[\da-f]{2}|\\[nrt]|\\u[\da-f]{4})$/i.test(before);
  }

  /** With the base64 digits that hold some of its bits, and any escape that it would complete, such as `\` or `%3`. */
  #widened({ start, end, sharedDigits: [before, after] }: Copy, isHidden: (at: number) => boolean) {
    const { text } = this;
    const from = Math.max(0, start - LONGEST_ESCAPE);
    const lead = text.slice(from, start);
    const tail = after ? (DIGIT_AFTER.exec(text.slice(end, end + LONGEST_ESCAPE))?.[0].length ?? 0) : 0;
    if (before) return { start: start - (DIGIT_BEFORE.exec(lead)?.[0].length ?? 0), end: end + tail };
    let first = start;
    for (let at = lead.length - 1; at >= 0 && !isHidden(from + at); at--) {
      if (!ESCAPE_STARTS.includes(lead.charAt(at))) continue;
      if (spellingsAt(`${lead}0000`, at).some((spelling) => spelling.end > lead.length)) first = from + at;
    }
    return { start: first, end: end + tail };
  }
}
