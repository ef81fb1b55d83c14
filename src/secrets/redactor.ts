import { LRUCache } from "lru-cache";
import { isObject, isRawNumber } from "../base/json.ts";
import { type Copy, Finder } from "./finder.ts";

export const REDACTED = "[REDACTED]";

/** A caller sends the same credential with every request. */
const finders = new LRUCache<string, Finder>({
  maxSize: 4 * 1024 * 1024,
  sizeCalculation: (_finder, value) => 32_000 + value.length * 50,
});

const WORD = /[\p{L}\p{N}_]/u;

/** Takes credentials out of what one request sends back. It learns more of them as the request goes on. */
export class Redactor {
  readonly #finders = new Set<Finder>();

  constructor(known?: Finder) {
    if (known) this.#finders.add(known);
  }

  add(value: string) {
    if (value === "") return;
    const finder = finders.get(value) ?? new Finder([value]);
    finders.set(value, finder);
    this.#finders.add(finder);
  }

  /** A quick test for serialised text. When it is false, nothing in the text needs redacting at any depth. */
  suspects(text: string): boolean {
    for (const finder of this.#finders) if (finder.search(text, () => true)) return true;
    return false;
  }

  text(text: string): string {
    // One flag a character keeps this linear, however many copies overlap.
    let hidden: Uint8Array | undefined;
    const hide = (copy: Copy) => {
      if (copy.wholeWord && !standsAlone(text, copy)) return false;
      hidden ??= new Uint8Array(text.length + 1);
      hidden.fill(1, copy.start, copy.end);
      return false;
    };
    for (const finder of this.#finders) finder.search(text, hide);
    if (!hidden) return text;
    let clean = "";
    let from = 0;
    for (let start = hidden.indexOf(1); start >= 0; start = hidden.indexOf(1, from)) {
      clean += text.slice(from, start) + REDACTED;
      from = hidden.indexOf(0, start);
    }
    return clean + text.slice(from);
  }

  /** A JSON value with its keys, strings and numbers redacted. It stays valid JSON. */
  value(value: unknown): unknown {
    if (typeof value === "string") return this.text(value);
    if (Array.isArray(value)) return value.map((item) => this.value(item));
    if (isObject(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [this.text(key), this.value(item)]));
    }
    if (typeof value !== "number" && !isRawNumber(value)) return value;
    const digits = JSON.stringify(value);
    const clean = this.text(digits);
    return clean === digits ? value : clean;
  }
}

/** An escape just before a word, as in `%20word` or `\nword`, ends in a letter but is no part of it. */
function standsAlone(text: string, { start, end }: Copy): boolean {
  if (WORD.test(text.charAt(end))) return false;
  const before = text.slice(Math.max(0, start - 6), start);
  return !WORD.test(before.slice(-1)) || /(?:%[\da-f]{2}|\\[nrt]|\\u[\da-f]{4})$/i.test(before);
}
