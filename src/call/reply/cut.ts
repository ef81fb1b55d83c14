// Makes a JSON value fit a number of characters, and stay valid JSON.

import { isObject, type JsonObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { shorten } from "../../base/text.ts";

/** With less room than this, a member says too little to be worth keeping. */
const LEAST_ROOM = 40;
const MAX_NOTES = 5;

/** The data itself if it fits. Otherwise a cut copy with a member `truncated`: what was dropped, and `advice`. */
export function cutToFit(data: JsonObject, maxChars: number, advice: string): JsonObject {
  if (sizeOf(data, maxChars) <= maxChars) return data;
  const notesRoom = Math.min(800, Math.floor(maxChars * 0.4));
  const dropped: string[] = [];
  const cut = fitted(data, maxChars - notesRoom - ',"truncated":'.length, dropped);
  return { ...cut, truncated: notesWithin(dropped, advice, notesRoom) };
}

/** The data, or a cut copy of at most `room` characters. What is cut is added to `dropped`. */
export const fitted = (data: JsonObject, room: number, dropped: string[]): JsonObject =>
  sizeOf(data, room) <= room ? data : cutObject(data, room, "", dropped);

/** The member `truncated`, in at most `room` characters. */
export function notesWithin(all: string[], advice: string, room: number) {
  const dropped = all.slice(0, MAX_NOTES).map((note) => shorten(note, Math.floor(room / 3)));
  if (all.length > MAX_NOTES) dropped.push(`and ${all.length - MAX_NOTES} more`);
  const notes = { dropped, hint: advice };
  while (sizeOf(notes, room) > room && dropped.length > 1) dropped.pop();
  while (sizeOf(notes, room) > room && notes.hint.length > 1) notes.hint = shorten(notes.hint, notes.hint.length - 10);
  if (sizeOf(notes, room) > room) dropped.pop();
  return notes;
}

/** For a value that is known not to fit. */
function cutValue(value: unknown, room: number, path: string, dropped: string[]): unknown {
  if (Array.isArray(value)) return cutArray(value, room, path, dropped);
  if (isObject(value)) return cutObject(value, room, path, dropped);
  const text = typeof value === "string" ? value : JSON.stringify(value);
  let kept = shorten(text, room - 2);
  // Escapes make the JSON longer than the text.
  for (let size = sizeOf(kept, Infinity); size > room && kept.length > 1; size = sizeOf(kept, Infinity)) {
    kept = shorten(text, Math.floor((kept.length * (room - 2)) / size));
  }
  dropped.push(`${path}: kept the first ${kept.length - 1} of ${text.length} characters`);
  return kept;
}

/** Whole items from the start. The first is cut only if even that does not fit. */
function cutArray(items: unknown[], room: number, path: string, dropped: string[]): unknown[] {
  const kept: unknown[] = [];
  let left = room - 1;
  for (const item of items) {
    left -= sizeOf(item, left) + 1;
    if (left < 0) break;
    kept.push(item);
  }
  if (kept.length === 0 && room > LEAST_ROOM) kept.push(cutValue(items[0], room - 2, `${path}[0]`, dropped));
  if (kept.length < items.length) dropped.unshift(`${path}: kept the first ${kept.length} of ${items.length} items`);
  return kept;
}

/** Small members, such as a cursor or a total, stay whole. The large ones share what is left. */
function cutObject(object: JsonObject, room: number, path: string, dropped: string[]): JsonObject {
  const keys = Object.keys(object);
  const members: { key: string; size: number; value: unknown }[] = [];
  let left = room - 2;
  let promised = 0;
  for (const key of keys) {
    const label = sizeOf(key, room) + 2;
    const size = sizeOf(object[key], room);
    // Of very many members, such as a map by id, a few whole ones say more than all of them as stumps.
    const least = Math.min(size, keys.length > 50 ? room / 4 : LEAST_ROOM);
    if (promised + least > left - label) break;
    members.push({ key, size, value: object[key] });
    promised += least;
    left -= label;
  }
  if (members.length < keys.length) {
    dropped.push(`${path || "result"}: kept the first ${members.length} of ${keys.length} members`);
  }
  for (const [index, item] of members.toSorted((a, b) => a.size - b.size).entries()) {
    const share = Math.floor(left / (members.length - index));
    if (item.size > share) item.value = cutValue(item.value, share, path ? `${path}.${item.key}` : item.key, dropped);
    if (index < members.length - 1) left -= item.size > share ? sizeOf(item.value, share) : item.size;
  }
  return Object.fromEntries(members.map(({ key, value }) => [key, value]));
}
