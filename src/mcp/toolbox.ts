// Which tools a connection has.
import { BridgeError } from "../base/error.ts";
import { nearNames } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import { callOperation } from "../call/perform.ts";
import { isWriteMethod } from "../call/write-policy.ts";
import type { ServedOperation } from "../contract/operations.ts";
import type { Mode, ToolsetName } from "../settings/options.ts";
import type { Setup } from "../settings/setup.ts";
import { Connection, prefixed, type Resources } from "./connection.ts";
import { batch } from "./tools/batch.ts";
import { CODE_TOOLS } from "./tools/code.ts";
import { CONTRACT_TOOLS } from "./tools/contract.ts";
import { HTTP_TOOLS } from "./tools/http.ts";
import { operationTool } from "./tools/operation.ts";
import { SEARCH_TOOLS } from "./tools/search.ts";
import { type BuiltIn, type Definition, type Run, replyOutput } from "./tools/tool.ts";
import { workflowRun, workflowsOf, workflowTool } from "./tools/workflows.ts";

const AUTO_OPERATIONS = 80;
const AUTO_CHARS = 100_000;

const TOOLSETS: Record<ToolsetName, BuiltIn[]> = { http: HTTP_TOOLS, contract: CONTRACT_TOOLS, batch: [batch] };
const BY_MODE: Record<Mode, BuiltIn[]> = { auto: [], tools: [], search: SEARCH_TOOLS, code: CODE_TOOLS };

const CONFIRMED = { type: "boolean", description: "Set to true only after the person has agreed to this call" };

const builtIns = ({ sources, toolsets }: Setup, mode: Mode): BuiltIn[] => [
  ...new Set([...(sources.length > 0 ? BY_MODE[mode] : []), ...toolsets.flatMap((name) => TOOLSETS[name])]),
];

export const connect = (setup: Setup, resources: Resources): Connection =>
  new Connection(
    setup,
    resources,
    builtIns(setup, setup.mode).map(({ name }) => prefixed(setup, name)),
  );

export async function modeOf(connection: Connection): Promise<Exclude<Mode, "auto">> {
  const { mode } = connection.setup;
  if (mode !== "auto") return mode;
  const operations = await connection.operations();
  if (operations.count > AUTO_OPERATIONS) return "search";
  let chars = 0;
  for (const operation of operations.all())
    chars += JSON.stringify(await defineOperation(connection, operation)).length + 1;
  return chars < AUTO_CHARS ? "tools" : "search";
}

/** Each tool as its name and the means to define it, since defining is what takes time. */
export async function toolsOf(connection: Connection): Promise<[name: string, define: () => Promise<Definition>][]> {
  const { setup } = connection;
  const [mode, operations, { usable }] = [
    await modeOf(connection),
    await connection.operations(),
    await workflowsOf(connection),
  ];
  const confirms = [setup, ...setup.sources].some(({ writes }) => writes === "confirm");
  const finish = (definition: Definition) =>
    decorated(definition, [setup.hint], confirms && !definition.annotations.readOnlyHint);
  const tool = (name: string, define: () => Promise<Definition>): [string, typeof define] => [name, define];
  return [
    ...usable.map((workflow) => tool(workflow.name, async () => finish(await workflowTool(workflow)))),
    ...builtIns(setup, mode)
      .filter(({ isWrite }) => !isWrite || setup.writes !== "deny")
      .map(({ name, define }) =>
        tool(connection.prefixed(name), async () =>
          finish({ name: connection.prefixed(name), ...(await define(connection)) }),
        ),
      ),
    ...(mode === "tools" ? operations.all() : []).map((operation) =>
      tool(operation.toolName, () => defineOperation(connection, operation)),
    ),
  ];
}

async function defineOperation({ setup, resources }: Connection, operation: ServedOperation): Promise<Definition> {
  const { source, entry } = operation;
  const definition = await operationTool(operation, resources, setup.outputSchemas);
  return decorated(definition, [setup.hint, source.hint], source.writes === "confirm" && isWriteMethod(entry.method));
}

function decorated(definition: Definition, hints: (string | undefined)[], confirms: boolean): Definition {
  const { description, inputSchema } = definition;
  return {
    ...definition,
    description: shorten([...new Set(hints), description].filter(Boolean).join(" "), 2048),
    inputSchema: confirms
      ? { ...inputSchema, properties: { ...inputSchema.properties, __confirmed: CONFIRMED } }
      : inputSchema,
  };
}

/**
 * What runs a tool, or undefined if there is none by that name. Under `auto`, the tools of both modes answer:
 * a spec may have grown or shrunk past the threshold since the client listed them.
 */
export async function findTool(connection: Connection, name: string): Promise<Run | undefined> {
  const { setup } = connection;
  const among = (mode: Mode) => builtIns(setup, mode).find((tool) => connection.prefixed(tool.name) === name)?.run;
  if (connection.reserved.includes(name)) return among(setup.mode);

  const operations = await connection.operations();
  const searching = setup.mode === "auto" ? among("search") : undefined;
  if (searching && operations.count > AUTO_OPERATIONS) return searching;
  const operation = setup.mode === "auto" || setup.mode === "tools" ? operations.tool(name) : undefined;
  if (operation && !(searching && (await modeOf(connection)) === "search")) {
    return async (args, { context }) => replyOutput(await callOperation(context, operation, args));
  }
  if (searching) return searching;

  const { usable, failures } = await workflowsOf(connection);
  const failure = failures.find((candidate) => candidate.name === name);
  if (failure) throw failure.error;
  const workflow = usable.find((candidate) => candidate.name === name);
  return workflow && workflowRun(workflow.runnable);
}

/** What the connection was asked to serve and cannot. A workflow that the filters or the write policy exclude is no fault. */
export async function problemsOf(connection: Connection): Promise<BridgeError[]> {
  const { failures } = await workflowsOf(connection);
  const faults = failures.map(({ error }) => error).filter(({ code }) => code !== "writes_denied");
  const { apis, failures: unloaded } = await connection.operations();
  const skipped = apis.flatMap(({ api }) => api.info.overlayFaults);
  return [
    ...unloaded,
    ...skipped.map(({ message, location }) => new BridgeError("spec_invalid", message, { location })),
    ...faults,
  ];
}

export async function unknownTool(connection: Connection, name: string): Promise<string> {
  const near = nearNames(
    name,
    (await toolsOf(connection)).map(([known]) => known),
    5,
  );
  const remedy = near.length > 0 ? `Did you mean ${near.join(" or ")}?` : "List the tools again.";
  const problems = (await problemsOf(connection)).map(({ message }) => ` ${message}`).join("");
  return `There is no tool ${shorten(name, 100)}. ${remedy}${problems}`;
}
