// Many servers merge the path, the query, the headers, the cookies and the body into one set of parameters. So a fixed
// name may have no other value in any of them, in any encoding.

import { decodeText } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { isObject, isRawNumber, textIn } from "../base/json.ts";
import { essenceOf, kindOf } from "../base/media-type.ts";
import { percentDecode, shorten } from "../base/text.ts";
import { withoutEncoding } from "../base/url-path.ts";
import type { Guard, Outgoing } from "../http/outgoing.ts";
import { type FixedArgument, fixedRefusal } from "./fixed.ts";
import { isUnbroken, partsOfName, WrittenFields } from "./written-fields.ts";

const PROSE = /^text\/(?:plain|markdown|html)$/;

const withoutEscapes = (text: string) =>
  withoutEncoding(text).replace(/\\+(?:u00|U000000|x)([\da-fA-F]{2})/g, (_escape, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );

/** One fixed name. Each method throws if it finds another value for it. */
class FixedName {
  readonly #steps: string[];
  readonly #written: WrittenFields;

  constructor(
    readonly name: string,
    readonly value: string,
    /** False for `body.name`, which says nothing of a `name` deeper down. */
    private readonly atAnyDepth: boolean,
  ) {
    this.#steps = partsOfName(name);
    this.#written = new WrittenFields(this.#steps.slice(-1));
  }

  /** `above` holds the steps to the value. It allocates nothing for a list's items, of which there may be millions. */
  checkValue(value: unknown, above: string[] = []) {
    if (typeof value === "string") {
      const isQuery = isUnbroken(value);
      if (this.atAnyDepth && (isQuery || /^\s*[{[<]/.test(value))) this.checkText(value, isQuery, above.at(-1));
    } else if (Array.isArray(value)) {
      for (const item of value) if (typeof item !== "number") this.checkValue(item, above);
    } else if (isObject(value)) {
      for (const key in value) this.checkMember(key, value[key], above);
    }
  }

  checkMember(key: string, value: unknown, above: string[] = []) {
    const steps = [...above, ...partsOfName(withoutEncoding(key))];
    const { length } = this.#steps;
    for (let end = Math.max(above.length + 1, length); end <= steps.length; end++) {
      if (end > length && !this.atAnyDepth) break;
      if (!this.#steps.every((step, at) => step === steps[end - length + at])) continue;
      // `tenant[ne]=north` makes an object of `tenant`. An index only makes a list of it.
      const isPlain = !isObject(value) && steps.slice(end).every((later) => /^\d+$/.test(later));
      if (!isPlain || (isRawNumber(value) ? value.rawJSON : String(value)) !== this.value)
        throw fixedRefusal(this.name);
    }
    this.checkValue(value, steps);
  }

  checkText(text: string, isQuery: boolean, holder = "an argument") {
    this.#written.rewrite(withoutEscapes(text), isQuery, (value) => {
      if (value === this.value) return value;
      throw new BridgeError(
        "invalid_arguments",
        `Nothing was sent. ${this.name} is fixed by the operator, and the text of ${shorten(holder, 60)} is a link, JSON or XML that gives it another value. Take that part out, or put the text inside a sentence.`,
      );
    });
  }

  /** A body that is given whole. A format such as YAML or CSV has too many spellings, so it may not use the name. */
  checkDocument(text: string, type: string) {
    if (PROSE.test(essenceOf(type))) return this.checkValue(text);
    // Without its zero bytes, UTF-16 reads as ASCII.
    const plain = text.replaceAll("\0", "");
    const isOpaque = !/json|xml|urlencoded/.test(type) || plain.includes("<!ENTITY");
    if (isOpaque && (this.#written.mentionedIn(withoutEscapes(plain)) || plain.includes("&#")))
      throw fixedRefusal(this.name);
    this.checkText(plain, kindOf(type) === "form");
  }
}

const namesOf = (fixed: FixedArgument[]): FixedName[] =>
  fixed.flatMap(({ key, value, parameters, field }) =>
    Array.from(
      new Set([...parameters.map(({ name }) => name), ...(field ? [field.join(".")] : [])]),
      (name) => new FixedName(name, String(value), !key.startsWith("body.")),
    ),
  );

/** Judges a request's body, once. `value` is what the body was written from. */
export function assertBodyKeepsFixed(
  fixed: FixedArgument[],
  { headers, ownHeaders, body = [] }: Outgoing,
  value: unknown,
) {
  if (fixed.length === 0) return;
  const [written, labelled] = [headers, ownHeaders].map((map) => map.get("content-type"));
  const isRelabelled =
    labelled && (essenceOf(labelled) !== essenceOf(written ?? labelled) || /charset=(?!"?utf-8)/i.test(labelled));
  // Read as another type, the text of one field could be several.
  if (isRelabelled || ownHeaders.has("content-encoding")) {
    throw new BridgeError(
      "invalid_arguments",
      "Nothing was sent. This API has fixed arguments, so the body must have a Content-Type that the operation declares, and no Content-Encoding.",
    );
  }
  const [piece, another] = body;
  const type = written ?? "";
  // A picture or an archive is content, and holds no parameters.
  const isFile = piece instanceof Uint8Array && kindOf(type) === "bytes";
  const isWhole = another === undefined && !isFile && (typeof value === "string" || piece instanceof Uint8Array);
  const text = isWhole && (piece instanceof Uint8Array ? decodeText(piece) : textIn(piece));
  for (const name of namesOf(fixed)) {
    if (text) name.checkDocument(text, type);
    else name.checkValue(value);
  }
}

/** Judges the address and the headers of each hop. `first` is the address that the arguments gave. */
export function guardFixed(fixed: FixedArgument[], first: URL): Guard {
  const names = namesOf(fixed);
  // Other operations take such a name in their address, and the first address gives no way to tell where.
  const inBodyAlone = fixed.flatMap(({ key, parameters }) =>
    key.startsWith("*.") && parameters.length === 0 ? key.slice(2) : [],
  );
  return (request) => {
    const { url } = request;
    const lost = inBodyAlone.find((name) => !url.searchParams.has(name));
    if (lost && url.origin === first.origin && url.pathname !== first.pathname) throw leadsAway(lost);
    for (const name of names) {
      for (const [key, value] of pairsOf(request)) {
        name.checkMember(key, value);
        // A proxy may decode a value before the server splits the query.
        name.checkText(value, true, key);
      }
      for (const segment of url.pathname.split("/")) name.checkText(segment, true);
      if (url.origin === first.origin) assertKept(url, first, name);
    }
  };
}

const leadsAway = (name: string) =>
  new BridgeError("forbidden_url", `It leads to an address without the fixed value of ${name}.`);

/** A redirect or a job's address must have a fixed value wherever the first request had it, however it is decoded. */
function assertKept(url: URL, first: URL, { name, value }: FixedName) {
  const [before = [], now = []] = [first, url].map(({ pathname }) => pathname.split("/").map(percentDecode));
  const isInQuery = first.searchParams.has(name);
  const isKept = isInQuery
    ? url.searchParams.has(name)
    : before.every((segment, at) => !segment.includes(value) || now[at] === segment);
  if (!isKept) throw leadsAway(name);

  // Once it is decoded, `?` or `#` would cut off what follows, and a slash would push the fixed segment along.
  const last = before.findLastIndex((segment) => segment.includes(value));
  const [ahead, breaks] = isInQuery ? [now, /[?#]/] : [now.slice(0, Math.max(last, 0)), /[?#/\\]/];
  if (ahead.some((segment) => !segment.includes(value) && breaks.test(withoutEncoding(segment)))) {
    throw new BridgeError(
      "invalid_arguments",
      `Nothing was sent. ${name} is fixed by the operator, and a server could lose it behind a path value that holds ${isInQuery ? "? or #" : "?, # or a slash"}. Use an id without them, or ask the operator for a role without fixed arguments.`,
    );
  }
}

function pairsOf({ url, ownHeaders }: Outgoing): [string, string][] {
  const cookies = (ownHeaders.get("cookie") ?? "").replaceAll(/;\s*/g, "&");
  const headers = [...ownHeaders].filter(([name]) => name !== "cookie");
  return [
    ...new URLSearchParams(url.search.replaceAll(";", "&")),
    ...new URLSearchParams(cookies),
    ...headers,
    ...headers.map(([name, value]): [string, string] => [name.replace(/^x[-_]/, ""), value]),
  ];
}
