// Which step or workflow runs next.
import { asBridgeError, BridgeError } from "../../base/error.ts";
import { type JsonObject, objectIn } from "../../base/json.ts";
import type { CallContext } from "../../call/context.ts";
import { actionsOf, secondsBeforeRetry } from "./actions.ts";
import type { FlowAction, Step } from "./arazzo.ts";
import { firstUnmet } from "./criteria.ts";
import { evaluate, expressionsIn } from "./expressions.ts";
import { checkedInputs, declaredInputs } from "./inputs.ts";
import {
  type CallWorkflow,
  type Ended,
  type Frame,
  forgetLastCall,
  inputsFrom,
  lastCallOf,
  outputsFrom,
  type RunState,
  valuesIn,
} from "./run-state.ts";
import { attemptStep, failureOf } from "./run-step.ts";

interface Outcome {
  action?: FlowAction;
  hasFailed: boolean;
}

/** A function that is waiting may hold on to what it last awaited, and here that has a whole reply in it. */
const discard = () => undefined;

/** `given` has been checked against the workflow's schema. */
export async function runSteps(state: RunState, context: CallContext, id: string, given: JsonObject): Promise<Ended> {
  const { document, workflows } = state;
  const bound = await document.bound(id);
  const inputs = { ...(await declaredInputs(bound.workflow, document)).defaults, ...given };
  const frame = { state, context, bound, scope: { ...document.constants, inputs, steps: {}, workflows } };
  const earlier = workflows[id];
  workflows[id] = { inputs };
  try {
    await runDependencies(frame, given);
    const handover = await runInOrder(frame);
    const own = outputsFrom(bound.workflow.outputs, frame);
    workflows[id] = { inputs, outputs: own };
    const ended = handover ? await handOver(frame, handover, own) : { outputs: own, lastCall: lastCallOf(frame.scope) };
    workflows[id] = { inputs, outputs: ended.outputs };
    return ended;
  } catch (error) {
    // One that has failed is not one that is still running.
    if (earlier) workflows[id] = earlier;
    else delete workflows[id];
    throw error;
  }
}

const callWorkflow: CallWorkflow = async ({ state, context }, id, shared, own = {}) => {
  const { budget, document } = state;
  budget.spend("workflows");
  const { workflow } = await document.bound(id);
  const inputs = await checkedInputs(workflow, shared, own, document, context.files !== undefined).catch(
    (error: unknown) => {
      const { code, message, details } = asBridgeError(error);
      throw new BridgeError(code, `The workflow ${id} cannot start with these inputs. ${message}`, details);
    },
  );
  const ended = await runSteps(state, context, id, budget.keep(inputs));
  budget.keep(ended.outputs);
  return ended;
};

async function runDependencies(frame: Frame, given: JsonObject) {
  const { workflowId, dependsOn } = frame.bound.workflow;
  for (const id of dependsOn) {
    const begun = frame.state.workflows[id];
    if (!begun) await callWorkflow(frame, id, given).then(discard);
    else if (!begun.outputs) {
      throw new BridgeError("step_failed", `The workflow ${workflowId} depends on ${id}, which has not ended.`);
    }
  }
}

/** Gives the `goto` that leaves for another workflow, if one does. */
async function runInOrder(frame: Frame): Promise<FlowAction | undefined> {
  const { order } = frame.bound;
  for (let step = order[0]; step; ) {
    const { action }: Outcome = await settle(frame, step, []);
    if (action && !action.stepId) return action.workflowId ? action : undefined;
    step = action ? order.find(({ stepId }) => stepId === action.stepId) : order[order.indexOf(step) + 1];
  }
  return undefined;
}

async function handOver(frame: Frame, action: FlowAction, own: JsonObject): Promise<Ended> {
  frame.state.budget.keep(own);
  const { outputs, lastCall } = await follow(frame, action);
  // These may read what the other workflow has given since.
  const late = Object.entries(frame.bound.workflow.outputs).filter(([, value]) =>
    expressionsIn(value).some((expression) => expression.startsWith("$workflows")),
  );
  return { outputs: { ...outputs, ...own, ...outputsFrom(Object.fromEntries(late), frame) }, lastCall };
}

function follow(frame: Frame, { workflowId = "", parameters }: FlowAction): Promise<Ended> {
  const own = inputsFrom(parameters, valuesIn(frame));
  forgetLastCall(frame.scope);
  return callWorkflow(frame, workflowId, parameters.length > 0 ? {} : objectIn(frame.scope.inputs), own);
}

/**
 * Runs a step, and again as often as its actions say. `underWay` are the retries for which it is the remedy: if
 * they applied to it too, a remedy that fails would be sent until the run's limit.
 */
async function settle(frame: Frame, step: Step, underWay: FlowAction[]): Promise<Outcome> {
  const retries = new Map<FlowAction, number>();
  const isOpen = (action: FlowAction) =>
    action.type !== "retry" || (!underWay.includes(action) && (retries.get(action) ?? 0) < (action.retryLimit ?? 1));
  for (;;) {
    const outcome = await decide(frame, step, isOpen);
    const { action } = outcome;
    if (action?.type !== "retry") return outcome;
    retries.set(action, (retries.get(action) ?? 0) + 1);
    const remedy = frame.bound.order.find((other) => other !== step && other.stepId === action.stepId);
    if (action.workflowId) await follow(frame, action).then(discard);
    const mended = remedy && (await settle(frame, remedy, [...underWay, action]));
    if (mended?.hasFailed) return mended;
  }
}

/** Attempts a step, picks its action, and waits if that is a retry. Throws a failure that no action catches. */
async function decide(frame: Frame, step: Step, isOpen: (action: FlowAction) => boolean): Promise<Outcome> {
  const { state, context, bound, scope } = frame;
  const { failure, report } = await attemptStep(frame, step, callWorkflow);
  if (failure && (state.budget.isExceeded || context.signal.aborted)) throw failure;
  let action: FlowAction | undefined;
  try {
    action = actionsOf(bound.workflow, step, failure ? "failure" : "success").find(
      (candidate) => isOpen(candidate) && !firstUnmet(candidate.criteria, scope, state.budget, report),
    );
    if (action?.type === "retry") await pause(frame, action);
  } catch (error) {
    const { code, message } = asBridgeError(error);
    throw failureOf(frame, step, new BridgeError(code, message, failure?.details));
  }
  if (!failure || (action && action.type !== "end")) return { action, hasFailed: failure !== undefined };
  if (action) failure.details.outputs = outputsFrom(bound.workflow.outputs, frame);
  throw failure;
}

async function pause({ state, context, scope }: Frame, action: FlowAction) {
  const seconds = secondsBeforeRetry(action, evaluate("$response.header.Retry-After", scope), Date.now());
  state.budget.spend("pauses", seconds);
  await scheduler.wait(seconds * 1000, { signal: context.signal }).catch(() => {
    throw new BridgeError("network_error", "The call was cancelled.");
  });
}
