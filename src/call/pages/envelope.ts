// `_select` must not hide what a reply says beside its list. The model may read a sign there that is not known here.
import { isObject, type JsonObject, objectIn } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { withValueAt } from "../../base/pointer.ts";
import { shorten } from "../../base/text.ts";
import type { Plan } from "../context.ts";
import type { Reply } from "../reply/reply.ts";
import { isBlank, listsIn, membersOf } from "./facts.ts";

const ROOM = 300;
const LONGEST_TEXT = 60;
const LONGEST_LIST = 120;

/** Nothing is added for a call without `_select`, whose body shows it all. */
export function withEnvelope(reply: Reply, data: unknown, { select }: Plan, isList: boolean): Reply {
  if (!select || !isObject(data) || reply.body === data) return reply;
  const { errors } = data;
  const hasErrors = errors !== undefined && !isBlank(errors) && `${errors}` !== "" && (isList || "data" in data);
  let envelope: JsonObject = hasErrors ? { errors: briefly(errors) } : {};
  const list = isList ? listsIn(data)[0]?.items : undefined;
  const members = isList
    ? membersOf(data).filter(([path, value]) => path[0] !== "errors" && value !== list && isShown(path, value))
    : [];
  // Flags and numbers say the most in the least room.
  for (const [path, value] of members.sort(
    ([, a], [, b]) => Number(typeof a === "string") - Number(typeof b === "string"),
  )) {
    const wider = objectIn(
      withValueAt(envelope, path, typeof value === "string" ? shorten(value, LONGEST_TEXT) : briefly(value)),
    );
    if (sizeOf({ ...wider, errors: 0 }, ROOM) <= ROOM) envelope = wider;
  }
  return Object.keys(envelope).length > 0 ? { ...reply, envelope } : reply;
}

function isShown(path: string[], value: unknown): boolean {
  if (!Array.isArray(value)) return !isObject(value);
  if (value.length === 0) return false;
  if (/error|warn/i.test(path.at(-1) ?? "")) return true;
  return sizeOf(value, LONGEST_LIST) <= LONGEST_LIST && !value.some((item) => isObject(item) || Array.isArray(item));
}

/** Errors that do not fit are told by their messages. */
function briefly(errors: unknown): unknown {
  if (sizeOf(errors, ROOM) <= ROOM) return errors;
  const messages = [errors]
    .flat()
    .slice(0, 20)
    .map((error) => objectIn(error).message ?? error);
  return shorten(JSON.stringify(messages), ROOM);
}
