// A result that is cut to size must not pass for whole, and must not lead its reader past what was dropped.
import { isObject, type JsonObject, listIn, objectIn } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { cutToFit } from "./cut.ts";

const BEFORE_NEXT = "next starts after all of this page, so get the dropped items first.";

export function cutResult(result: JsonObject, maxChars: number, advice: string): JsonObject {
  if (sizeOf(result, maxChars) <= maxChars) return result;
  const { next, pages, truncated, ...rest } = result;
  // Half a cursor is a wrong one.
  const keepsNext = next !== undefined && sizeOf(next, maxChars) < maxChars / 3;
  const whole = { ...(isObject(pages) && { pages: { ...pages, complete: false } }), ...(keepsNext && { next }) };
  const earlier = listIn(objectIn(truncated).dropped).slice(0, 1);
  const room =
    maxChars - (keepsNext || pages ? sizeOf(whole, maxChars) : 0) - (earlier[0] ? sizeOf(earlier, maxChars) : 0);
  const lead = next === undefined ? "" : `${keepsNext ? BEFORE_NEXT : "More pages follow."} `;
  const cut = cutToFit(rest, Math.min(room, sizeOf(rest, maxChars) - 1), lead + advice);
  const notes = objectIn(cut.truncated);
  return { ...cut, ...whole, truncated: { ...notes, dropped: [...listIn(notes.dropped), ...earlier] } };
}
