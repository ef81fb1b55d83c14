// Runtime expressions: `$inputs.id`, `$response.body#/items/0`, `Order {$steps.create.outputs.id}`.
import type { JSONValue } from "json-p3";
import { BridgeError, messageOf } from "../../base/error.ts";
import { isObject, type JsonObject, mapStrings, mapValues } from "../../base/json.ts";
import { fromPointer, valueAt } from "../../base/pointer.ts";
import { scalarText } from "../../call/serialize-parameter.ts";
import { compileJsonPath } from "../../openapi/json-path.ts";

/** What expressions can see, by the word after `$`. */
export type Scope = JsonObject;

const ROOTS = "url|method|statusCode|request|response|inputs|outputs|steps|workflows|sourceDescriptions|components";
const WHOLE = new RegExp(`^\\$(?:${ROOTS})(?:[.#]\\S*)?$`);
const EMBEDDED = new RegExp(`\\{(\\$(?:${ROOTS})(?:[.#][^\\s{}]*)?)\\}`, "g");

export const isExpression = (text: string): boolean => WHOLE.test(text);

/** Every expression in a value, whether it is a whole string or stands in braces within one. */
export function expressionsIn(value: unknown): string[] {
  const found: string[] = [];
  mapStrings(value, (text) =>
    found.push(...(isExpression(text) ? [text] : Array.from(text.matchAll(EMBEDDED), ([, inner = ""]) => inner))),
  );
  return found;
}

export function evaluate(expression: string, scope: Scope): unknown {
  const [source = "", ...pointer] = expression.slice(1).split("#");
  const steps = source.replace(/\[(\d+)\]/g, ".$1").split(".");
  if (steps[1] === "header") return valueAt(scope, [...steps.slice(0, 2), steps.slice(2).join(".").toLowerCase()]);
  return valueAt(walk(scope, steps), fromPointer(pointer.join("#")));
}

/** A name may hold dots itself, so the longest that exists is taken. */
function walk(value: unknown, steps: string[]): unknown {
  if (steps.length === 0) return value;
  for (let length = steps.length; length > 0; length--) {
    const next = valueAt(value, [steps.slice(0, length).join(".")]);
    if (next !== undefined) return walk(next, steps.slice(length));
  }
  return undefined;
}

/** A value with its expressions replaced. What they give is never read for expressions again. */
export function fill(value: unknown, scope: Scope, encode = (text: string) => text): unknown {
  if (Array.isArray(value)) return value.map((item) => fill(item, scope, encode));
  if (isObject(value))
    return isSelector(value) ? select(value, scope) : mapValues(value, (item) => fill(item, scope, encode));
  if (typeof value !== "string") return value;
  if (isExpression(value)) return evaluate(value, scope);
  return value.replace(EMBEDDED, (_whole, expression: string) => {
    const found = evaluate(expression, scope) ?? null;
    return typeof found === "string" ? encode(found) : scalarText(found);
  });
}

/** Arazzo 1.1's way to pick from a value. */
const isSelector = ({ context, selector, type }: JsonObject) =>
  typeof context === "string" && isExpression(context) && typeof selector === "string" && type !== undefined;

/** A query that can match several nodes gives a list. */
function select({ context, selector, type }: JsonObject, scope: Scope): unknown {
  const subject = evaluate(String(context), scope);
  const language = isObject(type) ? type.type : type;
  if (language === "jsonpointer") return valueAt(subject, fromPointer(String(selector)));
  try {
    if (language !== "jsonpath") throw new Error("only jsonpath and jsonpointer are supported");
    const query = compileJsonPath(String(selector));
    const values = query.query(subject as JSONValue).values();
    return query.singularQuery() ? values[0] : values;
  } catch (error) {
    throw new BridgeError("spec_invalid", `The selector ${selector} cannot be used: ${messageOf(error)}.`);
  }
}
