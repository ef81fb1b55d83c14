// A parameter's value as text, by its style (OpenAPI 3.1.1, section 4.8.12, after RFC 6570).
import { isObject } from "../../base/json.ts";
import { kindOf } from "../../base/media-type.ts";
import { percentEncode } from "../../base/text.ts";
import type { Serialization } from "../../openapi/model.ts";

type Encode = (text: string) => string;

const DELIMITERS = new Map([
  ["spaceDelimited", " "],
  ["pipeDelimited", "|"],
  ["tabDelimited", "\t"],
]);

const verbatim: Encode = (text) => text;

/** A query may hold `$` as it is, and some OData servers do not know `%24filter`. */
const queryName: Encode = (name) => percentEncode(name).replaceAll("%24", "$");

/** Leaves reserved characters and escapes alone, except those that would end the value or change its meaning. */
const allowingReserved =
  (encoded: RegExp): Encode =>
  (text) =>
    text.replace(/%(?![\da-f]{2})|[^\w.~:/?@!$&'()*+,;=%-]+/gi, percentEncode).replace(encoded, percentEncode);

/** Styles say nothing of a value nested inside a list or object, so that goes as JSON. */
export const scalarText = (value: unknown): string =>
  typeof value === "string" ? value : value === null ? "" : JSON.stringify(value);

/** The value that a style works on: one text, where the parameter has a media type instead. */
function content(value: unknown, { mediaType }: Serialization): unknown {
  if (!mediaType) return value;
  return kindOf(mediaType) === "json" ? JSON.stringify(value) : scalarText(value);
}

const membersOf = (value: Record<string, unknown>) => Object.entries(value).filter(([, item]) => item !== null);

/** The pieces of a value, to be joined by a style's separator. */
function pieces(value: unknown, explode: boolean, encode: Encode): string[] {
  if (Array.isArray(value)) return value.map((item) => encode(scalarText(item)));
  if (!isObject(value)) return [encode(scalarText(value))];
  const pairs = membersOf(value).map(([key, item]) => [encode(key), encode(scalarText(item))]);
  return explode ? pairs.map((pair) => pair.join("=")) : pairs.flat();
}

export function inPath(name: string, given: unknown, how: Serialization): string {
  const { style, explode } = how;
  const value = content(given, how);
  const encode = how.allowReserved ? allowingReserved(/\?/g) : percentEncode;
  const parts = pieces(value, explode, encode);
  if (style === "label") return `.${parts.join(explode ? "." : ",")}`;
  if (style !== "matrix") return parts.join(delimiterOf(how, encode));
  const assign = (text: string) => (text === "" ? `;${encode(name)}` : `;${encode(name)}=${text}`);
  if (!explode) return assign(parts.join(","));
  return parts.map((part) => (isObject(value) ? `;${part}` : assign(part))).join("");
}

export const inHeader = (value: unknown, how: Serialization): string =>
  pieces(content(value, how), how.explode, verbatim).join(delimiterOf(how, verbatim));

/** `name=value` pairs, encoded, for a query or a form. An empty list or object gives none. */
export function inQuery(name: string, given: unknown, how: Serialization, encoder?: Encode): string[] {
  const value = content(given, how);
  const encode = encoder ?? (how.allowReserved ? allowingReserved(/[&+]/g) : percentEncode);
  const key = (encoder ?? queryName)(name);
  if (how.style === "deepObject") {
    return bracketed(name, value).map(([path, text]) => `${queryName(path)}=${encode(text)}`);
  }
  if (how.explode && isObject(value)) {
    return membersOf(value).flatMap(([member, item]) =>
      inQuery(member, [item].flat(), { ...how, mediaType: undefined }, encoder),
    );
  }
  const parts = pieces(value, how.explode, encode);
  if (how.explode) return parts.map((part) => `${key}=${part}`);
  return parts.length > 0 ? [`${key}=${parts.join(delimiterOf(how, encode))}`] : [];
}

/** The `cookie` style sends text as it is, except for what would start another cookie. */
export const inCookie = (name: string, value: unknown, how: Serialization): string[] =>
  inQuery(name, value, how, how.style === "cookie" ? (text) => text.replaceAll(";", "%3B") : undefined);

/** `lines[0][sku]` for each value, at any depth. */
export function bracketed(path: string, value: unknown): [path: string, text: string][] {
  if (!Array.isArray(value) && !isObject(value)) return [[path, scalarText(value)]];
  return Object.entries(value).flatMap(([key, item]) => bracketed(`${path}[${key}]`, item));
}

/** A list that was given as the text that it would be written as. */
export const splitList = (text: string, how: Serialization): string[] =>
  text.split(delimiterOf(how, verbatim)).map((item) => item.trim());

function delimiterOf({ style }: Serialization, encode: Encode): string {
  const delimiter = DELIMITERS.get(style);
  return delimiter ? encode(delimiter) : ",";
}
