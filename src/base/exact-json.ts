import { BridgeError } from "./error.ts";
import { nestsDeeperThan } from "./json.ts";
import { MAX_CONTAINERS, MAX_DEPTH } from "./limits.ts";

/** Which numbers keep their source text: those that would lose their `value`, or also their `digits` (1.10, 1e3). */
export type Exactness = "value" | "digits";

// These two patterns start with their rare part, and then look back for the start of a number. V8 can thus skip most
// of a text, provided that each repetition is written out.
/** `[12345678901234567` */
const LONG_NUMBER = new RegExp(`${"[\\d.]".repeat(16)}(?<=[:,[]\\s*-?[\\d.]{16})`);
/** `[1e400` */
const LONG_EXPONENT = /[\d.][eE][+-]?\d\d\d(?<=[:,[]\s*-?[\d.]+[eE][+-]?\d{3})/;

// Looking at every number takes longer than parsing, so it is done only where one of these finds a reason.
const AT_RISK: Record<Exactness, RegExp[]> = {
  value: [LONG_NUMBER, LONG_EXPONENT],
  digits: [/[:,[]\s*(?:-0(?!\.)|-?(?:[\d.]{16}|0\.0{6}|\d+(?:[eE]|\.\d+[eE]|\.\d*0(?!\d))))/],
};

/** Apart from those, which it would slow by half. */
const BARE_NUMBER = /^\s*[-\d]/;

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*(?![\d.eE+-]|\s*:)/g;
const MAX_KEPT_NUMBERS = 250_000;

/** `JSON.parse` that loses no number, and refuses what is too deep or too dense to work on. */
export function parseExact(text: string, exactness: Exactness = "value"): unknown {
  if (text.length > 2 * MAX_CONTAINERS && countContainers(text) > MAX_CONTAINERS) {
    throw new BridgeError("too_large", "The JSON holds over a million objects and arrays. Send less at a time.");
  }
  const { marked, kept } =
    BARE_NUMBER.test(text) || AT_RISK[exactness].some((sign) => sign.test(text))
      ? withStandIns(text, exactness)
      : { marked: text, kept: undefined };
  const value: unknown = JSON.parse(marked);
  if (nestsDeeperThan(value, MAX_DEPTH)) {
    throw new BridgeError("too_large", `The JSON is nested deeper than the limit of ${MAX_DEPTH} levels. Flatten it.`);
  }
  return kept?.size ? restored(value, kept) : value;
}

/**
 * The text with a string in place of each number that must keep its source. A reviver could see that source,
 * but makes the engine hold a second tree of the whole text, for which a large reply leaves no room.
 */
function withStandIns(text: string, exactness: Exactness) {
  const mark = crypto.randomUUID().slice(0, 8);
  const kept = new Map<string, unknown>();
  const pieces: string[] = [];
  let from = 0;
  for (const { 0: token, index } of text.matchAll(STRING_OR_NUMBER)) {
    if (token.startsWith('"')) continue;
    const standIn = mark + token;
    const number = kept.get(standIn) ?? exactNumber(token, exactness);
    if (typeof number === "number") continue;
    kept.set(standIn, number);
    if (pieces.push(`${text.slice(from, index)}"${standIn}"`) > MAX_KEPT_NUMBERS) {
      throw new BridgeError("too_large", `The JSON holds over ${MAX_KEPT_NUMBERS} long numbers. Send less at a time.`);
    }
    from = index + token.length;
  }
  return { marked: pieces.join("") + text.slice(from), kept };
}

function restored(value: unknown, kept: Map<string, unknown>): unknown {
  if (typeof value !== "object" || value === null) return (typeof value === "string" && kept.get(value)) || value;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const item: unknown = Reflect.get(value, key);
    const exact = restored(item, kept);
    if (exact !== item) Reflect.set(value, key, exact);
  }
  return value;
}

/** The value of a JSON number literal: a plain number where that loses nothing. */
export function exactNumber(source: string, exactness: Exactness = "value") {
  const number = Number(source);
  if (String(number) === source) return number;
  const fits =
    Number.isFinite(number) &&
    // Near zero, a double has fewer digits, and then none.
    (Math.abs(number) > 1e-300 || /^-?[0.]+(?:[eE]|$)/.test(source)) &&
    /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE].*)?$/.test(source) &&
    source.replace(/[eE].*|\D/g, "").length <= 15;
  return exactness === "value" && fits ? number : JSON.rawJSON(source);
}

/** The parsed value, or undefined for text that `parseExact` does not take. */
export function parseIfJson(text: string, exactness?: Exactness): unknown {
  try {
    return parseExact(text, exactness);
  } catch {
    return undefined;
  }
}

function countContainers(text: string): number {
  let count = 0;
  for (const opener of "{[") {
    for (let at = text.indexOf(opener); at >= 0; at = text.indexOf(opener, at + 1)) count++;
  }
  return count;
}
