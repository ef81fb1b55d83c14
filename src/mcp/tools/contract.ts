import { BridgeError } from "../../base/error.ts";
import { loadApi } from "../../catalog/catalog.ts";
import { allOf } from "../../http/outgoing.ts";
import { routeOf } from "../../openapi/model.ts";
import { nameOf } from "../../openapi/refs.ts";
import { Operations, type ServedApi } from "../../policy/operations.ts";
import { guardDownloads } from "../../policy/reach.ts";
import { describeApi } from "../../present/describe-api.ts";
import { findSchema } from "../../review/find-schema.ts";
import type { Connection } from "../connection.ts";
import { listOf, optional, text } from "./fields.ts";
import { describeOperationTool, searchOperations } from "./search.ts";
import { builtIn, LOOKS_ONLY, READS } from "./tool.ts";
import { workflowsOf } from "./workflows.ts";

const api = optional(text("Which API, where the connection has several"));

async function apisNamed(connection: Connection, name: string | undefined) {
  const operations = await connection.operations();
  return name ? [operations.api(name)] : operations.apis;
}

const describeApiTool = builtIn({
  name: "describe_api",
  description: "Get an overview of the API: versions, servers, counts, tags, webhooks, security and load warnings.",
  input: { api },
  annotations: LOOKS_ONLY,
  async run({ api }, { connection }) {
    const { failures } = await connection.operations();
    const apis = await Promise.all(
      (await apisNamed(connection, api)).map((served) => describeApi(connection.resources, served)),
    );
    const isAlone = api !== undefined || connection.setup.sources.length === 1;
    const data = isAlone ? { ...apis[0] } : { apis, unavailable: failures.map((failure) => failure.toJSON()) };
    return { data, advice: "Browse a tag with search_operations." };
  },
});

export const getSchema = builtIn({
  name: "get_schema",
  description: "Get a named schema as JSON Schema, with the schemas that it refers to written out.",
  input: { name: text(), api },
  annotations: LOOKS_ONLY,
  async run({ name, api }, { connection }) {
    const found = findSchema(
      (await apisNamed(connection, api)).map((served) => served.api),
      name,
    );
    const { presentAlone } = await import("../../present/describe-operation.ts");
    const root = { path: nameOf(found.ref), schema: { $ref: found.ref } };
    return { data: { name: root.path, ...(await presentAlone(root, found.api, connection.maxChars)) } };
  },
});

const generateTypesTool = builtIn({
  name: "generate_types",
  description:
    "Generate TypeScript types for some schemas or for one operation, with all that they refer to. With neither, for every schema.",
  input: { schemas: optional(listOf(text())), operation: optional(text()), api },
  annotations: LOOKS_ONLY,
  async run({ schemas = [], operation, api: label }, { connection }) {
    const served = operation ? await connection.find(operation) : undefined;
    const operations = await connection.operations();
    const candidates = served ? [served.api] : (await apisNamed(connection, label)).map(({ api }) => api);
    const { api } = served ?? (schemas[0] ? findSchema(candidates, schemas[0]) : operations.api(label));
    const refs =
      served || schemas.length > 0
        ? schemas.map((name) => findSchema([api], name).ref)
        : [...api.namedSchemas().values()];
    const wanted = { refs, operation: served && (await api.operation(served.entry)) };
    const { generateTypes } = await import("../../review/types/generate-types.ts");
    return { text: await generateTypes(api, wanted, connection.maxChars, connection.resources.files !== undefined) };
  },
});

const validateSpecTool = builtIn({
  name: "validate_spec",
  description:
    "Check the spec against the official OpenAPI schema, and its references and workflows. Each fault comes with its location.",
  input: { api },
  annotations: LOOKS_ONLY,
  async run({ api }, { connection }) {
    const { validateSpec } = await import("../../review/validate-spec.ts");
    const report = await validateSpec((await connection.operations()).api(api));
    const { failures } = await workflowsOf(connection);
    const faults = failures.map(({ error }) => ({
      location: `workflows#${error.details.location ?? ""}`,
      message: error.message,
    }));
    return {
      data: { ...report, valid: report.valid && faults.length === 0, errors: [...faults, ...report.errors] },
      advice: "Fix these, and validate again.",
    };
  },
});

const diffSpecTool = builtIn({
  name: "diff_spec",
  description:
    "List what has changed from another version of the spec to this one, the changes likeliest to break a caller first.",
  input: { against: text("The URL of the older version"), api },
  annotations: READS,
  async run({ against, api }, { connection }) {
    const { setup, resources } = connection;
    if (!setup.mayLoadOtherSpecs) {
      throw new BridgeError("forbidden_url", "ONLY_NAMED_APIS is set, so no other spec can be loaded.");
    }
    if (!URL.canParse(against)) throw new BridgeError("invalid_arguments", "against must be the full URL of a spec.");
    const operations = await connection.operations();
    const current = operations.api(api);
    // The caller's headers are for the origin of the connection's own spec.
    const sameOrigin = current.source.specs.some((spec) => new URL(spec).origin === new URL(against).origin);
    const specHeaders = sameOrigin ? resources.specHeaders : new Map();
    const guards = operations.apis.flatMap((served) => guardDownloads(served, resources.egress.placeholders));
    const context = { ...resources, specHeaders, guard: allOf(...guards) };
    const older = await loadApi(context, { specs: [against], overlay: current.source.overlay }, setup.refresh);
    const previous = await connection.serve(older, current.source, current.label);
    const { diffSpecs, countsOf } = await import("../../review/diff-spec.ts");
    const changes = await diffSpecs(previous, current);
    const users = await routesByWorkflow(connection, previous, current);
    const data = {
      from: older.info.version,
      to: current.api.info.version,
      counts: countsOf(changes),
      changes: changes.map(({ operations, ...change }) => {
        const workflows = users.filter(([, routes]) => operations.some((route) => routes.has(route))).map(([id]) => id);
        const more = operations.length > 5 && { more: operations.length - 5 };
        return { ...change, operations: operations.slice(0, 5), ...more, ...(workflows.length > 0 && { workflows }) };
      }),
    };
    return {
      data,
      advice: "The least risky changes were dropped. Narrow the connection with tags or paths to see them.",
    };
  },
});

/** Under both versions, since a workflow whose operation is gone can be bound only to the older. */
async function routesByWorkflow(connection: Connection, previous: ServedApi, current: ServedApi) {
  const operations = await connection.operations();
  const before = new Operations(operations.apis.map((served) => (served === current ? previous : served)));
  const routes = new Map<string, Set<string>>();
  for (const version of [operations, before]) {
    for (const { runnable } of (await workflowsOf(connection, version)).usable) {
      const used = runnable.operations
        .filter(({ source }) => source === current.source)
        .map(({ entry }) => routeOf(entry));
      const { workflowId } = runnable.workflow;
      routes.set(workflowId, new Set([...(routes.get(workflowId) ?? []), ...used]));
    }
  }
  return [...routes];
}

export const CONTRACT_TOOLS = [
  describeApiTool,
  searchOperations,
  describeOperationTool,
  getSchema,
  generateTypesTool,
  ...[validateSpecTool, diffSpecTool].map((tool) => ({ ...tool, isForOperators: true })),
];
