// The first part of a file in base64 tells a model nothing, and costs as much as any other text.
import { type JsonObject, mapStringsAt } from "../../base/json.ts";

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
export function replaceLongBase64(value: unknown, replace: (text: string, path: string) => unknown): unknown {
  if (!holdsLongText(value)) return value;
  return mapStringsAt(value, (text, path) => (isLongBase64(text) ? replace(text, path.map(stepText).join("")) : text));
}

/** Most large results hold none, and this look allocates nothing. */
function holdsLongText(value: unknown): boolean {
  if (typeof value !== "object") return typeof value === "string" && value.length >= LEAST_CHARS;
  if (Array.isArray(value)) return value.some(holdsLongText);
  for (const key in value) if (holdsLongText((value as JsonObject)[key])) return true;
  return false;
}

const stepText = (key: string | number, at: number) =>
  typeof key === "number" ? `[${key}]` : at > 0 ? `.${key}` : key;
