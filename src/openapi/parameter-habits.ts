// What a parameter means where its schema and style say less than its name, its items or an extension.

import { defined, type JsonObject, textIn } from "../base/json.ts";
import { isTrue, keywordIn } from "./keywords.ts";
import type { Parameter, Schema, SchemaSource } from "./model.ts";
import { type Flat, flatten } from "./schema/flatten.ts";

/** `ShopVersion`, `x-apiversion` or `revision`, and not `X-Conversion`. `If-Version` is a precondition on one resource. */
const isVersionHeader = (name: string) =>
  /^(?!(?:x-)?if-)(?:.*[-_.]|.*api)?(?:version|revision)$/i.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, "-"));

/** Of a request's or a reply's header that stands for all the headers whose names start so. */
export const headerPrefixOf = (written: JsonObject): string | undefined =>
  textIn(written["x-ms-header-collection-prefix"])?.toLowerCase() || undefined;

/** `written` is the parameter object, which alone tells what the spec chose from what it left to a default. */
export async function asMeant(parameter: Parameter, written: JsonObject, source: SchemaSource): Promise<Parameter> {
  if (parameter.mediaType) return parameter;
  if (parameter.in === "header") return headerAsMeant(parameter, written, source);
  if (parameter.in !== "query" || parameter.style !== "form") return parameter;

  const flat = await flatten(parameter.schema, source);
  if (parameter.name.endsWith("[]")) {
    // One that has a single allowed value is filled in, and a list of that would say no more.
    return isScalar(flat) && flat.enum?.length !== 1
      ? { ...parameter, explode: true, schema: listOf(flat) }
      : parameter;
  }
  // No style says how an object in a list is written, and servers that take such a list parse the value as JSON.
  const isRepeated = isTrue(written.explode) || keywordIn(written.collectionFormat) === "multi";
  const isJson = !isRepeated && flat.items !== undefined && (await describesObjects(flat.items, source));
  return isJson ? { ...parameter, mediaType: "application/json" } : parameter;
}

async function headerAsMeant(parameter: Parameter, written: JsonObject, source: SchemaSource): Promise<Parameter> {
  const headerPrefix = headerPrefixOf(written);
  if (!headerPrefix && !isVersionHeader(parameter.name)) return parameter;
  const flat = await flatten(parameter.schema, source);
  if (!headerPrefix) return flat.default === undefined ? parameter : { ...parameter, isVersion: true };

  // Specs give a collection the type of one of its values.
  const own = isObjectSchema(flat) ? flat : {};
  const description = `Names and values, each sent as a header ${headerPrefix}<name>. ${flat.description ?? ""}`.trim();
  const schema: Schema = { additionalProperties: { type: ["string"] }, ...own, type: ["object"], description };
  return { ...parameter, headerPrefix, schema };
}

const isObjectSchema = ({ type, properties }: Flat) => (type ? type.join() === "object" : properties !== undefined);

const isScalar = ({ type, enum: choices }: Flat) =>
  type ? !type.includes("array") && !type.includes("object") : choices !== undefined;

async function describesObjects(schema: Schema, source: SchemaSource): Promise<boolean> {
  const flat = await flatten(schema, source);
  const forms = flat.anyOf && !flat.type ? await Promise.all(flat.anyOf.map((form) => flatten(form, source))) : [flat];
  return forms.every(isObjectSchema);
}

function listOf({ description, deprecated, default: fallback, examples, ...items }: Flat): Schema {
  return defined<Schema>({
    type: ["array"],
    items,
    description,
    deprecated,
    default: fallback === undefined ? undefined : [fallback].flat(),
    examples: examples?.map((example) => [example].flat()),
  });
}
