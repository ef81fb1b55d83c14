// A list that does not fit: some items whole, and the others reduced, so that each is still seen.

import { isObject, type JsonObject, objectIn } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { valueAt } from "../../base/pointer.ts";

const SHORT_MEMBER_CHARS = 150;
/** Some ids are whole paths. */
const ID_CHARS = 500;
/** What a reduced item may hold beside its id. */
const REDUCED_CHARS = 350;
const MAX_ID_CANDIDATES = 200;
const SHORTEST_ITEM = '{"a":1},';

export interface CutList {
  whole: unknown[];
  /** Every other item, reduced. It is missing where they cannot all be told of. */
  rest?: JsonObject[];
}

/** Both parts together take at most `room` characters, and the whole items at most half of that. */
export function cutList(items: JsonObject[], room: number): CutList {
  let count = 0;
  let left = room - 4;
  for (const item of items) {
    const size = sizeOf(item, room) + 1;
    if (left - size < room / 2) break;
    left -= size;
    count++;
  }
  const unreduced = { whole: items.slice(0, count) };
  const path = items.length * SHORTEST_ITEM.length < room ? idPathOf(items) : undefined;
  if (!path) return unreduced;

  const ids = items.map((item) => nestedAt(path, valueAt(item, path)));
  for (const id of ids.slice(count)) left -= sizeOf(id, room) + 1;
  // Seeing every item counts for more than seeing some of them whole.
  for (; left < 0 && count > 0; count--) left += sizeOf(items[count - 1], room) - sizeOf(ids[count - 1], room);
  if (left < 0) return unreduced;
  const share = Math.min(REDUCED_CHARS, left / (items.length - count));
  const rest = items.slice(count).map((item, at) => withShortMembers(objectIn(ids[count + at]), item, share));
  return { whole: items.slice(0, count), rest };
}

const isScalarWithin = (value: unknown, chars: number) =>
  value !== undefined && value !== null && !isObject(value) && !Array.isArray(value) && sizeOf(value, chars) <= chars;

const nestedAt = (path: string[], value: unknown) =>
  objectIn(path.reduceRight((inner, key) => ({ [key]: inner }), value));

/** `id`, or else a member that differs in every item. It may be one level down, as in `node.id` or `metadata.name`. */
function idPathOf(items: JsonObject[]): string[] | undefined {
  const candidates = Object.entries(items[0] ?? {})
    .flatMap(([key, value]) => (isObject(value) ? Object.keys(value).map((inner) => [key, inner]) : [[key]]))
    .sort((a, b) => rankAsId(a) - rankAsId(b));
  return candidates.slice(0, MAX_ID_CANDIDATES).find((path) => {
    const values = items.map((item) => valueAt(item, path));
    if (!values.every((value) => isScalarWithin(value, ID_CHARS))) return false;
    return path.join() === "id" || new Set(values.map((value) => JSON.stringify(value))).size === items.length;
  });
}

/** The lowest is tried first. */
function rankAsId(path: string[]): number {
  const name = path.at(-1) ?? "";
  return (name === "id" ? 0 : /(?:id|key|name)$/i.test(name) ? 0.5 : 2) + path.length;
}

const isUrl = (value: unknown) => typeof value === "string" && /^https?:\/\//.test(value);

/** URLs come last, since they are long and mostly repeat the id. */
function withShortMembers(id: JsonObject, item: JsonObject, room: number): JsonObject {
  const members = Object.entries(item)
    .filter(([key, value]) => !Object.hasOwn(id, key) && isScalarWithin(value, SHORT_MEMBER_CHARS))
    .sort(([, a], [, b]) => Number(isUrl(a)) - Number(isUrl(b)));
  const kept = Object.entries(id);
  let left = room;
  for (const [key, value] of members) {
    const size = sizeOf(key, room) + sizeOf(value, room) + 2;
    if (size > left) continue;
    kept.push([key, value]);
    left -= size;
  }
  return Object.fromEntries(kept);
}
