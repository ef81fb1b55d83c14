// Whether a body with a success status only reports an error. A record that describes a failure holds more than that.

import { parseIfJson } from "../../base/exact-json.ts";
import { isObject, isRawNumber, type JsonObject, objectIn } from "../../base/json.ts";
import { MIB } from "../../base/limits.ts";
import { isJsonLines, isXml } from "../../base/media-type.ts";
import type { Answer } from "../../egress/egress.ts";
import { scalarText } from "../request/serialize-parameter.ts";

/** `<Error>` or `<ErrorResponse>` as the root, after any declaration. */
const XML_ERROR = /^\s*(?:<\?[^>]*>\s*)*<(?:\w+:)?Error(?:Response)?[\s>]/i;

/** `error`, `error_code`, `errorMessage`, `msg` */
const REASON = /^err|(?:message|msg|reason|detail|description|warning)s?$|^(?:status_?)?code$/;
/** What is said of the exchange, and not of a thing: `request_id`, `response_metadata`, `extensions`. */
const ABOUT_THE_CALL = /^(?:request|trace|correlation)|meta|^(?:extensions|timestamp)$/;
const IDENTITY = /(?:^|_|uu)id$|^(?:name|key)$/;
/** Slack adds `needed` and `provided` to a refusal. More members than this make a record. */
const MOST_REMARKS = 3;

/** `json` is the body, if it has been parsed already. */
export function reportsOnlyAnError({ content, headers, request, unfinished }: Answer, json?: unknown): boolean {
  if (content.kind !== "text" || content.text.length > MIB || unfinished) return false;
  const type = headers.get("content-type") ?? "";
  if (!(json === undefined ? isReportInText(content.text, type) : isReport(objectIn(json)))) return false;
  // A stored file or a log may say anything, and so may what is read from `/errors` or `/errors/7`.
  const isStored =
    isJsonLines(type) ||
    /^attachment/i.test(headers.get("content-disposition") ?? "") ||
    (request.method === "GET" && /errors(?:\/[^/]*)?$/i.test(request.url.pathname));
  return !isStored;
}

function isReportInText(text: string, type: string): boolean {
  if (isXml(type) || /^\s*</.test(text)) return XML_ERROR.test(text);
  return /^\s*\{/.test(text) && isReport(objectIn(parseIfJson(text)));
}

/** A report has at least one such member, and most bodies have none. */
function soundsBad(name: string, value: unknown): boolean {
  if (value === false) return /^(?:ok|success)$/i.test(name);
  return value === "error" || value === "fail" || /^errors?$/i.test(name);
}

function isReport(body: JsonObject): boolean {
  if (!Object.keys(body).some((name) => soundsBad(name, body[name]))) return false;
  const members = Object.entries(body)
    .filter(([, value]) => !isEmpty(value))
    .map(([name, value]): [string, unknown] => [name.replace(/(?<=[a-z])(?=[A-Z])/g, "_").toLowerCase(), value]);
  const { ok, success, status, error, errors, jsonrpc } = Object.fromEntries(members);
  // The id in JSON-RPC is the request's.
  if (jsonrpc) return isObject(error);
  if (ok === true || success === true) return false;
  // JSend has both words. `failed` is left out, since it is the state of a thing, such as a build.
  const hasBadStatus = status === "error" || status === "fail";
  const isFlag = ([name, value]: [string, unknown]) =>
    name === "status" ? hasBadStatus || Number(scalarText(value)) >= 400 : name === "ok" || name === "success";
  const others = members.filter((one) => !isFlag(one) && !REASON.test(one[0]) && !ABOUT_THE_CALL.test(one[0]));
  if (ok !== false && success !== false && !hasBadStatus && error !== true) {
    return others.length === 0 && [error, errors].some(isComplaint);
  }
  const hasReason = members.some(([name, value]) => REASON.test(name) && typeof value !== "boolean");
  const isRecord = others.some(([name, value]) => IDENTITY.test(name) || isObject(value) || Array.isArray(value));
  return hasReason && !isRecord && others.length <= MOST_REMARKS;
}

/** GraphQL answers a field that failed with null, so `{createUser: null}` is no data. */
function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isObject(value) ? Object.values(value).every((item) => item === null) : value === null || value === "";
}

/** Some APIs always send `error`, with the code 0 when all is well. */
export function isComplaint(value: unknown): boolean {
  if (isEmpty(value)) return false;
  if (isObject(value))
    return isRawNumber(value.code) ? Number(value.code.rawJSON) !== 0 : scalarText(value.code) !== "0";
  return Array.isArray(value) || (typeof value === "string" && !/^(?:0|ok|none)$/i.test(value));
}
