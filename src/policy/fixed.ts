// Arguments that the operator has fixed: unlisted, and always sent. `guard-fixed.ts` refuses every other value.

import { BridgeError } from "../base/error.ts";
import { isObject, type JsonObject, member } from "../base/json.ts";
import { shorten } from "../base/text.ts";
import type { Api } from "../openapi/api.ts";
import type { Body, Operation, Parameter, Schema, SchemaSource } from "../openapi/model.ts";
import { flatten } from "../openapi/schema/flatten.ts";
import type { Limits } from "../settings/api-entry.ts";
import { partsOfName } from "./written-fields.ts";

/** One entry of `fixed`, with the places that it has in one operation. */
export interface FixedArgument {
  /** As the operator wrote it: `tenant`, `body.by` or `*.tenant`. */
  key: string;
  value: string | number | boolean;
  parameters: Parameter[];
  /** The steps to its field of the body. */
  field?: string[];
}

export const fixedRefusal = (name: string) =>
  new BridgeError(
    "invalid_arguments",
    `Nothing was sent. ${shorten(name, 60)} is fixed by the operator, so leave it out.`,
  );

const hasFields = ({ kind }: Body): boolean => kind === "json" || kind === "form" || kind === "multipart";

async function placesOf(key: string, operation: Operation, source: SchemaSource) {
  const name = key.replace(/^\*\./, "");
  const isField = key.startsWith("body.");
  const parameters = operation.parameters.filter(
    ({ argument, name: own, in: place }) =>
      !isField && (argument === name || (place === "header" ? own.toLowerCase() === name.toLowerCase() : own === name)),
  );
  const field = isField ? key.split(".").slice(1) : key === name ? undefined : [name];
  const [body] = operation.bodies;
  let schema = field && body && hasFields(body) ? body.schema : undefined;
  for (const step of field ?? []) schema = schema && member((await flatten(schema, source)).properties, step);
  return { parameters, field: schema && field };
}

export const fixedIn = (operation: Operation, fixed: Limits["fixed"], source: SchemaSource): Promise<FixedArgument[]> =>
  Promise.all(
    Object.entries(fixed ?? {}).map(async ([key, value]) => ({
      key,
      value,
      ...(await placesOf(key, operation, source)),
    })),
  );

/** The indexes of the operations that take every one of these arguments. */
export const operationsTaking = (api: Api, keys: string[]): Promise<number[]> =>
  api.remember(`taking ${JSON.stringify(keys)}`, async () => {
    const indexes: number[] = [];
    for (const entry of api.entries) {
      const operation = await api.operation(entry);
      const places = await Promise.all(keys.map((key) => placesOf(key, operation, api)));
      if (places.every(({ parameters, field }) => parameters.length > 0 || field)) indexes.push(entry.index);
    }
    return indexes;
  });

/** The operation as its caller sees it. A read-only field is neither listed nor demanded. */
export function withoutFixed(operation: Operation, fixed: FixedArgument[]): Operation {
  if (fixed.length === 0) return operation;
  const hidden = fixed.flatMap(({ parameters }) => parameters);
  const readOnly = (field: string[]) =>
    field.reduceRight((inner: Schema, key): Schema => ({ properties: { [key]: inner } }), { readOnly: true });
  const fields = fixed.flatMap(({ field }) => (field ? readOnly(field) : []));
  return {
    ...operation,
    parameters: operation.parameters.map((parameter) =>
      hidden.includes(parameter) ? { ...parameter, unlisted: true } : parameter,
    ),
    bodies:
      fields.length === 0
        ? operation.bodies
        : operation.bodies.filter(hasFields).map((body) => ({ ...body, schema: { allOf: [body.schema, ...fields] } })),
  };
}

/** The arguments with the fixed ones put in. One that the caller gives another value is refused, not overruled. */
export function withFixed(given: JsonObject, fixed: FixedArgument[]): JsonObject {
  if (fixed.length === 0) return given;
  const args = { ...given };
  for (const one of fixed) {
    if (one.field) args.body = withField(args.body, one.field, one);
    for (const { argument } of one.parameters) {
      if (args[argument] != null && String(args[argument]) !== String(one.value)) throw fixedRefusal(argument);
      args[argument] = one.value;
    }
  }
  return args;
}

function withField(given: unknown, [step = "", ...rest]: string[], fixed: FixedArgument): JsonObject {
  const name = ["body", ...(fixed.field ?? [])].join(".");
  const holder = given ?? {};
  if (!isObject(holder))
    throw new BridgeError("invalid_arguments", `Nothing was sent. body must be an object, since ${name} is fixed.`);
  const own = member(holder, step);
  if (Object.keys(holder).some((other) => other !== step && partsOfName(other)[0] === partsOfName(step)[0]))
    throw fixedRefusal(name);
  if (rest.length > 0) return { ...holder, [step]: withField(own, rest, fixed) };
  if (own != null && String(own) !== String(fixed.value)) throw fixedRefusal(name);
  return { ...holder, [step]: fixed.value };
}
