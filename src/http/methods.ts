// Many frameworks let a header, a query parameter or a field of the body turn one method into another.

import { toBinaryText } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { parseIfJson } from "../base/exact-json.ts";
import { objectIn } from "../base/json.ts";
import { mayHoldMarker } from "../secrets/stand-ins.ts";
import type { Outgoing } from "./outgoing.ts";
import { shown, typeOfBody } from "./outgoing.ts";
import { isStreamed } from "./streamed.ts";

const READS = new Set(["GET", "HEAD", "OPTIONS", "QUERY"]);

const HEADER = /^(?:x[-_])?(?:http[-_]?)?method(?:[-_]?override)?$/i;
/** PHP reads a dot or a space in a name as an underscore. A plain `method` is an ordinary parameter. */
const FIELD = /^(?!method$)[_$.[\s]*(?:x[-_])?(?:http[-_]?)?method(?:[-_]?override)?(?:[[\]\0].*)?$/is;
/** Parsers of nested forms read `[_method]` and `_method[]` as `_method`, and skip a byte-order mark. */
const BODY_FIELD = /^[[\]\s\xef\xbb\xbf]*[_.]method(?:[[\]\0].*)?$/is;
/** Finds `_method` in any spelling, so that most bodies need not be parsed. */
export const MAY_HOLD_FIELD = /[_.]method|%(?:5f|2e|[4-7])|\\u00[2-7]/i;
/** A query has an override only if it has the word, or an escape that may hide a letter of it. */
const MAY_NAME_METHOD = /method|%/i;
const PART = /;\s*name\*?="?([^";\r\n]*)"?[^\r\n]*(?:\r?\n[^\r\n]+){0,9}\r?\n\r?\n([^\r\n]*)/gi;
/** Takes the place of a file that is streamed. */
const UNREAD = "(file)";

/** Only the method decides. What a spec claims about an operation does not. */
export const isWriteMethod = (method: string): boolean => !READS.has(method);

export const isMethodOverride = (name: string): boolean => HEADER.test(name) || FIELD.test(name);

/** Every method that a server may take the request for, its own first. */
export function methodsOf(request: Outgoing): string[] {
  const { method, ownHeaders } = request;
  const { search } = request.url;
  const overrides = [
    ...(ownHeaders.size > 0 ? [...ownHeaders].filter(([name]) => HEADER.test(name)) : []),
    ...(MAY_NAME_METHOD.test(search) ? pairsIn(search.slice(1)).filter(([name]) => FIELD.test(name)) : []),
    ...bodyOverrides(request),
  ];
  if (overrides.length === 0) return [method];
  if (overrides.some(([, value]) => mayHoldMarker(String(value)))) {
    throw new BridgeError("invalid_arguments", "A method override cannot hold a placeholder. Name the method itself.");
  }
  if (overrides.some(([, value]) => String(value).includes(UNREAD))) {
    throw new BridgeError("invalid_arguments", "A method override cannot be a file. Name the method itself.");
  }
  const named = overrides.flatMap(([, value]) => String(value).split(",")).map((name) => name.trim().toUpperCase());
  return [...new Set([method, ...named.filter(Boolean)])];
}

export const isWrite = (request: Outgoing): boolean =>
  isWriteMethod(request.method) || methodsOf(request).some(isWriteMethod);

/** The guard of a download, which is a read whatever the connection may do. */
export function refuseWrites(request: Outgoing) {
  if (!isWrite(request)) return;
  throw new BridgeError(
    "writes_denied",
    `${shown(request.url)} is asked for with a method override, and a download may not write. Remove the override.`,
  );
}

/** Some servers also split a query at semicolons. */
const pairsIn = (text: string) => (text === "" ? [] : [...new URLSearchParams(text.replaceAll(";", "&"))]);

export const mayHaveFields = (type: string): boolean => /json|multipart|urlencoded|^$/.test(type);

export function bodyOverrides(request: Outgoing): [string, unknown][] {
  if (!request.body) return [];
  const overrides = fieldsOf(request).filter(([name]) => BODY_FIELD.test(name));
  for (const piece of request.body) if (isStreamed(piece)) overrides.push(...piece.overrides);
  return overrides;
}

/** The fields of a body, by the type that it will be sent with. */
function fieldsOf(request: Outgoing): [string, unknown][] {
  const { body = [] } = request;
  const type = typeOfBody(request);
  if (!mayHaveFields(type)) return [];
  let text = "";
  for (const piece of body)
    text += typeof piece === "string" ? piece : isStreamed(piece) ? UNREAD : toBinaryText(piece);
  if (!MAY_HOLD_FIELD.test(text)) return [];
  const parts = type.includes("multipart") ? [...text.matchAll(PART)] : [];
  return [
    ...Object.entries(objectIn(type.includes("json") && parseIfJson(text.replace(/^(?:\ufeff|\xef\xbb\xbf)/, "")))),
    ...parts.map(([, name = "", value]): [string, unknown] => [name, value]),
    ...(/urlencoded|^$/.test(type) ? pairsIn(text) : []),
  ];
}
