// Which built-in tools go with which options.

import type { Mode, ToolsetName } from "../settings/options.ts";
import type { Setup } from "../settings/setup.ts";
import { Connection, prefixed, type Resources } from "./connection.ts";
import { batch } from "./tools/batch.ts";
import { CODE_TOOLS } from "./tools/code.ts";
import { CONTRACT_TOOLS } from "./tools/contract.ts";
import { FILE_TOOLS } from "./tools/files.ts";
import { HTTP_TOOLS } from "./tools/http.ts";
import { SEARCH_TOOLS } from "./tools/search.ts";
import type { BuiltIn } from "./tools/tool.ts";
import { withBridgeArguments } from "./tools/tool.ts";
import { workflowsOf } from "./tools/workflows.ts";

const BY_TOOLSET: Record<ToolsetName, BuiltIn[]> = {
  http: HTTP_TOOLS,
  contract: CONTRACT_TOOLS,
  batch: [withBridgeArguments(batch, "items")],
};
const BY_MODE: Record<Mode, BuiltIn[]> = { auto: [], tools: [], search: SEARCH_TOOLS, code: CODE_TOOLS };

/** By the names that they have on the connection. */
export function builtInsOf(setup: Setup, mode: Mode): Map<string, BuiltIn> {
  const forMode = setup.sources.length > 0 ? BY_MODE[mode] : [];
  const tools = [...forMode, ...setup.toolsets.flatMap((name) => BY_TOOLSET[name])];
  return new Map(tools.map((tool) => [prefixed(setup, tool.name), tool]));
}

/** An operation or a workflow that has such a name keeps it, and the tool then gets a prefix. */
export async function fileToolsOf(connection: Connection): Promise<Map<string, BuiltIn>> {
  if (!connection.resources.files) return new Map();
  const operations = await connection.operations();
  const workflows = (await workflowsOf(connection)).usable.map(({ name }) => name);
  const free = (name: string): string =>
    operations.tool(name) || workflows.includes(name) ? free(`specspan_${name}`) : name;
  return new Map(FILE_TOOLS.map((tool) => [free(connection.prefixed(tool.name)), tool]));
}

export const connect = (setup: Setup, resources: Resources): Connection =>
  new Connection(setup, resources, [...builtInsOf(setup, setup.mode).keys()]);
