// One tool for one Arazzo workflow.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import { objectIn } from "../../base/json.ts";
import { shorten } from "../../base/text.ts";
import type { Runnable } from "../../jobs/workflow/document.ts";
import { routeOf } from "../../openapi/model.ts";
import { legalName, withSuffix } from "../../openapi/tool-names.ts";
import type { Operations } from "../../policy/operations.ts";
import type { InputSchema } from "../../present/input-schema.ts";
import { offeringFiles } from "../../present/offer-files.ts";
import { Presenter } from "../../present/presenter.ts";
import { isConfined } from "../../settings/caller.ts";
import type { Connection } from "../connection.ts";
import { type Definition, MAY_WRITE, READS, type Run } from "./tool.ts";

const runner = () => import("../../jobs/workflow/run.ts");

export interface Workflows {
  usable: { name: string; runnable: Runnable }[];
  /** A document that cannot be read has no name. */
  failures: { name?: string; error: BridgeError }[];
}

/** A workflow that is faulty, or needs an operation that is out of reach, costs only itself. */
export async function workflowsOf(connection: Connection, boundTo?: Operations): Promise<Workflows> {
  const workflows: Workflows = { usable: [], failures: [] };
  if (connection.setup.workflows.length === 0) return workflows;
  const operations = boundTo ?? (await connection.operations());
  const taken = new Set(connection.reserved);
  for (const document of await connection.workflowDocuments(operations)) {
    if (document instanceof BridgeError) {
      workflows.failures.push({ error: document });
    } else {
      for (const id of new Set(document.ids)) {
        let name = legalName(connection.prefixed(id));
        while (taken.has(name) || operations.tool(name)) name = withSuffix(name, `workflow ${name}`);
        taken.add(name);
        const runnable = await document.runnable(id).catch(asBridgeError);
        if (runnable instanceof BridgeError) workflows.failures.push({ name, error: runnable });
        else workflows.usable.push({ name, runnable });
      }
    }
  }
  // A fault names the operation that is out of reach.
  return isConfined(connection.resources.egress.caller) ? { ...workflows, failures: [] } : workflows;
}

export async function workflowTool(
  { name, runnable }: Workflows["usable"][number],
  hasStore: boolean,
): Promise<Definition> {
  const { workflow, document, operations, writes } = runnable;
  const presenter = new Presenter(document, { budget: 7000, most: 28_000 });
  const [inputs = {}] = await presenter.present([{ path: "inputs", schema: (await runner()).inputsOf(workflow) }]);
  const { properties, required } = hasStore ? offeringFiles(inputs) : inputs;
  const steps = `Runs ${[...new Set(operations.map(({ entry }) => routeOf(entry)))].join(", ")}.`;
  const prose = [workflow.summary, workflow.description].filter(Boolean).join("\n");
  return {
    name,
    description: `${shorten(prose, 1000)}\n${shorten(steps, 500)}`.trim(),
    inputSchema: { type: "object", properties: objectIn(properties), ...(required ? { required } : {}) } as InputSchema,
    annotations: writes.length > 0 ? MAY_WRITE : READS,
  };
}

export const workflowRun =
  (runnable: Runnable): Run =>
  async (args, { context, progress }) => ({
    data: await (await runner()).runWorkflow(context, runnable, args, progress),
    advice: "Have the workflow's outputs pick less.",
  });
