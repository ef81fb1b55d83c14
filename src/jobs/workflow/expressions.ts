// Runtime expressions: `$inputs.id`, `$response.body#/items/0`, `Order {$steps.create.outputs.id}`.
import { type JsonObject, mapStrings } from "../../base/json.ts";
import { fromPointer, valueAt } from "../../base/pointer.ts";
import { scalarText } from "../../call/serialize-parameter.ts";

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
  return mapStrings(value, (text) => {
    if (isExpression(text)) return evaluate(text, scope);
    return text.replace(EMBEDDED, (_whole, expression: string) => {
      const found = evaluate(expression, scope) ?? null;
      return typeof found === "string" ? encode(found) : scalarText(found);
    });
  });
}
