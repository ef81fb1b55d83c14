// One level of a schema as the JSON Schema that every client takes: everything but its subschemas.

import { withoutHtml } from "../base/html.ts";
import type { JsonObject } from "../base/json.ts";
import { oneLine, shorten } from "../base/text.ts";
import { typeOf } from "../call/request/coerce.ts";
import type { JsonType } from "../openapi/model.ts";
import { BOUNDS } from "../openapi/model.ts";
import type { Flat } from "../openapi/schema/flatten.ts";

const LONGEST_ENUM = 1500;
const LONGEST_SAMPLE = 120;

/** With `descriptionChars` at zero, only what a valid value cannot do without is left. */
export function outline(flat: Flat, descriptionChars: number): JsonObject {
  const out: JsonObject = {};
  const notes = [
    descriptionChars > 0
      ? oneLine(withoutHtml(flat.description?.slice(0, descriptionChars * 5) ?? ""), descriptionChars)
      : "",
  ];
  const types =
    flat.type ?? (flat.enum ? typesOf(flat.enum) : flat.properties ? ["object"] : flat.items ? ["array"] : []);
  const admitted = flat.nullable && types.length > 0 ? [...new Set([...types, "null"])] : types;
  if (admitted.length > 0) out.type = admitted.length === 1 ? admitted[0] : admitted;
  if (types.includes("array")) out.items = {};

  // Some model APIs refuse an enum that holds the empty string.
  const choices = flat.enum?.filter((choice) => choice !== "");
  if (choices?.length === 0) {
    out.maxLength = 0;
  } else if (choices && JSON.stringify(choices).length <= (descriptionChars > 0 ? LONGEST_ENUM : 200)) {
    out.enum = flat.nullable ? [...choices, null] : choices;
    if (flat.enum?.includes("")) notes.push("May also be the empty string.");
  } else if (flat.enum) {
    notes.push(
      `One of ${flat.enum.length} values, such as ${shorten(JSON.stringify(flat.enum.slice(0, 3)).slice(1, -1), 60)}.`,
    );
  }
  if (flat.format === "byte" && !/base.?64/i.test(notes[0] ?? "")) notes.push("In base64.");
  const description = notes.filter(Boolean).join(" ");
  if (description) out.description = description;
  if (descriptionChars === 0) return out;

  if (flat.format && flat.format.length <= 40) out.format = flat.format;
  const bounds = types.join() === "integer" ? withInclusiveBounds(flat) : flat;
  for (const keyword of BOUNDS) if (bounds[keyword] !== undefined) out[keyword] ??= bounds[keyword];
  if (flat.pattern && isPortable(flat.pattern)) out.pattern = flat.pattern;
  if (flat.uniqueItems) out.uniqueItems = true;
  if (flat.deprecated) out.deprecated = true;
  if (isBrief(flat.default)) out.default = flat.default;
  if (!flat.enum && !flat.properties && isBrief(flat.examples?.[0])) out.examples = flat.examples;
  return out;
}

/** Some model APIs refuse the exclusive keywords, and an integer can do without them. */
function withInclusiveBounds({ exclusiveMinimum, exclusiveMaximum, ...flat }: Flat): Flat {
  if (exclusiveMinimum !== undefined)
    flat.minimum = Math.max(Math.floor(exclusiveMinimum) + 1, flat.minimum ?? -Infinity);
  if (exclusiveMaximum !== undefined)
    flat.maximum = Math.min(Math.ceil(exclusiveMaximum) - 1, flat.maximum ?? Infinity);
  return flat;
}

function typesOf(values: unknown[]): JsonType[] {
  const types = new Set(values.map(typeOf));
  if (types.has("number")) types.delete("integer");
  return [...types];
}

const isBrief = (value: unknown) => value !== undefined && JSON.stringify(value).length <= LONGEST_SAMPLE;

/** Clients compile patterns with engines of their own, and one failure can cost them the whole tool list. */
function isPortable(pattern: string): boolean {
  if (pattern.length > 300 || /\\[pPk1-9]|\(\?(?!:)/.test(pattern)) return false;
  try {
    return Boolean(new RegExp(pattern, "u"));
  } catch {
    return false;
  }
}
