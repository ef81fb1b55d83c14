// A parameter that stands for many headers, such as `x-ms-meta` for `x-ms-meta-owner` and `x-ms-meta-year`.
// A server ignores the parameter's own name, and takes a request without any of the headers to clear them all.

import { BridgeError } from "../../base/error.ts";
import { isObject, objectIn } from "../../base/json.ts";
import { shorten } from "../../base/text.ts";
import type { Parameter } from "../../openapi/model.ts";
import { coerce } from "./coerce.ts";
import type { Conformer } from "./conform.ts";
import type { Findings } from "./findings.ts";
import { scalarText } from "./serialize-parameter.ts";

interface Checking {
  conformer: Conformer;
  findings: Findings;
  isUnchecked: boolean;
}

/** One header for each name. `others` are the call's `_headers`. Not even `_unchecked` sends text in their place. */
export async function collectedHeaders(
  { name, argument, headerPrefix = "", required, schema }: Parameter,
  given: unknown,
  others: unknown,
  { conformer, findings, isUnchecked }: Checking,
): Promise<[name: string, value: string][]> {
  const wanted = `an object such as {"owner": "finance"}, which is sent as the header ${headerPrefix}owner`;
  const otherNames = Object.keys(objectIn(others)).map((other) => other.toLowerCase());
  if (otherNames.includes(name.toLowerCase())) {
    throw refused(`${name} is no header of its own. Give the argument ${argument} ${wanted}.`);
  }
  if (given === undefined || given === null) {
    const isInHeaders = otherNames.some((other) => other.startsWith(headerPrefix));
    if (required && !isUnchecked && !isInHeaders) findings.add(argument, "is required");
    return [];
  }
  const object = coerce(given, ["object"]) ?? given;
  if (!isObject(object)) throw refused(`${argument} must be ${wanted}.`);
  const members = isUnchecked ? object : objectIn(await conformer.conform(object, schema, argument, findings));
  const headers = new Map<string, string>();
  for (const [key, value] of Object.entries(members).filter(([, item]) => item !== null)) {
    const header = headerPrefix + key.toLowerCase();
    if (key === "") findings.add(argument, "has an empty name");
    if (headers.has(header)) findings.add(argument, `has ${shorten(key, 60)} twice, since header names ignore case`);
    headers.set(header, scalarText(value));
  }
  return [...headers];
}

/** No finding, since the refusal for those advises `_unchecked`. */
const refused = (message: string) => new BridgeError("invalid_arguments", `Nothing was sent. ${message}`);
