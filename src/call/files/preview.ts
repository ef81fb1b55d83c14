// A few words of a body that is in a file, to tell what it is like.
import { sizeOf } from "../../base/json-size.ts";
import { shorten } from "../../base/text.ts";

const PREVIEW_CHARS = 600;

/** Always text, so that it cannot be taken for the data. */
export function previewOf(body: unknown): string {
  const start = (value: unknown, depth: number): unknown => {
    if (typeof value === "string") return shorten(value, PREVIEW_CHARS);
    if (typeof value !== "object" || value === null || sizeOf(value, 100) <= 100 || depth > 20) return value;
    if (Array.isArray(value)) return value.slice(0, 10).map((item) => start(item, depth + 1));
    return Object.fromEntries(
      Object.entries(value)
        .slice(0, 40)
        .map(([key, item]) => [key, start(item, depth + 1)]),
    );
  };
  return shorten(typeof body === "string" ? body : JSON.stringify(start(body, 0)), PREVIEW_CHARS);
}

export const HOW_TO_READ = "read_file reads it, with _select or offset, and does not call the API.";
