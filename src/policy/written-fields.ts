// Fields that are written inside a text, in JSON, XML or a query. A mere mention of a name is not one.
import { withoutEncoding } from "../base/url-path.ts";

/** Servers differ in case and in what they put between words, and read `a[b]`, `a.b` and `a[][b]` alike. */
export const partsOfName = (name: string): string[] =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .split(/[[\].\0]+/)
    .map((step) => step.replace(/[\s_-]/g, ""))
    .filter(Boolean);

/** Whether a text is one word, as an address or a query is, and so no prose. */
export const isUnbroken = (text: string): boolean => !/\S\s+\S/.test(text);

/** Each also as it stands in HTML, and a quotation mark as it stands within another string. */
const [QUOTE, OPEN, CLOSE] = [String.raw`(?:\\*["']|&(?:quot|apos|#3[49]|#x2[27]);)`, "(?:<|&lt;)", "(?:>|&gt;)"];

export class WrittenFields {
  readonly #word: RegExp;
  readonly #closingTag: RegExp;
  readonly #inJson: RegExp[];
  readonly #element: RegExp;
  readonly #attribute: RegExp;
  readonly #pair: RegExp;

  /** `names` are in lower case, and have nothing between their words. */
  constructor(names: string[]) {
    const spelt = (name: string) =>
      Array.from(name, (letter) => letter.replace(/[^\p{L}\p{N}]/u, "\\$&")).join("[_-]?");
    const name = `(?:x-)?(?:${names.map(spelt).join("|")})`;
    // The first group is what leads up to the value.
    const pattern = (lead: string, value: string) => new RegExp(`(${lead})(?:${value})`, "gis");
    const key = String.raw`(?:["'.;])${name}${QUOTE}\s*:\s*`;
    const tag = String.raw`(?:[\w.-]+:)?${name}`;
    this.#word = new RegExp(String.raw`(?:(?<![a-z\d])|%(?:25)*[\da-f]{2})${name}(?![a-z\d])`, "i");
    this.#closingTag = new RegExp(`${OPEN}/${tag}\\s*${CLOSE}`, "i");
    this.#inJson = [
      // "iban": "DE89", also with single quotes, or within another string.
      pattern(`${key}(?<quote>${QUOTE})`, String.raw`.*?(?=(?<!\\)\k<quote>|$)`),
      // "salary": 71234. Where an object ends cannot be told, so all the rest counts.
      pattern(key, String.raw`[{[].*|-?\d[\w.+-]*|true|false|null`),
    ];
    // <pay:iban kind="x">DE89</pay:iban>
    this.#element = pattern(
      String.raw`${OPEN}${tag}(?:\s[^<>]{0,2000}?)?(?<!/)${CLOSE}`,
      String.raw`.*?(?=${OPEN}/${tag}\s*${CLOSE}|$)`,
    );
    // <account iban="DE89">
    this.#attribute = pattern(
      String.raw`[\s:]${name}(?<=<[^<>]{0,2000})\s*=\s*(?<quote>["'])`,
      String.raw`.*?(?=\k<quote>|$)`,
    );
    // ?iban=DE89, or &filter[iban][eq]=DE89
    this.#pair = pattern(
      String.raw`(?:^|[?&;.[]|%5b)${name}(?:(?:[.[\]]|%5[bd])[^=&\s]{0,100})?=`,
      String.raw`[^&\s>]*`,
    );
  }

  mentionedIn(text: string): boolean {
    return this.#word.test(text);
  }

  /** The text with each field's value replaced. Pairs count only if `isQuery`, since prose may quote one. */
  rewrite(text: string, isQuery: boolean, replace: (value: string) => string): string {
    if (!this.mentionedIn(text)) return text;
    const patterns = [...this.#inJson, this.#attribute];
    if (this.#closingTag.test(text)) patterns.push(this.#element);
    if (isQuery) patterns.push(this.#pair);
    // A query's value may be JSON, or another address.
    const outer = isQuery
      ? text.replace(/(?<==)[^&\s>]+/g, (value) =>
          value.includes("%") && this.#holds(withoutEncoding(value)) ? replace(value) : value,
        )
      : text;
    return patterns.reduce(
      (rewritten, pattern) =>
        rewritten.replace(pattern, (whole: string, lead: string) => lead + replace(whole.slice(lead.length))),
      outer,
    );
  }

  #holds(text: string): boolean {
    return [...this.#inJson, this.#element, this.#pair].some((pattern) => text.search(pattern) >= 0);
  }
}
