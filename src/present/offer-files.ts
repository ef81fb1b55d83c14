// Where files are on, a listed schema offers a file's id wherever it takes bytes.
import { isObject, type JsonObject, mapValues } from "../base/json.ts";
import { FILE_SCHEMA, FILE_WAYS } from "../call/request/files.ts";

const UPLOAD_MEMBERS = Object.keys(FILE_SCHEMA.properties).join();
const SUBSCHEMAS = ["items", "additionalProperties", "anyOf", "prefixItems"];

/** `schema` is as a presenter wrote it. */
export function offeringFiles<T extends JsonObject>(schema: T): T {
  const { properties, format, type, description = "" } = schema;
  if (isObject(properties) && Object.keys(properties).join() === UPLOAD_MEMBERS) {
    const ways = mapValues(FILE_WAYS, (way) => ({ ...way, type: "string" }));
    const { required: _base64, ...rest } = schema;
    return { ...(rest as T), properties: { ...ways, ...properties } };
  }
  if ((format === "byte" || format === "binary") && type) {
    return { ...schema, type: [type, "object"].flat(), description: `${description} Or {"file": id}.`.trim() };
  }
  const within = (part: unknown): unknown =>
    Array.isArray(part) ? part.map(within) : isObject(part) ? offeringFiles(part) : part;
  return {
    ...schema,
    ...Object.fromEntries(SUBSCHEMAS.filter((key) => key in schema).map((key) => [key, within(schema[key])])),
    ...(isObject(properties) && { properties: mapValues(properties, within) }),
  };
}
