// The first part of a file in base64 tells a model nothing, and costs as much as any other text.
import { isObject, put } from "../../base/json.ts";

/** Shorter base64 may be a cursor, a key or a signature. */
const LEAST_CHARS = 2000;
const DATA_URL = /^data:[^,]{0,200};base64,/;

/** In either alphabet, on one line or wrapped. Both cases must occur, which rules out a column of hashes or numbers. */
export function isLongBase64(text: string): boolean {
  if (text.length < LEAST_CHARS) return false;
  const data = text.replace(DATA_URL, "");
  return /^[\w+/-]{60}/.test(data) && !/[^\w+/=\r\n-]/.test(data) && /[a-z]/.test(data) && /[A-Z]/.test(data);
}

/** The value with what `replace` gives in place of each long base64 text. Parts that hold none are shared. */
export function replaceLongBase64(
  value: unknown,
  replace: (text: string, path: string) => unknown,
  path = "",
): unknown {
  if (typeof value === "string") return isLongBase64(value) ? replace(value, path) : value;
  if (!Array.isArray(value) && !isObject(value)) return value;
  let copy: object | undefined;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const item: unknown = Reflect.get(value, key);
    const step = typeof key === "number" ? `[${key}]` : path ? `.${key}` : key;
    const replaced = replaceLongBase64(item, replace, path + step);
    if (Object.is(replaced, item)) continue;
    copy ??= Array.isArray(value) ? [...value] : { ...value };
    put(copy, key, replaced);
  }
  return copy ?? value;
}
