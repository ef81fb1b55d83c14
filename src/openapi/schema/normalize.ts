// Any dialect of schema, however broken, to a `Schema`. A keyword that makes no sense is dropped.
import {
  defined,
  isObject,
  isRawNumber,
  type JsonObject,
  listIn,
  mapValues,
  objectIn,
  textIn,
  textsIn,
} from "../../base/json.ts";
import { toPointer } from "../../base/pointer.ts";
import { isTrue, keywordIn } from "../keywords.ts";
import { isReference } from "../links.ts";
import type { JsonType, Schema } from "../model.ts";
import type { Ref } from "../refs.ts";
import { nameOf } from "../refs.ts";

/** Turns a `$ref` as written in the schema's file into a `Ref`. */
export type Resolve = (written: string) => Ref;

const TYPES = new Map<string, JsonType>([
  ...(["string", "number", "integer", "boolean", "object", "array", "null"] as const).map((t) => [t, t] as const),
  ["file", "string"],
  ["int", "integer"],
  ["long", "integer"],
  ["float", "number"],
  ["double", "number"],
  ["bool", "boolean"],
]);

const RANGES = [
  ["minimum", "maximum"],
  ["minLength", "maxLength"],
  ["minItems", "maxItems"],
  ["minProperties", "maxProperties"],
] as const;

export function normalize(raw: unknown, resolve: Resolve): Schema {
  if (raw === false) return { not: {} };
  if (!isObject(raw)) return {};
  const schema: Schema = typeof raw.$ref === "string" ? { $ref: resolve(raw.$ref) } : {};
  const sub = (child: unknown) => normalize(child, resolve);
  readType(raw, schema);
  readAnnotations(raw, schema);
  readXml(raw, schema);
  readBounds(raw, schema);
  readArray(raw, schema, sub);
  readObject(raw, schema, sub);
  readCombinations(raw, schema, sub);
  readDiscriminator(raw, schema, resolve);
  readEnum(raw, schema);
  return schema;
}

function readType(raw: JsonObject, schema: Schema) {
  if (raw.type !== undefined) {
    const types = [...new Set(textsIn([raw.type].flat()).flatMap((name) => TYPES.get(keywordIn(name)) ?? []))];
    const others = types.filter((type) => type !== "null");
    if (types.length > 0) schema.type = others.length > 0 ? others : types;
    if (others.length < types.length || listIn(raw.type).includes(null)) schema.nullable = true;
  }
  if (isTrue(raw.nullable ?? raw["x-nullable"])) schema.nullable = true;
  if (typeof raw.format === "string") schema.format = raw.format;
  if (raw.format === "int-or-string" || isTrue(raw["x-kubernetes-int-or-string"])) schema.type = ["integer", "string"];
  if (raw.contentEncoding === "base64") schema.format ??= "byte";
  if (typeof raw.contentMediaType === "string" && raw.contentMediaType.endsWith("json")) schema.format ??= "json";
  const rawContent = typeof raw.contentMediaType === "string" && !raw.contentEncoding;
  if (raw.type === "file" || (rawContent && !/^text\/|json$/.test(String(raw.contentMediaType)))) {
    schema.format = "binary";
  }
}

function readAnnotations(raw: JsonObject, schema: Schema) {
  if (typeof raw.title === "string") schema.title = raw.title;
  if (typeof raw.description === "string" && raw.description) schema.description = raw.description;
  if (raw.default !== undefined && raw.default !== null) schema.default = raw.default;
  const example = raw.example ?? listIn(raw.examples)[0] ?? raw["x-example"];
  if (example !== undefined && example !== null) schema.examples = [example];
  if (isTrue(raw.readOnly)) schema.readOnly = "bySpec";
  for (const flag of ["deprecated", "writeOnly", "uniqueItems"] as const) {
    if (isTrue(raw[flag])) schema[flag] = true;
  }
}

/** OpenAPI 3.2 has `nodeType` where earlier versions have `attribute` and `wrapped`. */
function readXml({ xml }: JsonObject, schema: Schema) {
  if (!isObject(xml)) return;
  const is = (nodeType: string, flag: unknown) => xml.nodeType === nodeType || isTrue(flag);
  const isText = is("text", xml["x-text"]) || xml.nodeType === "cdata";
  const node = is("attribute", xml.attribute)
    ? "attribute"
    : isText
      ? "text"
      : is("element", xml.wrapped)
        ? "element"
        : xml.wrapped === false
          ? "none"
          : undefined;
  schema.xml = defined({ name: textIn(xml.name), namespace: textIn(xml.namespace), prefix: textIn(xml.prefix), node });
}

function numberIn(value: unknown): number | undefined {
  if (value === undefined) return undefined;
  const number = Number(isRawNumber(value) ? value.rawJSON : textIn(value));
  return Number.isFinite(number) ? number : undefined;
}

