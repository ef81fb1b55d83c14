// A schema as the text of a TypeScript type.
import { oneLine, printable } from "../../base/text.ts";
import type { JsonType, Schema } from "../../openapi/model.ts";
import type { Ref } from "../../openapi/refs.ts";

export interface TypeOptions {
  /**
   * The type that a reference stands for. `guarded` says that an object or array lies between it and the
   * declaration.
   */
  nameOf(ref: Ref, guarded: boolean): string;
  comments: boolean;
}

/** `loose` marks a union or intersection, which needs brackets inside a tighter operator. */
interface Expression {
  text: string;
  loose?: "|" | "&";
}

const UNKNOWN: Expression = { text: "unknown" };

export function comment({ description, deprecated }: Schema, indent: string): string {
  // Were a character between * and / dropped later, as it is on the way to a terminal, the comment would end there.
  const words = [printable(oneLine(description ?? "", 300)), deprecated ? "@deprecated" : ""].filter(Boolean).join(" ");
  return words ? `${indent}/** ${words.replaceAll("*/", "*\\/")} */\n` : "";
}

export const typeText = (schema: Schema, options: TypeOptions): string => expression(schema, options, "").text;

function expression(schema: Schema, options: TypeOptions, indent: string): Expression {
  const sub = (part: Schema) => expression(part, options, indent);
  const parts = [
    ...(schema.$ref ? [{ text: options.nameOf(schema.$ref, indent !== "") }] : []),
    ...(schema.allOf ?? []).map(sub),
    ownType(schema, options, indent),
    ...(schema.anyOf ? [joined(schema.anyOf.map(sub), "|")] : []),
  ];
  const type = joined(
    parts.filter(({ text }) => text !== "unknown"),
    "&",
  );
  return schema.nullable ? joined([type, { text: "null" }], "|") : type;
}

function joined(parts: Expression[], operator: "|" | "&"): Expression {
  const unique = [...new Map(parts.map((part) => [part.text, part])).values()];
  if (unique.length <= 1 || unique.some(({ text }) => text === "unknown")) {
    return unique.length === 1 ? (unique[0] ?? UNKNOWN) : UNKNOWN;
  }
  const texts = unique.map(({ text, loose }) => (loose === "|" && operator === "&" ? `(${text})` : text));
  return { text: texts.join(` ${operator} `), loose: operator };
}

function ownType(schema: Schema, options: TypeOptions, indent: string): Expression {
  if (schema.enum?.every((value) => typeof value !== "object")) {
    return joined(
      schema.enum.map((value) => ({ text: JSON.stringify(value) })),
      "|",
    );
  }
  const hasShape = schema.properties ?? schema.additionalProperties ?? schema.items ?? schema.prefixItems;
  // Beside a reference or a union, a bare `type` adds nothing.
  if (!hasShape && (schema.$ref ?? schema.allOf ?? schema.anyOf)) return UNKNOWN;
  const implied: JsonType[] = schema.items || schema.prefixItems ? ["array"] : hasShape ? ["object"] : [];
  const forms = (schema.type ?? implied).map((type) => {
    if (type === "object") return objectType(schema, options, indent);
    return type === "array" ? arrayType(schema, options, indent) : type === "integer" ? "number" : type;
  });
  return joined(
    forms.map((text) => ({ text })),
    "|",
  );
}

function arrayType({ items = {}, prefixItems }: Schema, options: TypeOptions, indent: string): string {
  const guarded: TypeOptions = { ...options, nameOf: (ref) => options.nameOf(ref, true) };
  const { text, loose } = expression(items, guarded, indent);
  const list = loose ? `(${text})[]` : `${text}[]`;
  if (!prefixItems) return list;
  return `[${prefixItems.map((item) => expression(item, guarded, indent).text).join(", ")}, ...${list}]`;
}

function objectType(
  { properties = {}, required = [], additionalProperties }: Schema,
  options: TypeOptions,
  indent: string,
): string {
  const inner = `${indent}  `;
  const lines = Object.entries(properties).map(([name, property]) => {
    const key = /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
    const head = `${property.readOnly ? "readonly " : ""}${key}${required.includes(name) && !property.writeOnly ? "" : "?"}`;
    return `${options.comments ? comment(property, inner) : ""}${inner}${head}: ${expression(property, options, inner).text};`;
  });
  if (additionalProperties || (lines.length === 0 && additionalProperties !== false)) {
    // An index signature must admit the type of every named property too.
    const values = lines.length === 0 ? expression(additionalProperties || {}, options, inner) : UNKNOWN;
    lines.push(`${inner}[key: string]: ${values.text};`);
  }
  return lines.length > 0 ? `{\n${lines.join("\n")}\n${indent}}` : "{ [key: string]: never }";
}
