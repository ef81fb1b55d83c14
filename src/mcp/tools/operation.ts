// One tool for one operation.

import { type JsonObject, textIn } from "../../base/json.ts";
import { oneLine, shorten } from "../../base/text.ts";
import { bodyNotSent } from "../../call/request/check-body.ts";
import type { CredentialSources } from "../../call/request/supplied.ts";
import { suppliedOn } from "../../call/request/supplied.ts";
import { isWriteMethod } from "../../http/methods.ts";
import { type Operation, routeOf, type SchemaSource } from "../../openapi/model.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { proseOf } from "../../present/describe-operation.ts";
import { exampleOf } from "../../present/example.ts";
import { type InputSchema, inputSchemaOf } from "../../present/input-schema.ts";
import { offeringFiles } from "../../present/offer-files.ts";
import { Presenter } from "../../present/presenter.ts";
import type { Annotations, Definition } from "./tool.ts";

const SCHEMA_BUDGET = 7000;
const PROSE_CHARS = 1000;
const EXAMPLE_CHARS = 400;

const HINTS = ["readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint"] as const;

export async function operationTool(
  served: ServedOperation,
  sources: CredentialSources,
  withOutput: boolean,
): Promise<Definition> {
  const { api, entry, toolName } = served;
  const { operation, lacksCredential: withHeaders } = await suppliedOn(
    sources,
    served.served,
    await api.operation(entry),
  );
  const unlisted = operation.parameters.map((parameter) => Number(parameter.unlisted === true)).join("");
  const tool = await api.remember(
    `tool ${entry.index} ${unlisted} ${withHeaders} ${withOutput} ${Object.keys(served.source.fixed ?? {})}`,
    async () => ({
      description: await descriptionOf(operation, api),
      inputSchema: (await inputSchemaOf(operation, api, { budget: SCHEMA_BUDGET, withHeaders })).schema,
      ...(withOutput && { outputSchema: await outputSchemaOf(operation, api) }),
      annotations: annotationsOf(operation),
    }),
  );
  if (!sources.files || operation.bodies.length === 0) return { name: toolName, ...tool };
  return { name: toolName, ...tool, inputSchema: offeringFiles(tool.inputSchema) };
}

async function descriptionOf(operation: Operation, source: SchemaSource): Promise<string> {
  const { args, fromSpec } = await exampleOf(operation, source);
  const example = fromSpec ? JSON.stringify(args) : "";
  const lines = [
    (operation.deprecated ? "Deprecated. " : "") + shorten(proseOf(operation), PROSE_CHARS),
    shorten(operation.curated.hint ?? "", 300),
    operation.unsendableBody ? bodyNotSent(operation.method) : "",
    shorten(routeOf(operation), 200),
    example && example.length <= EXAMPLE_CHARS ? `Example: ${example}` : "",
  ];
  return lines.filter(Boolean).join("\n");
}

/** Explicit, because a client takes a missing hint for the worst. POST may do anything, so it gets the worst too. */
function annotationsOf({ method, summary, curated }: Operation): Annotations {
  const writes = isWriteMethod(method);
  const annotations: Annotations = {
    readOnlyHint: !writes,
    destructiveHint: writes,
    idempotentHint: !writes || method === "PUT" || method === "DELETE",
    openWorldHint: true,
  };
  if (curated.annotations.readOnlyHint === true) annotations.destructiveHint = false;
  for (const hint of HINTS) {
    const given = curated.annotations[hint];
    if (typeof given === "boolean") annotations[hint] = given;
  }
  const title = oneLine(textIn(curated.annotations.title) ?? summary, 100);
  return title && title.length <= 80 ? { title, ...annotations } : annotations;
}

/** The spec's schema is offered as one form of the body, beside anything at all, so that no reply can fail it. */
async function outputSchemaOf({ responses }: Operation, source: SchemaSource): Promise<InputSchema> {
  const schema = responses.find((response) => response.status.startsWith("2") && response.schema)?.schema ?? {};
  const [body = {}] = await new Presenter(source, { budget: 3000, most: 8000, side: "response" }).present([
    { path: "body", schema },
  ]);
  return {
    type: "object",
    properties: {
      status: { type: "integer" },
      headers: { type: "object" },
      body: { anyOf: [withoutFormats(body), {}] },
      truncated: { type: "object" },
      error: { type: "object" },
    },
  };
}

/** A validating client may refuse a format that it does not know. */
function withoutFormats(schema: JsonObject): JsonObject {
  return JSON.parse(
    JSON.stringify(schema, (key, value) => (key === "format" && typeof value === "string" ? undefined : value)),
  );
}
