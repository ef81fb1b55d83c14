import type { JsonObject } from "../../base/json.ts";
import { isObject, mapValues } from "../../base/json.ts";
import type { CallContext } from "../../call/context.ts";
import { itemsOf } from "../../call/many/items.ts";
import { callOperation } from "../../call/perform.ts";
import type { Reply } from "../../call/reply/reply.ts";
import { isFailure } from "../../call/reply/reply.ts";
import { BRIDGE_ARGUMENTS, checkAgainst } from "../../call/request/arguments.ts";
import { coerce } from "../../call/request/coerce.ts";
import type { Progress } from "../../jobs/job.ts";
import type { Schema } from "../../openapi/model.ts";
import { normalize } from "../../openapi/schema/normalize.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import type { InputSchema } from "../../present/input-schema.ts";
import type { Connection } from "../connection.ts";
import type { Fields, ValuesOf } from "./fields.ts";

export interface Annotations {
  title?: string;
  readOnlyHint: boolean;
  destructiveHint?: boolean;
  idempotentHint?: boolean;
  openWorldHint?: boolean;
}

export interface Definition {
  name: string;
  description: string;
  inputSchema: InputSchema;
  outputSchema?: InputSchema;
  annotations: Annotations;
}

export interface Invocation {
  connection: Connection;
  context: CallContext;
  progress: Progress;
}

export type Output =
  | { text: string }
  | {
      data: JsonObject;
      isError?: boolean;
      block?: Reply["block"];
      /** How to get the rest, should the data be cut. An API's reply needs none, since its body shows what will work. */
      advice?: string;
    };

export type Run = (args: JsonObject, invocation: Invocation) => Promise<Output>;

/** A tool that is no operation and no workflow. */
export interface BuiltIn {
  name: string;
  /** A write is unlisted where writes are denied. */
  isWrite?: boolean;
  /** It reads the whole spec, so a confined person does not get it. */
  isForOperators?: boolean;
  define(connection: Connection): Promise<Omit<Definition, "name">>;
  run: Run;
}

export const LOOKS_ONLY: Annotations = { readOnlyHint: true, openWorldHint: false };
export const READS: Annotations = { readOnlyHint: true, openWorldHint: true };
export const MAY_WRITE: Annotations = { readOnlyHint: false, destructiveHint: true, openWorldHint: true };

interface Declaration<Input extends Fields> {
  name: string;
  isWrite?: boolean;
  description: string | ((connection: Connection) => Promise<string>);
  input: Input;
  annotations: Annotations;
  run(args: ValuesOf<Input>, invocation: Invocation): Promise<Output>;
}

const NO_SCHEMAS = { schema: async () => ({}) };

/** Its arguments are forgiven and explained just as an operation's are. */
export function builtIn<Input extends Fields>(declaration: Declaration<Input>): BuiltIn {
  const { name, isWrite, description, input, annotations, run } = declaration;
  const required = Object.keys(input).filter((key) => !input[key]?.isOptional);
  const inputSchema: InputSchema = {
    type: "object",
    properties: mapValues(input, (field) => field.schema),
    ...(required.length > 0 && { required }),
  };
  let schema: Schema | undefined;
  return {
    name,
    isWrite,
    define: async (connection) => ({
      description: typeof description === "string" ? description : await description(connection),
      inputSchema,
      annotations,
    }),
    async run(args, invocation) {
      schema ??= { ...normalize(inputSchema, String), additionalProperties: false };
      return run((await checkAgainst(schema, args, NO_SCHEMAS)) as ValuesOf<Input>, invocation);
    },
  };
}

/** Models also put `_select` and its like beside an operation's arguments, rather than among them. */
export function withBridgeArguments(tool: BuiltIn, holder: "arguments" | "items"): BuiltIn {
  const run: Run = (given, invocation) => {
    const { own = [], beside } = Object.groupBy(Object.entries(given), ([name]) =>
      BRIDGE_ARGUMENTS.includes(name) ? "beside" : "own",
    );
    if (!beside) return tool.run(given, invocation);
    const inner = coerce(given[holder], ["object", "array"]) ?? given[holder] ?? {};
    const merged = (args: unknown) => (isObject(args) ? { ...Object.fromEntries(beside), ...args } : args);
    return tool.run(
      { ...Object.fromEntries(own), [holder]: Array.isArray(inner) ? inner.map(merged) : merged(inner) },
      invocation,
    );
  };
  return { ...tool, run };
}

export const replyOutput = ({ block, ...reply }: Reply): Output => ({
  data: reply,
  isError: isFailure(reply),
  block,
});

/** Undefined for a call without `_each`. */
export async function eachOutput(context: CallContext, operation: ServedOperation, args: JsonObject) {
  const items = await itemsOf(operation, args);
  return items && (await import("../../call/many/each.ts")).callEach(context, operation, items);
}

export const operationOutput = async (
  context: CallContext,
  operation: ServedOperation,
  args: JsonObject,
): Promise<Output> =>
  (await eachOutput(context, operation, args)) ?? replyOutput(await callOperation(context, operation, args));