function readBounds(raw: JsonObject, schema: Schema) {
  for (const [low, high] of RANGES) {
    const min = numberIn(raw[low]);
    const max = numberIn(raw[high]);
    if (min !== undefined && max !== undefined && min > max) continue;
    const fits = (bound: number) => low === "minimum" || (Number.isSafeInteger(bound) && bound >= 0);
    if (min !== undefined && fits(min)) schema[low] = min;
    if (max !== undefined && fits(max)) schema[high] = max;
  }
  for (const [exclusive, inclusive] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ] as const) {
    // Before 3.1, these were flags on the inclusive bound.
    const bound = raw[exclusive] === true ? schema[inclusive] : numberIn(raw[exclusive]);
    if (bound !== undefined) schema[exclusive] = bound;
    if (raw[exclusive] === true) delete schema[inclusive];
  }
  const step = numberIn(raw.multipleOf);
  if (step !== undefined && step > 0) schema.multipleOf = step;
  // A pattern between slashes was copied from a program, and could never match with them.
  if (typeof raw.pattern === "string" && !/^\/\^.*\/[a-z]+$/s.test(raw.pattern)) {
    schema.pattern = raw.pattern.replace(/^\/(\^.*|.*\$)\/$/s, "$1");
  }
}

function readArray(raw: JsonObject, schema: Schema, sub: (child: unknown) => Schema) {
  const tuple = Array.isArray(raw.items) ? raw.items : listIn(raw.prefixItems);
  const rest = Array.isArray(raw.items) ? raw.additionalItems : raw.items;
  if (tuple.length > 0) schema.prefixItems = tuple.map(sub);
  if (rest !== undefined) schema.items = sub(rest);
  if (isObject(raw.contains) && raw.minContains !== 0) schema.contains = sub(raw.contains);
}

function readObject(raw: JsonObject, schema: Schema, sub: (child: unknown) => Schema) {
  const required = Array.isArray(raw.required) ? textsIn(raw.required) : [];
  if (isObject(raw.properties)) {
    schema.properties = mapValues(raw.properties, (property, name) => {
      if (isObject(property) && property.required === true) required.push(name);
      return sub(property);
    });
  }
  if (required.length > 0) schema.required = [...new Set(required)];
  if (isObject(raw.patternProperties)) schema.patternProperties = mapValues(raw.patternProperties, sub);
  const additional = raw.additionalProperties ?? raw.unevaluatedProperties;
  if (additional === false) schema.additionalProperties = false;
  else if (isObject(additional)) schema.additionalProperties = sub(additional);
  if (isObject(raw.propertyNames)) schema.propertyNames = sub(raw.propertyNames);
  if (isObject(raw.dependentRequired)) schema.dependentRequired = mapValues(raw.dependentRequired, textsIn);
}

function readCombinations(raw: JsonObject, schema: Schema, sub: (child: unknown) => Schema) {
  const branches = (list: unknown) => listIn(list).map(sub);
  const [union, ...moreUnions] = [branches(raw.oneOf), branches(raw.anyOf)].filter((list) => list.length > 0);
  if (union) schema.anyOf = union;
  const parts: Schema[] = [...branches(raw.allOf), ...moreUnions.map((anyOf) => ({ anyOf }))];
  for (const [name, dependent] of Object.entries(objectIn(raw.dependentSchemas))) {
    parts.push({ conditions: [{ when: { required: [name] }, holds: sub(dependent) }] });
  }
  if (parts.length > 0) schema.allOf = parts;
  if (isObject(raw.not)) schema.not = sub(raw.not);
  if (isObject(raw.if)) schema.conditions = [{ when: sub(raw.if), holds: sub(raw.then), otherwise: sub(raw.else) }];
}

function readDiscriminator({ discriminator }: JsonObject, schema: Schema, resolve: Resolve) {
  const { propertyName = discriminator, mapping } = objectIn(discriminator);
  if (typeof propertyName !== "string") return;
  const named = Object.entries(objectIn(mapping)).flatMap(([value, target]): [string, Ref][] => {
    if (typeof target !== "string") return [];
    return [[value, isReference(target) ? resolve(target) : `#${toPointer(["components", "schemas", target])}`]];
  });
  const branches = schema.anyOf?.flatMap((branch) => branch.$ref ?? []) ?? [];
  schema.discriminator = withSubtypes({ property: propertyName, mapping: Object.fromEntries(named) }, branches);
}

/** Adds the subtypes that the mapping does not name. Their own name selects them. */
export function withSubtypes({ property, mapping }: NonNullable<Schema["discriminator"]>, subtypes: Ref[]) {
  const mapped = new Set(Object.values(mapping));
  const implicit = subtypes.filter((ref) => !mapped.has(ref)).map((ref) => [nameOf(ref), ref]);
  return { property, mapping: { ...Object.fromEntries(implicit), ...mapping } };
}

function readEnum(raw: JsonObject, schema: Schema) {
  const written = raw.const === undefined ? listIn(raw.enum) : [raw.const];
  if (written.length === 0) return;
  if (written.includes(null)) schema.nullable = true;
  // An enum of scalars on an array was meant for its items.
  const forItems = schema.type?.[0] === "array" && !written.some(Array.isArray);
  if (forItems) schema.items ??= {};
  const owner = (forItems && schema.items) || schema;
  const values = written.filter((value) => value !== null).map((value) => asDeclared(value, owner.type));
  if (values.length === 0) owner.type ??= ["null"];
  else owner.enum ??= [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}

/** Unquoted `1` in a YAML enum of strings means "1", and "1" in an enum of integers means 1. */
function asDeclared(value: unknown, types: JsonType[] = []): unknown {
  if (types.length !== 1 || typeof value === "object") return value;
  if (types[0] === "string") return String(value);
  if (typeof value !== "string") return value;
  if (types[0] === "boolean") return value === "true" || value === "false" ? value === "true" : value;
  return types[0] !== "object" && String(Number(value)) === value ? Number(value) : value;
}
