// One call of a workflow's tool: its inputs, its confirmation, and the account of what ran.
import { asBridgeError, BridgeError } from "../../base/error.ts";
import { type JsonObject, objectIn } from "../../base/json.ts";
import type { CallContext } from "../../call/context.ts";
import { routeOf } from "../../openapi/model.ts";
import { assertMayWrite } from "../../policy/writes.ts";
import { readable } from "../../secrets/stand-ins.ts";
import { strictest } from "../../settings/options.ts";
import type { Progress } from "../job.ts";
import type { Runnable } from "./document.ts";
import { asWritten } from "./expressions.ts";
import { runSteps } from "./flow.ts";
import { checkInputs, inputsOf } from "./inputs.ts";
import { RunState } from "./run-state.ts";

export { inputsOf };

export async function runWorkflow(context: CallContext, runnable: Runnable, given: JsonObject, progress: Progress) {
  const { workflow, document, writes } = runnable;
  const inputs = await checkInputs(workflow, given, document, context.files !== undefined);
  if (writes.length > 0) {
    const routes = [...new Set(writes.map(({ toolName, entry }) => `${toolName}: ${routeOf(entry)}`))].join(", ");
    const policy = strictest(...writes.map(({ source }) => source.writes));
    assertMayWrite(policy, context.confirmed, `The workflow ${workflow.workflowId} (${routes})`);
  }
  // Only the caller's placeholders count, so they are sealed before any text from the document or a reply joins them.
  const sealed = objectIn(context.egress.placeholders.inValue(inputs));
  const state = new RunState(document, progress);
  try {
    const { outputs } = await runSteps(state, { ...context, isWorkflowStep: true }, workflow.workflowId, sealed);
    return { outputs: asWritten(outputs), steps: asWritten(state.done) };
  } catch (error) {
    const { code, message, details } = asBridgeError(error);
    const account = state.done.map(({ step, operation, status }) => `${step} (${operation}: ${status})`).join(", ");
    const summary = `${readable(message)} Steps that ran, none of them undone: ${account || "none"}.`;
    throw new BridgeError(code, summary, objectIn(asWritten({ ...details, steps: state.done })));
  }
}
