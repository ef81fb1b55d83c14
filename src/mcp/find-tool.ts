import { nearNames } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import type { ServedOperation } from "../policy/operations.ts";
import { isConfined } from "../settings/caller.ts";
import type { Connection } from "./connection.ts";
import { problemsOf } from "./problems.ts";
import { redactedName } from "./redact-message.ts";
import { RPC_CODES, RpcError } from "./rpc-error.ts";
import { operationOutput, type Run } from "./tools/tool.ts";
import { workflowRun, workflowsOf } from "./tools/workflows.ts";
import { builtInsOf, fileToolsOf } from "./toolsets.ts";

const definitions = () => import("./definitions.ts");

/**
 * What runs a tool. Under `auto`, the tools of both modes answer: a spec may have grown or shrunk
 * past the threshold since the client listed them.
 */
export async function findTool(connection: Connection, name: string, mayRecheck = true): Promise<Run> {
  const { setup } = connection;
  const builtIn = builtInsOf(setup, setup.mode === "auto" ? "search" : setup.mode).get(name);
  if (builtIn?.isForOperators && isConfined(connection.resources.egress.caller))
    throw await unknownTool(connection, name);
  if (builtIn && connection.reserved.includes(name)) return builtIn.run;

  const operations = await connection.operations();
  const isListedAs = ({ toolName }: ServedOperation) =>
    redactedName(toolName, connection.resources.egress.redactor).slice(0, 48) === name;
  const named = operations.tool(name) ?? (name.includes("REDACTED") ? operations.all().find(isListedAs) : undefined);
  const hasOperationTools = setup.mode === "auto" || setup.mode === "tools";
  const operation = hasOperationTools ? named : undefined;
  // An operation may be named like a search tool. The name then means whichever is listed.
  if (builtIn && (!operation || (await (await definitions()).modeOf(connection)) === "search")) return builtIn.run;
  if (operation) return (args, { context }) => operationOutput(context, operation, args);

  const { usable, failures } = await workflowsOf(connection);
  const workflow = usable.find((candidate) => candidate.name === name);
  if (workflow) return workflowRun(workflow.runnable);
  const fileTool = (await fileToolsOf(connection)).get(name);
  if (fileTool) return fileTool.run;
  const failure = failures.find((candidate) => candidate.name === name)?.error;
  const mayBeNew = failure ? failure.code === "unknown_operation" : hasOperationTools;
  if (!mayBeNew || !mayRecheck) throw failure ?? (await unknownTool(connection, name));
  await connection.recheck();
  return findTool(connection, name, false);
}

async function unknownTool(connection: Connection, name: string): Promise<RpcError> {
  const { toolsOf } = await definitions();
  const known = (await toolsOf(connection)).map((tool) => tool.name);
  const near = nearNames(name, known, 5);
  const remedy = near.length > 0 ? `Did you mean ${near.join(" or ")}?` : "List the tools again.";
  const problems = (await problemsOf(connection)).map(({ message }) => message);
  const sentences = [`There is no tool ${shorten(name, 100)}.`, remedy, ...problems];
  return new RpcError(RPC_CODES.invalidParams, sentences.join(" "));
}
