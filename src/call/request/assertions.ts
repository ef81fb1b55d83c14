// The keywords that judge a value without looking inside it.

import { validate } from "@cfworker/json-schema";
import { isObject, isRawNumber } from "../../base/json.ts";
import { nearNames } from "../../base/near-names.ts";
import type { PatternBudget } from "../../base/safe-regex.ts";
import { testPattern } from "../../base/safe-regex.ts";
import { shorten } from "../../base/text.ts";
import { BOUNDS } from "../../openapi/model.ts";
import type { Flat } from "../../openapi/schema/flatten.ts";
import { readable } from "../../secrets/stand-ins.ts";
import { scalarText } from "./serialize-parameter.ts";

const SHOWN_CHOICES = 30;

export const quoted = (value: unknown): string => shorten(readable(JSON.stringify(value) ?? "nothing"), 60);

/** The same for equal values, whatever the order of their keys. */
const canonical = (value: unknown): string =>
  JSON.stringify(value, (_key, item: unknown) =>
    isObject(item) ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item,
  );

const keyOf = (value: unknown) => (typeof value === "object" ? canonical(value) : `${typeof value} ${value}`);
const choiceSets = new WeakMap<unknown[], Set<string>>();

/** `choices` must not change between calls. */
export function isAmong(value: unknown, choices: unknown[]): boolean {
  const keys = choiceSets.get(choices) ?? new Set(choices.map(keyOf));
  choiceSets.set(choices, keys);
  return keys.has(keyOf(value));
}

export function notAChoice(value: unknown, choices: unknown[], withNearNames: boolean): string {
  const near =
    withNearNames && choices.length > SHOWN_CHOICES ? nearNames(scalarText(value), choices.map(scalarText), 5) : [];
  const shown = [...new Set([...near, ...choices.slice(0, SHOWN_CHOICES)])].map(quoted).join(", ");
  return `must be one of ${shown}${choices.length > SHOWN_CHOICES ? `, … (${choices.length} in all)` : ""}, not ${quoted(value)}`;
}

/** `format` is not asserted: JSON Schema makes it an annotation, and specs often state the wrong one. */
export function faultsIn(value: unknown, schema: Flat, patterns?: PatternBudget): string[] {
  const faults: string[] = [];
  const bounds = BOUNDS.filter((keyword) => schema[keyword] !== undefined);
  if (bounds.length > 0) {
    const keywords = Object.fromEntries(bounds.map((keyword) => [keyword, schema[keyword]]));
    const instance = isRawNumber(value) ? Number(value.rawJSON) : value;
    for (const { keyword, error } of validate(instance, keywords, "2020-12", {}, false).errors) {
      faults.push(`breaks ${keyword} ${keywords[keyword]}: ${error.replace(/\.$/, "")}`);
    }
  }
  if (schema.pattern && typeof value === "string" && testPattern(schema.pattern, value, patterns) === false) {
    faults.push(`must match the pattern ${shorten(schema.pattern, 200)}, and ${quoted(value)} does not`);
  }
  // The library compares every pair of items.
  if (schema.uniqueItems && Array.isArray(value) && new Set(value.map(canonical)).size < value.length) {
    faults.push("must not hold the same item twice");
  }
  return faults;
}
