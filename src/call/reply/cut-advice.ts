// How to get what was cut from a reply. Each expression in the advice works on the body that it is given for.
import { isObject, type JsonObject, objectIn, textIn } from "../../base/json.ts";
import { isJsonLines, isXml, kindOf } from "../../base/media-type.ts";
import { valueAt } from "../../base/pointer.ts";

/** Fewer lines than this in what is shown, and a slice of lines would be cut again. */
const FEW_LINES = 3;

const identifier = (key: string) => (/^[a-z_]\w*$/i.test(key) ? key : JSON.stringify(key));

/** The part after the first `shown`, and as long. */
const sliceAfter = (shown: number) => `[${shown}:${shown + Math.max(shown, 1)}]`;

/** `path` leads to the largest part of the body, and `cut` is the result as it is shown. */
export function adviceOn(result: JsonObject, path: string[], cut: JsonObject): string {
  const callAgain = (expression: string, gives: string) =>
    result.file
      ? `The whole body is in file. Call read_file with its id and _select ${expression} for ${gives}.`
      : `If the call only reads, repeat it with _select ${expression} for ${gives}. Join that to an earlier _select with |.`;
  if (!result.file && (Number(result.status) >= 400 || result.failed))
    return "This is the start of the error. _select does not apply to it.";
  const [bulk, shown] = [valueAt(result.body, path), valueAt(cut.body, path)];
  const at = path.map(identifier).join(".");
  if (Array.isArray(bulk)) {
    const count = Array.isArray(shown) ? shown.length : 0;
    if (count === 0 || (count === 1 && bulk[0] !== Reflect.get(Object(shown), 0)))
      return callAgain(`${at}[0]`, "one item, or pick its fields");
    return callAgain(at + sliceAfter(count), "the next items, or pick fewer fields");
  }
  if (isObject(bulk)) return callAgain(`keys(${at || "@"})`, "the names of the members, and then pick some");
  const text = textIn(shown)?.slice(0, -1) ?? "";
  const type = textIn(objectIn(result.headers)["content-type"]) ?? "";
  const isJson = kindOf(type) === "json" && !isJsonLines(type);
  if (path.length > 0 || isJson) return callAgain(at + sliceAfter(text.length), "the next characters");
  if (isXml(type)) return callAgain("*.keys(@)", "the names in the XML's root, and then pick some");
  const lines = text.split("\n").length - 1;
  if (lines < FEW_LINES) return callAgain(`[${lines}]${sliceAfter(text.length)}`, "more of that line");
  const last = `[-${Math.min(100, Math.ceil(lines / 4))}:]`;
  return callAgain(last, "the last lines, or search them with [?contains(to_string(@), 'word')]");
}
