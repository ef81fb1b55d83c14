// What models get wrong in ways that leave no doubt about what they meant.
import { exactNumber, parseIfJson } from "../../base/exact-json.ts";
import { isObject, isRawNumber } from "../../base/json.ts";
import type { JsonType } from "../../openapi/model.ts";

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

export function typeOf(value: unknown): JsonType {
  if (value === null || value === undefined) return "null";
  if (Array.isArray(value)) return "array";
  if (isRawNumber(value)) return /^-?\d+$/.test(value.rawJSON) ? "integer" : "number";
  if (typeof value === "number") return Number.isInteger(value) ? "integer" : "number";
  return typeof value === "string" ? "string" : typeof value === "boolean" ? "boolean" : "object";
}

export function hasType(value: unknown, types: readonly JsonType[]): boolean {
  const type = typeOf(value);
  return types.includes(type) || (type === "integer" && types.includes("number"));
}

/** The value as one of `types`, or undefined if it cannot be read as any. */
export function coerce(value: unknown, types: readonly JsonType[]): unknown {
  const meant = typeof value === "string" ? fromText(value) : types.includes("string") ? toText(value) : undefined;
  return meant !== undefined && hasType(meant, types) ? meant : undefined;
}

function fromText(text: string): unknown {
  if (NUMBER.test(text)) return exactNumber(text);
  if (text === "true" || text === "false") return text === "true";
  return /^\s*[{[]/.test(text) ? parseIfJson(text) : undefined;
}

const toText = (value: unknown) =>
  value === null || isObject(value) || Array.isArray(value) ? undefined : JSON.stringify(value);
