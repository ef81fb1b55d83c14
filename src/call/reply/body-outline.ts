// The shape of a large body, from which a model can write a `_select` that works.
import { isObject } from "../../base/json.ts";
import { shorten } from "../../base/text.ts";

const MAX_CHARS = 1500;
const MAX_LEVELS = 5;
const MAX_MEMBERS = 40;
const SAMPLE_CHARS = 60;

/** As deep as fits, such as `{"total": 600, "items": [{"id": 1}, …600 in all]}`. */
export function outlineOf(body: unknown): string {
  let outline = sketch(body, 1);
  for (let levels = 2; levels <= MAX_LEVELS; levels++) {
    const deeper = sketch(body, levels);
    if (deeper.length > MAX_CHARS && levels > 2) break;
    outline = deeper;
  }
  return shorten(outline, MAX_CHARS);
}

function sketch(value: unknown, levels: number): string {
  if (Array.isArray(value)) {
    if (value.length === 0) return "[]";
    return `[${levels > 0 ? `${sketch(value[0], levels - 1)}, ` : ""}…${value.length} in all]`;
  }
  if (!isObject(value)) return JSON.stringify(typeof value === "string" ? shorten(value, SAMPLE_CHARS) : value);
  if (levels === 0) return "{…}";
  const keys = Object.keys(value);
  const members = keys.slice(0, MAX_MEMBERS).map((key) => `${sketch(key, 0)}: ${sketch(value[key], levels - 1)}`);
  return `{${members.join(", ")}${keys.length > MAX_MEMBERS ? `, …${keys.length} in all` : ""}}`;
}
