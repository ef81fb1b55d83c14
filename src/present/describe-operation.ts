import { BridgeError } from "../base/error.ts";
import { withoutHtml } from "../base/html.ts";
import { defined, type JsonObject, member } from "../base/json.ts";
import { sizeOf } from "../base/json-size.ts";
import { suggestion } from "../base/near-names.ts";
import { oneLine, shorten } from "../base/text.ts";
import { bodyNotSent } from "../call/request/check-body.ts";
import type { CredentialSources } from "../call/request/supplied.ts";
import { suppliedOn } from "../call/request/supplied.ts";
import type { Operation, Schema, SchemaSource } from "../openapi/model.ts";
import { flatten, variantsOf } from "../openapi/schema/flatten.ts";
import type { Security } from "../openapi/security.ts";
import type { ServedOperation } from "../policy/operations.ts";
import { exampleOf } from "./example.ts";
import { argumentsOf, inputSchemaOf } from "./input-schema.ts";
import { offeringFiles } from "./offer-files.ts";
import { Presenter, type Root } from "./presenter.ts";

/** A contract is read to make one call, so it takes no more than this even where results may be larger. */
const USUAL_CHARS = 24_000;

/** The spec's words about an operation, or the curator's. */
export function proseOf({ summary, description, curated }: Operation): string {
  const repeats = oneLine(description, 300).startsWith(oneLine(summary, 300).replace(/\.$/, ""));
  return curated.description ?? [repeats ? "" : summary, description].filter(Boolean).join("\n").trim();
}

export async function describeOperation(
  sources: CredentialSources,
  served: ServedOperation,
  maxChars: number,
): Promise<JsonObject> {
  const { api, entry, toolName } = served;
  const { operation, lacksCredential: lacking } = await suppliedOn(sources, served.served, await api.operation(entry));
  const room = Math.min(maxChars, USUAL_CHARS);
  const input = await inputSchemaOf(operation, api, { budget: Math.min(room / 2, maxChars / 6), withHeaders: lacking });
  const presenter = new Presenter(api, { budget: room / 5, most: room / 3, side: "response" });
  const roots = responseRoots(operation);
  const outs = await presenter.present(roots);
  const responses = operation.responses.map(({ status, description, mediaTypes, headers }) => [
    status,
    defined({
      description: oneLine(withoutHtml(description), 200),
      contentType: mediaTypes.join(", ") || undefined,
      headers: headers.length > 0 ? headers : undefined,
      schema: outs[roots.findIndex(({ path }) => path === `responses.${status}`)],
    }),
  ]);
  const { args } = await exampleOf(operation, api);
  return defined({
    name: toolName,
    method: entry.method,
    path: entry.path,
    description: [
      shorten(proseOf(operation), room / 10),
      operation.curated.hint,
      operation.unsendableBody && bodyNotSent(entry.method),
    ]
      .filter(Boolean)
      .join("\n"),
    deprecated: entry.deprecated,
    inputSchema: sources.files ? offeringFiles(input.schema) : input.schema,
    contentTypes: operation.bodies.length > 0 ? operation.bodies.map(({ mediaType }) => mediaType) : undefined,
    responses: Object.fromEntries(responses),
    security: describeSecurity(operation.security),
    credential: lacking ? "The Worker has none for this operation. Pass one in _headers." : undefined,
    example: sizeOf(args, room) <= room / 6 ? args : (await exampleOf(operation, withoutExamples(api))).args,
    cut: cutNote([...input.cut, ...presenter.cut]),
  });
}

/** The schema at a path such as `body.lines[].price` or `responses.200.items`, with the whole budget to itself. */
export async function describePart({ api, entry, toolName }: ServedOperation, path: string, maxChars: number) {
  const operation = await api.operation(entry);
  const roots: Root[] = [...argumentsOf(operation), ...responseRoots(operation, true)];
  const root = roots.find((candidate) => startsWithStep(path, candidate.path));
  const schema = root && (await descend(root.schema, path.slice(root.path.length), api, 0));
  if (!schema) {
    const remedy = root
      ? ""
      : suggestion(
          path,
          roots.map((candidate) => candidate.path),
        );
    throw new BridgeError("invalid_arguments", `${toolName} has no part ${shorten(path, 200)}.${remedy}`);
  }
  const side = path.startsWith("responses.") ? "response" : "request";
  return { name: toolName, part: path, ...(await presentAlone({ ...root, path, schema }, api, maxChars, side)) };
}

export async function presentAlone(root: Root, source: SchemaSource, maxChars: number, side?: "request" | "response") {
  const presenter = new Presenter(source, {
    budget: Math.min(maxChars, USUAL_CHARS) * 0.6,
    most: maxChars * 0.8,
    side,
  });
  const [schema] = await presenter.present([root]);
  return defined({ schema, cut: cutNote(presenter.cut, !side) });
}

/** The bodies of errors are left for `part`, unless the spec describes nothing else. */
function responseRoots({ responses }: Operation, all = false): Root[] {
  const roots = responses.flatMap(({ status, schema }) => (schema ? [{ path: `responses.${status}`, schema }] : []));
  const firstError = roots.find(({ path }) => !path.startsWith("responses.2"));
  return roots.filter((root) => all || root.path.startsWith("responses.2") || root === firstError);
}

const startsWithStep = (path: string, step: string) =>
  path.startsWith(step) && /^(?:$|[.[])/.test(path.slice(step.length));

async function descend(
  schema: Schema,
  rest: string,
  source: SchemaSource,
  detours: number,
): Promise<Schema | undefined> {
  if (rest === "") return schema;
  const flat = await flatten(schema, source);
  const steps: Record<string, Schema | false | undefined> = { "[]": flat.items, ".*": flat.additionalProperties };
  for (const [name, property] of Object.entries(flat.properties ?? {})) steps[`.${name}`] = property;
  for (const step of Object.keys(steps).filter((candidate) => startsWithStep(rest, candidate))) {
    const next = member(steps, step);
    const found = next && (await descend(next, rest.slice(step.length), source, detours));
    if (found) return found;
  }
  for (const variant of detours < 4 ? variantsOf(flat) : []) {
    const found = await descend(variant.schema, rest, source, detours + 1);
    if (found) return found;
  }
  return undefined;
}

function cutNote(paths: string[], byName = false) {
  if (paths.length === 0) return undefined;
  const hint = byName
    ? "To read a schema that is cut, call get_schema with the name in its description."
    : "To read the rest, call describe_operation again with part set to one of these.";
  return { parts: [...new Set(paths)].slice(0, 20), hint };
}

const describeSecurity = (security: Security) =>
  security === "undeclared"
    ? []
    : security.map((all) =>
        all.map(({ scheme: { name, type }, scopes }) => ({ name, type, ...(scopes.length > 0 && { scopes }) })),
      );

const withoutExamples = (source: SchemaSource): SchemaSource => ({
  schema: async (ref) => ({ ...(await source.schema(ref)), examples: undefined }),
});
