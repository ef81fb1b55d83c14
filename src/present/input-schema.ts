import type { JsonObject } from "../base/json.ts";
import { suggestsPages } from "../call/pages/inputs.ts";
import { isMergePatch } from "../call/request/check-body.ts";
import { MAX_PAGES, suggestsWaiting } from "../call/request/extent.ts";
import { isWriteMethod } from "../http/methods.ts";
import type { Operation, SchemaSource } from "../openapi/model.ts";
import { flatten } from "../openapi/schema/flatten.ts";
import { Presenter, type Root } from "./presenter.ts";

export interface InputSchema {
  type: "object";
  properties: Record<string, JsonObject>;
  required?: string[];
  [keyword: string]: unknown;
}

export interface InputOptions {
  budget: number;
  /** Whether to list `_headers`, because the Worker has no credential for the operation. */
  withHeaders: boolean;
}

/** Model APIs refuse a schema of over 32,000 characters. */
const MOST_CHARS = 28_000;

export const SELECT_PROPERTY = {
  type: "string",
  description: "JMESPath to apply to the JSON reply, e.g. items[].{id: id, name: name}",
};

export const PAGES_PROPERTY = {
  type: "integer",
  description: `Fetch and join up to this many pages (${MAX_PAGES} at most)`,
};
export const WAIT_PROPERTY = { type: "number", description: "Seconds to wait for a job, or to listen to a stream" };

const EACH_PROPERTY = {
  type: "array",
  items: { type: "object" },
  description: "To call for many items: arguments for each, laid over these",
};

const HEADERS_PROPERTY = {
  type: "object",
  description: 'Extra request headers, e.g. {"Authorization": "Bearer <token>"}',
  additionalProperties: { type: "string" },
};

/** An operation's arguments, each with the path by which a reader would address it. */
export function argumentsOf({ parameters, bodies: [body] }: Operation): (Root & { required: boolean })[] {
  const all = parameters
    .filter(({ unlisted }) => !unlisted)
    .map(({ argument, schema, required }) => ({ path: argument, schema, required, files: false }));
  if (!body) return all;
  const files = body.kind !== "json" && body.kind !== "form";
  return [...all, { path: "body", schema: body.schema, required: body.required, files, isPatch: isMergePatch(body) }];
}

/** The arguments that a caller must give. A required parameter with a default is filled in when it is left out. */
export async function demandedOf({ parameters, bodies: [body] }: Operation, source: SchemaSource): Promise<string[]> {
  const demanded: string[] = [];
  for (const { argument, schema } of parameters.filter(({ required, unlisted }) => required && !unlisted)) {
    if ((await flatten(schema, source)).default === undefined) demanded.push(argument);
  }
  return body?.required ? [...demanded, "body"] : demanded;
}

export async function inputSchemaOf(operation: Operation, source: SchemaSource, { budget, withHeaders }: InputOptions) {
  const presenter = new Presenter(source, { budget, most: Math.min(MOST_CHARS, budget * 4), side: "request" });
  const all = argumentsOf(operation);
  const outs = await presenter.present(all);
  const schema: InputSchema = { type: "object", properties: {} };
  let room = MOST_CHARS + 2000;
  for (const [index, { path, required }] of all.entries()) {
    const out = outs[index] ?? {};
    room -= path.length * (required ? 2 : 1) + JSON.stringify(out).length + 7;
    if (room < 0 && !required && path !== "body") schema.description = "Some optional parameters are cut for size.";
    else schema.properties[path] = out;
  }
  const demanded = await demandedOf(operation, source);
  if (demanded.length > 0) schema.required = demanded;
  if (mayAnswerJson(operation)) schema.properties._select = SELECT_PROPERTY;
  if (await suggestsPages(operation, source)) schema.properties._pages ??= PAGES_PROPERTY;
  if (suggestsWaiting(operation)) schema.properties._wait ??= WAIT_PROPERTY;
  if (changesOneItem(operation)) schema.properties._each ??= EACH_PROPERTY;
  if (withHeaders) schema.properties._headers = HEADERS_PROPERTY;
  return { schema, cut: presenter.cut };
}

/** Every operation takes `_each`. It is listed where a model would otherwise call once for each of a list's items. */
const changesOneItem = ({ method, parameters }: Operation): boolean =>
  isWriteMethod(method) && parameters.some((parameter) => parameter.in === "path" && !parameter.unlisted);

function mayAnswerJson({ method, responses }: Operation): boolean {
  const successes = responses.filter(({ status }) => status.startsWith("2"));
  return method !== "HEAD" && (successes.length === 0 || successes.some(({ status }) => status !== "204"));
}
