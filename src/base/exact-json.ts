import { BridgeError } from "./error.ts";
import { nestsDeeperThan } from "./json.ts";
import { MAX_DEPTH } from "./limits.ts";

/** Which numbers keep their source text: those that would lose their `value`, or also their `digits` (1.10, 1e3). */
export type Exactness = "value" | "digits";

// A reviver makes parsing several times slower, so it runs only where one of these finds a reason.
const AT_RISK: Record<Exactness, RegExp> = {
  value: /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d{3})/,
  digits: /(?:^|[:,[])\s*(?:-0(?!\.)|-?(?:[\d.]{16}|0\.0{6}|\d+(?:[eE]|\.\d+[eE]|\.\d*0(?!\d))))/,
};

// Ten megabytes of `{},` would fill the isolate's heap.
const MAX_CONTAINERS = 1_000_000;

/** `JSON.parse` that loses no number, and refuses what is too deep or too dense to work on. */
export function parseExact(text: string, exactness: Exactness = "value"): unknown {
  if (text.length > 2 * MAX_CONTAINERS && countContainers(text) > MAX_CONTAINERS) {
    throw new BridgeError("too_large", "The JSON holds over a million objects and arrays. Send less at a time.");
  }
  const value: unknown = JSON.parse(text);
  if (nestsDeeperThan(value, MAX_DEPTH)) {
    throw new BridgeError("too_large", `The JSON is nested deeper than the limit of ${MAX_DEPTH} levels. Flatten it.`);
  }
  if (!AT_RISK[exactness].test(text)) return value;
  return JSON.parse(text, (_key, parsed: unknown, context?: { source?: string }) =>
    typeof parsed === "number" && context?.source ? exactNumber(context.source, exactness) : parsed,
  );
}

/** The value of a JSON number literal: a plain number where that loses nothing. */
export function exactNumber(source: string, exactness: Exactness = "value") {
  const number = Number(source);
  if (String(number) === source) return number;
  const fits = Number.isFinite(number) && source.replace(/[eE].*|\D/g, "").length <= 15;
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
