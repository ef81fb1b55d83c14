import { ESCAPE_STARTS, spellingsAt } from "./escapes.ts";
import { GRAM, GramIndex } from "./gram-index.ts";
import { type Needle, needlesFor, SHORT } from "./needles.ts";
import { unwrapped } from "./wrapping.ts";

export interface Copy extends Omit<Needle, "text"> {
  start: number;
  end: number;
}

/** A position within a needle. */
interface Place {
  needle: Needle;
  offset: number;
}

const LONGEST_STRIDE = 24;

/** Finds every copy of some values in a text, in time linear in the text. */
export class Finder {
  /** The length of the longest form that it looks for, before escapes. */
  readonly longest: number;
  readonly #needles: Needle[];
  readonly #short: Needle[];
  readonly #long: GramIndex<Needle>;
  /** For each character that an escape has stood for: its places, by the character before them. */
  readonly #byChar = new Map<string, Map<string, Place[]>>();
  readonly #alphabet: Set<string>;

  constructor(values: Iterable<string>) {
    this.#needles = [...new Set(values)].filter(Boolean).flatMap(needlesFor);
    this.longest = this.#needles.reduce((most, { text }) => Math.max(most, text.length), 0);
    this.#alphabet = new Set(
      this.#needles
        .map(({ text }) => text)
        .join("")
        .split(""),
    );
    this.#short = this.#needles.filter(({ text }) => text.length < SHORT);
    const long = this.#needles.filter(({ text }) => text.length >= SHORT);
    const stride = long.reduce((least, { text }) => Math.min(least, text.length - GRAM + 1), LONGEST_STRIDE);
    this.#long = new GramIndex(long, stride);
  }

  /** Calls `found` for each copy, in no order and perhaps more than once, until it returns true. */
  search(text: string, found: (copy: Copy) => boolean): boolean {
    if (this.#needles.length === 0) return false;
    if (this.#searchLine(text, found)) return true;
    const joined = unwrapped(text);
    if (!joined) return false;
    const { origin } = joined;
    return this.#searchLine(joined.text, (copy) =>
      found({ ...copy, start: origin(copy.start), end: origin(copy.end - 1) + 1 }),
    );
  }

  #searchLine(text: string, found: (copy: Copy) => boolean): boolean {
    return this.#searchLiteral(text, found) || this.#searchEscaped(text, found);
  }

  #searchLiteral(text: string, found: (copy: Copy) => boolean): boolean {
    const report = (needle: Needle, start: number) => found({ ...needle, start, end: start + needle.text.length });
    if (this.#long.search(text, report)) return true;
    for (const needle of this.#short) {
      for (let at = text.indexOf(needle.text); at >= 0; at = text.indexOf(needle.text, at + 1)) {
        if (report(needle, at)) return true;
      }
    }
    return false;
  }

  /** An escaped copy has a first escape, and is literal before it. So each escape is tried as that one. */
  #searchEscaped(text: string, found: (copy: Copy) => boolean): boolean {
    for (const mark of ESCAPE_STARTS) {
      for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) {
        // JSON within JSON is full of these, and they matter only to a value with a quote.
        if (mark === "\\" && text.charCodeAt(at + 1) === 34 && !this.#alphabet.has('"')) continue;
        for (const { char, end } of spellingsAt(text, at).slice(1)) {
          for (const { needle, offset } of this.#placesOf(char, text.charAt(at - 1))) {
            const start = at - offset;
            if (start < 0 || !text.startsWith(needle.text.slice(0, offset), start)) continue;
            const last = endOfRest(text, end, needle.text, offset + char.length);
            if (last >= 0 && found({ ...needle, start, end: last })) return true;
          }
        }
      }
    }
    return false;
  }

  #placesOf(char: string, before: string): Place[] {
    if (!this.#alphabet.has(char.charAt(0))) return [];
    let places = this.#byChar.get(char);
    if (!places) {
      const all: Place[] = [];
      for (const needle of this.#needles) {
        const { text } = needle;
        for (let offset = text.indexOf(char); offset >= 0; offset = text.indexOf(char, offset + 1)) {
          all.push({ needle, offset });
        }
      }
      places = Map.groupBy(all, ({ needle, offset }) => needle.text.charAt(offset - 1));
      this.#byChar.set(char, places);
    }
    return [...(places.get("") ?? []), ...((before && places.get(before)) || [])];
  }
}

/** Where the needle ends if the text at `at` spells it from `offset` on, or -1. */
function endOfRest(text: string, at: number, needle: string, offset: number): number {
  let ends = [at];
  for (let next = offset; next < needle.length && ends.length > 0; next++) {
    const pair = needle.slice(next, next + 2);
    const spellings = ends.flatMap((end) => spellingsAt(text, end));
    // One entity stands for both halves of a surrogate pair.
    const both = pair.length === 2 ? spellings.filter(({ char }) => char === pair) : [];
    if (both.length > 0) next++;
    const fitting = both.length > 0 ? both : spellings.filter(({ char }) => char === pair[0]);
    ends = [...new Set(fitting.map(({ end }) => end))];
  }
  return Math.max(-1, ...ends);
}
