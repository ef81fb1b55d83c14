import { isObject } from "./json.ts";
import { MAX_DEPTH } from "./limits.ts";

/** Anything that JSON may have to escape. */
const ESCAPED = /[^ !#-[\]-\ud7ff]/;

/** The length of a value as compact JSON, or some number over `cap` as soon as it is known to be longer. */
export function sizeOf(value: unknown, cap: number, depth = 0): number {
  if (typeof value === "string" && (value.length > cap || !ESCAPED.test(value))) return value.length + 2;
  if (typeof value === "boolean" || Number.isFinite(value)) return String(value).length;
  if (!Array.isArray(value) && !isObject(value)) return JSON.stringify(value)?.length ?? 4;
  if (depth > 2 * MAX_DEPTH) return cap + 1;
  let size = 1;
  if (Array.isArray(value)) {
    for (let at = 0; at < value.length && size <= cap; at++) size += sizeOf(value[at], cap - size, depth + 1) + 1;
  } else {
    for (const key in value) {
      if (size > cap) break;
      size += sizeOf(key, cap) + sizeOf(value[key], cap - size, depth + 1) + 2;
    }
  }
  return Math.max(size, 2);
}
