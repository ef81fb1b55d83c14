import { LRUCache } from "lru-cache";
import { parseIfJson } from "../../base/exact-json.ts";
import { isObject, isRawNumber } from "../../base/json.ts";
import { mayHoldMarker, REDACTED } from "../../secrets/stand-ins.ts";
import { Blackout, LONGEST_ESCAPE } from "./blackout.ts";
import { type Copy, Finder } from "./finder.ts";

declare const isRedacted: unique symbol;

/** Text that has passed a redactor. All that `egress/` gives out of a reply has this type. */
export type Redacted = string & { readonly [isRedacted]: true };

/** What to leave in place of a piece of text that is taken out. */
export type Replace = (hidden: string) => string;

/** A caller sends the same credential with every request. */
const finders = new LRUCache<string, Finder>({
  maxSize: 4 * 1024 * 1024,
  sizeCalculation: (_finder, value) => 32_000 + value.length * 50,
});

export function finderOf(value: string): Finder {
  const finder = finders.get(value) ?? new Finder([value]);
  finders.set(value, finder);
  return finder;
}

export const holds = (text: string, value: string): boolean => finderOf(value).search(text, () => true);

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|(?:[\w.+-]+|\[REDACTED\])+/g;

/** Takes credentials out of text. */
export class Redactor {
  readonly #operators: () => Finder[][];
  readonly #own: Set<Finder>;

  /** `operators` gives the most trusted first. It is asked each time, since a token may be obtained at any moment. */
  constructor(operators: () => Finder[][] = () => [], own = new Set<Finder>()) {
    this.#operators = operators;
    this.#own = own;
  }

  /** A credential of the caller's own. These are looked for last, and never within what is hidden already. */
  add(value: string) {
    if (value !== "") this.#own.add(finderOf(value));
  }

  /** One that has the caller's own credentials, and others of the operator's. */
  with(operators: () => Finder[][]): Redactor {
    return new Redactor(operators, this.#own);
  }

  /** A quick test for serialised text. When it is false, nothing in the text needs redacting at any depth. */
  suspects(text: string): boolean {
    return this.#passes().some((pass) => pass.some((finder) => finder.search(text, () => true)));
  }

  text(text: string, replace: Replace = () => REDACTED): Redacted {
    return (this.#blackoutOf(text)?.apply(replace) ?? text) as Redacted;
  }

  /** A part of a text, judged with what stands around it. Undefined if nothing in the whole text is hidden. */
  part(text: string, from: number, to: number): string | undefined {
    return this.#blackoutOf(text)?.apply(() => REDACTED, from, to);
  }

  /** How long a copy of any value can be, with each of its characters escaped. */
  get longestCopy(): number {
    return LONGEST_ESCAPE * Math.max(0, ...this.#passes().flatMap((pass) => pass.map(({ longest }) => longest)));
  }

  #blackoutOf(text: string): Blackout | undefined {
    let blackout: Blackout | undefined;
    let rank = 0;
    const hide = (copy: Copy) => {
      blackout ??= new Blackout(text);
      blackout.hide(copy, rank);
      return false;
    };
    for (const pass of this.#passes()) {
      rank++;
      for (const finder of pass) finder.search(text, hide);
    }
    return blackout;
  }

  /** JSON is redacted as it is written, since parsing can change a value. A number that is hit becomes a string. */
  json(text: string, replace?: Replace): Redacted {
    const clean = this.text(text, replace);
    if (clean === text) return clean;
    const isBare = (token: string) => !token.startsWith('"') && (token.includes(REDACTED) || mayHoldMarker(token));
    const quoted = clean.replace(JSON_TOKEN, (token) => (isBare(token) ? `"${token}"` : token));
    return (quoted === clean || parseIfJson(quoted) === undefined ? clean : quoted) as Redacted;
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

  #passes(): Finder[][] {
    return [...this.#operators(), [...this.#own]];
  }
}
