// `_each`, to the arguments of each call.

import { BridgeError } from "../../base/error.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { inMib, MIB } from "../../base/limits.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { coerce } from "../request/coerce.ts";

/** For `_each`, for a batch, and for all the calls of a program. */
export const MAX_ITEMS = 1000;

/** A Worker has six connections, and one is kept for a token or the cache. */
export const AT_A_TIME = 5;

/** The call's own arguments are checked and sent once for each item, so a small message could ask for gigabytes. */
const MAX_REPEATED_CHARS = 100 * MIB;

/** An operation that has a parameter named `_each` keeps it. */
export const takesEach = async ({ api, entry }: ServedOperation): Promise<boolean> =>
  !(await api.operation(entry)).parameters.some(({ argument }) => argument === "_each");

/** Undefined for an ordinary call. */
export async function itemsOf(operation: ServedOperation, args: JsonObject): Promise<JsonObject[] | undefined> {
  if (args._each == null || !(await takesEach(operation))) return undefined;
  const { _each, ...own } = args;
  const list = coerce(_each, ["array"]) ?? _each;
  if (!Array.isArray(list)) throw refused('_each must be a list of argument objects, such as [{"id": 1}, {"id": 2}].');
  if (list.length > MAX_ITEMS) throw refused(`_each takes ${MAX_ITEMS} items, and has ${list.length}. Split the list.`);
  if (sizeOf(own, MAX_REPEATED_CHARS) * list.length > MAX_REPEATED_CHARS) {
    throw refused(`The arguments that the items share come to over ${inMib(MAX_REPEATED_CHARS)}. Split the list.`);
  }
  return list.map((given: unknown, index) => {
    const item = asObject(given);
    if (!isObject(item)) throw refused(`_each[${index}] must be an object of arguments, such as {"id": 1}.`);
    return laidOver(own, item);
  });
}

const refused = (message: string) => new BridgeError("invalid_arguments", `Nothing was sent. ${message}`);

const asObject = (value: unknown) => coerce(value, ["object"]) ?? value;

function laidOver(own: JsonObject, item: JsonObject): JsonObject {
  const args = { ...own, ...item };
  for (const name of ["body", "_headers"]) {
    // Two texts stay texts, since a body may be text that only looks like JSON.
    if (!isObject(own[name]) && !isObject(item[name])) continue;
    const [under, over] = [asObject(own[name]), asObject(item[name])];
    if (isObject(under) && isObject(over)) args[name] = { ...under, ...over };
  }
  return args;
}
