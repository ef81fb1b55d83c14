// A step's parameters and body, as the arguments that a model would give the operation.

import { type JsonObject, put } from "../../base/json.ts";
import { kindOf } from "../../base/media-type.ts";
import { suggestion } from "../../base/near-names.ts";
import { scalarText } from "../../call/request/serialize-parameter.ts";
import { isMethodOverride } from "../../http/methods.ts";
import type { Operation, Parameter, SchemaSource } from "../../openapi/model.ts";
import { flatten } from "../../openapi/schema/flatten.ts";
import { invalidAt, type Step, type StepParameter, type Workflow } from "./arazzo.ts";
import { bodyOf, contentOf, fieldsOf } from "./step-body.ts";
import type { Values } from "./values.ts";

const declaredAs = ({ name, in: place }: StepParameter, { parameters }: Operation) =>
  parameters.find(
    (declared) =>
      (place ?? declared.in) === declared.in &&
      (declared.in === "header"
        ? declared.name.toLowerCase() === name.toLowerCase()
        : // An operation has one query string at most, and its name is never sent.
          declared.name === name || place === "querystring"),
  );

const isTakenBy = (parameter: StepParameter, operation: Operation) =>
  parameter.in === "header" || parameter.in === "cookie" || declaredAs(parameter, operation) !== undefined;

const nearParameter = ({ name }: StepParameter, operations: Operation[]) =>
  suggestion(
    name,
    operations.flatMap(({ parameters }) => parameters.map((declared) => `${declared.name} (in ${declared.in})`)),
  ) || " Remove it.";

export const overridesMethod = (workflow: Workflow, step: Step): boolean =>
  [...workflow.parameters, ...step.parameters].some(({ name, in: place, value }) => {
    if (place !== "querystring") return isMethodOverride(name);
    return Object.keys(typeof value === "string" ? fieldsOf(value) : (value ?? {})).some(isMethodOverride);
  });

export function checkParameters({ parameters }: Step, operation: Operation, at: string) {
  for (const [index, parameter] of parameters.entries()) {
    if (isTakenBy(parameter, operation)) continue;
    const remedy = nearParameter(parameter, [operation]);
    throw invalidAt(`${at}/parameters/${index}`, `${operation.name} has no such parameter.${remedy}`);
  }
}

/** A workflow's parameter goes to each step that has a place for it, and a called workflow has one for any. */
export function checkSharedParameters({ parameters, steps }: Workflow, operations: Operation[], at: string) {
  if (steps.some(({ workflowId }) => workflowId)) return;
  for (const [index, parameter] of parameters.entries()) {
    if (operations.some((operation) => isTakenBy(parameter, operation))) continue;
    const remedy = nearParameter(parameter, operations);
    throw invalidAt(`${at}/parameters/${index}`, `no step's operation has such a parameter.${remedy}`);
  }
}

interface Described {
  operation: Operation;
  schemas: SchemaSource;
}

/** `request` is the same as `$request` expressions see it. */
export async function stepArguments(workflow: Workflow, step: Step, { operation, schemas }: Described, values: Values) {
  const args: JsonObject = {};
  const headers: Record<string, string> = {};
  const cookies = new Map<string, string>();
  const request = { path: {}, query: {}, querystring: {}, header: {}, cookie: {} };
  // The step's come last, and so replace the workflow's.
  for (const parameter of [...workflow.parameters, ...step.parameters]) {
    const declared = declaredAs(parameter, operation);
    const place = declared?.in ?? parameter.in;
    if (!place || !isTakenBy(parameter, operation)) continue;
    const value =
      place === "querystring"
        ? contentOf(parameter.value, declared?.mediaType ?? "", values)
        : values.fill(parameter.value);
    if (value === undefined) continue;
    const name = place === "header" ? parameter.name.toLowerCase() : parameter.name;
    put(request[place], name, value);
    if (declared) args[declared.argument] = await asDeclared(value, declared, schemas);
    else if (place === "header") put(headers, name, scalarText(value));
    else cookies.set(name, `${name}=${encodeURIComponent(scalarText(value).toWellFormed())}`);
  }
  if (cookies.size > 0) headers.cookie = [headers.cookie, ...cookies.values()].filter(Boolean).join("; ");
  if (step.requestBody) {
    const { contentType } = step.requestBody;
    if (contentType) headers["content-type"] = contentType;
    args.body = bodyOf(step.requestBody, operation, values);
  }
  return { args: { ...args, _headers: headers }, request: { ...request, body: args.body } };
}

/** Arazzo gives a query string as text, where the spec mostly describes its fields. */
async function asDeclared(value: unknown, declared: Parameter, schemas: SchemaSource): Promise<unknown> {
  const isForm = declared.in === "querystring" && kindOf(declared.mediaType ?? "") === "form";
  if (!isForm || typeof value !== "string") return value;
  const { type, properties, anyOf } = await flatten(declared.schema, schemas);
  return (type ? type.includes("string") : !properties && !anyOf) ? value : fieldsOf(value);
}
