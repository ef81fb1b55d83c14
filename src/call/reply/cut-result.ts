// A result that is cut to size must not pass for whole, and must not lead its reader past what was dropped.

import { defined, isObject, type JsonObject, listIn, objectIn, textsIn } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { valueAt, withValueAt } from "../../base/pointer.ts";
import { fitted, notesWithin } from "./cut.ts";
import { adviceOn } from "./cut-advice.ts";
import { cutList } from "./cut-list.ts";
import { replaceLongBase64 } from "./long-base64.ts";

const NOTES_CHARS = 800;
/** The names and brackets of `truncated` and its members. */
const FRAME_CHARS = 50;

/** The part of a hint that must go when `next` does. */
export const USE_NEXT = ": call again with next laid over the same arguments";
const WITHOUT_NEXT = "More pages follow. next is left out until a result fits: ask for a smaller page, or select less.";
const ABOUT_BASE64 = "Base64 is of no use in part. Look for an operation that gives the file itself.";

interface Cut {
  data: JsonObject;
  dropped: string[];
  rest?: JsonObject[];
  /** Whether every item of the body is still there, whole or reduced. */
  showsAll: boolean;
}

/** Without `advice`, the result is an API's reply, and gets the advice that suits its body. */
export function cutResult(result: JsonObject, maxChars: number, advice?: string): JsonObject {
  if (sizeOf(result, maxChars) <= maxChars) return result;
  const { status, failed, pages, next, hint, envelope, file, truncated, ...others } = result;
  const notesRoom = Math.min(NOTES_CHARS, Math.floor(maxChars * 0.4));
  const outcome = defined({
    status,
    failed,
    file: sizeOf(file ?? null, maxChars) < maxChars / 3 ? file : isObject(file) ? { id: file.id } : undefined,
    pages: isObject(pages) ? { ...pages, complete: false } : pages,
  });
  let room = maxChars - notesRoom - FRAME_CHARS - sizeOf(outcome, maxChars);

  // Half a cursor is a wrong one.
  const nextFits = next !== undefined && sizeOf({ next }, room) < room / 2;
  if (nextFits) room -= sizeOf({ next }, room);
  const besideNotes: string[] = [];
  const beside = fitted(defined({ hint, envelope }), Math.floor(room * 0.75), besideNotes);
  room -= sizeOf(beside, room);

  const files: string[] = [];
  const data = objectIn(
    replaceLongBase64(others, (text, path) => {
      files.push(`${path}: dropped ${text.length} characters of base64`);
      return "[base64 dropped]";
    }),
  );
  const fits = sizeOf(data, room) <= room;
  const path = fits ? [] : pathToBulk(data.body, room);
  const earlier = objectIn(truncated);
  const cut: Cut = fits ? { data, dropped: [], showsAll: true } : cutData(data, path, room, next !== undefined);

  const keepsNext = nextFits && cut.showsAll && listIn(earlier.rest).length === 0;
  if (!keepsNext && typeof hint === "string" && hint.includes(USE_NEXT))
    return cutResult({ ...result, hint: hint.replaceAll(USE_NEXT, "") }, maxChars, advice);
  const remedy =
    fits && files.length > 0 ? ABOUT_BASE64 : (advice ?? adviceOn({ ...outcome, ...data }, path, cut.data));
  const notes = notesWithin(
    [...textsIn(earlier.dropped).slice(0, 1), ...cut.dropped, ...files, ...besideNotes],
    next === undefined || keepsNext ? remedy : `${WITHOUT_NEXT} ${remedy}`,
    notesRoom,
  );
  return defined({
    ...outcome,
    ...cut.data,
    ...beside,
    next: keepsNext ? next : undefined,
    truncated: defined({ ...notes, rest: cut.rest }),
  });
}

/** The way from the body to the list or the text that takes most of its size, or to an object without such a member. */
function pathToBulk(value: unknown, room: number): string[] {
  if (!isObject(value)) return [];
  // Sizes far beyond the room need not be told apart.
  const sizes = Object.keys(value).map((key) => ({ key, size: sizeOf(value[key], 20 * room) }));
  const largest = sizes.reduce((a, b) => (b.size > a.size ? b : a), { key: "", size: 0 });
  const total = sizes.reduce((sum, { size }) => sum + size, 0);
  return largest.size > total / 3 ? [largest.key, ...pathToBulk(value[largest.key], room)] : [];
}

function cutData(data: JsonObject, inBody: string[], room: number, hasNext: boolean): Cut {
  const path = ["body", ...inBody];
  const items = listIn(valueAt(data, path));
  const withItems = (some: unknown[]) => objectIn(withValueAt(data, path, some));
  const listRoom = room - sizeOf(withItems([]), room);
  // Of a lone item, a cut copy says more than a reduced one.
  if (items.length > (hasNext ? 0 : 1) && listRoom > room / 4 && items.every(isObject)) {
    const { whole, rest } = cutList(items, listRoom);
    const note = `${path.join(".")}: kept the first ${whole.length} of ${items.length} items`;
    if (rest) {
      const dropped = [`${note} whole. The others are in truncated.rest, with only some members`];
      return { data: withItems(whole), dropped, rest, showsAll: true };
    }
    if (whole.length > 0) return { data: withItems(whole), dropped: [note], showsAll: false };
  }
  const dropped: string[] = [];
  return { data: fitted(data, room, dropped), dropped, showsAll: false };
}
