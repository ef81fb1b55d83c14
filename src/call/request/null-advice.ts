// What to put in an overlay so that a field takes null, for an API on which `_unchecked` is refused.

import { member } from "../../base/json.ts";
import { fromPointer } from "../../base/pointer.ts";
import type { Operation, Schema, SchemaSource } from "../../openapi/model.ts";
import { itemPathOf } from "../../openapi/model.ts";

/** Bounds the search, however a spec's schemas refer to one another. */
const MAX_SCHEMAS = 500;
const ITEM = "[]";

/** A JSONPath. `isAbove` is set where the schema lies somewhere below it, as in one of its `allOf` parts. */
interface Place {
  target: string;
  isAbove?: boolean;
}

/** `path` is that of a field that was left out, such as `body.lines[0].due`. */
export async function adviceOnNull(path: string, body: Schema, operation: Operation, source: SchemaSource) {
  const steps = path
    .replaceAll(/\[\d+\]/g, `.${ITEM}`)
    .split(".")
    .slice(1);
  const start = { target: jsonPath([...itemPathOf(operation), operation.method.toLowerCase()]), isAbove: true };
  const target = await targetOf(body, steps, start, source);
  const update = { nullable: true };
  const action = target
    ? `this action, for ${path}: ${JSON.stringify({ target, update })}`
    : `an action that updates the field's schema with ${JSON.stringify(update)}`;
  return `To send null, as to clear a field, ask the operator to give the API's overlay ${action}.`;
}

const selector = (step: string) => `['${step.replaceAll(/['\\]/g, "\\$&")}']`;
const jsonPath = (steps: string[]) =>
  `$${steps.map((step) => (/^[a-z_]\w*$/i.test(step) ? `.${step}` : selector(step))).join("")}`;

/** Undefined for a field that is not found, or is in another file, which no overlay reaches. */
async function targetOf(root: Schema, path: string[], start: Place, source: SchemaSource) {
  const queue = [{ schema: root, steps: path, place: start }];
  for (const { schema, steps, place } of queue) {
    const [step, ...rest] = steps;
    if (step === undefined) return place.target;
    if (queue.length > MAX_SCHEMAS) break;
    const inner = step === ITEM ? schema.items : member(schema.properties, step);
    if (inner) {
      const below = jsonPath(step === ITEM ? ["items"] : ["properties", step]).slice(1);
      queue.push({ schema: inner, steps: rest, place: { target: place.target + (place.isAbove ? "." : "") + below } });
    }
    if (schema.$ref?.startsWith("#")) {
      const target = jsonPath(fromPointer(schema.$ref.slice(1)));
      queue.push({ schema: await source.schema(schema.$ref), steps, place: { target } });
    }
    for (const part of [...(schema.allOf ?? []), ...(schema.anyOf ?? [])]) {
      queue.push({ schema: part, steps, place: { ...place, isAbove: true } });
    }
  }
  return undefined;
}
