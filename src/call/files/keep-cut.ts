// A result that must be cut keeps the whole of its body in a file.
import { asBridgeError } from "../../base/error.ts";
import { type JsonObject, objectIn, textIn } from "../../base/json.ts";
import type { FileRef } from "../../files/file-ref.ts";
import { cutResult } from "../reply/cut-result.ts";
import { replaceLongBase64 } from "../reply/long-base64.ts";
import { typeOfBytes } from "../reply/true-type.ts";
import { nameOfDownload } from "./file-name.ts";
import { type Storing, storeBase64, storeBody, typeOfBody } from "./store-body.ts";

/** Each costs a few subrequests. Further ones are dropped, and are still in the file of the whole. */
const MOST_INNER_FILES = 10;
/** The first part of a long text seldom answers anything, and the file is there to search. */
const TEXT_RESULT_CHARS = 3000;

export async function cutIntoFile(
  context: Storing,
  result: JsonObject,
  maxChars: number,
  advice?: string,
): Promise<JsonObject> {
  // A workflow, a batch or a program has no body, and is stored whole.
  const whole = "body" in result ? result.body : result;
  const type = typeOfBody(whole, textIn(objectIn(result.headers)["content-type"]));
  try {
    const file =
      result.file ??
      (await storeBody(context, { name: await nameOfDownload(undefined, undefined, type), type }, whole));
    const lighter = await withInnerFiles(context, result);
    const room = typeof whole === "string" ? Math.min(maxChars, TEXT_RESULT_CHARS) : maxChars;
    const note = lighter !== result && {
      truncated: { dropped: ["long base64, which is given as files"], ...objectIn(result.truncated) },
    };
    return cutResult({ ...lighter, ...note, file }, room, advice && `${advice} All of it is in file, for read_file.`);
  } catch (error) {
    const hint = [result.hint, `The whole could not be stored as a file. ${asBridgeError(error).message}`]
      .filter(Boolean)
      .join(" ");
    return cutResult({ ...result, hint }, maxChars, advice);
  }
}

async function withInnerFiles(context: Storing, result: JsonObject): Promise<JsonObject> {
  const found = new Map<string, string>();
  replaceLongBase64(result, (text, path) => {
    if (found.size < MOST_INNER_FILES && !found.has(text)) found.set(text, path);
    return text;
  });
  const files = new Map<string, FileRef>();
  for (const [text, path] of found) {
    const [prefix = "", declared] = /^data:([^;,]*)[^,]*,/.exec(text) ?? [];
    const base64 = text.slice(prefix.length).replace(/\s/g, "");
    const type = typeOfBytes(base64) ?? (declared || "application/octet-stream");
    const name = await nameOfDownload(undefined, new URL(`file:///${path.replace(/\W+/g, "-")}`), type);
    // Text that only looked like base64, or that holds a secret, stays to be dropped.
    const file = await storeBase64(context, { name, type }, base64).catch(asBridgeError);
    if ("id" in file) files.set(text, file);
  }
  return objectIn(replaceLongBase64(result, (text) => (files.has(text) ? { file: files.get(text) } : text)));
}
