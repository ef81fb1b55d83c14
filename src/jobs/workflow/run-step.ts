// One attempt at one step.
import { asBridgeError, BridgeError } from "../../base/error.ts";
import { defined, type JsonObject, member, objectIn, put } from "../../base/json.ts";
import { shorten } from "../../base/text.ts";
import { perform } from "../../call/perform.ts";
import { isFailure, type Reply, withoutBlock } from "../../call/reply/reply.ts";
import { failedByItsBody } from "../../call/reply/verdict.ts";
import { routeOf } from "../../openapi/model.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import type { Step } from "./arazzo.ts";
import { planStep, withTimeout } from "./call-step.ts";
import { firstUnmet, type OnFault } from "./criteria.ts";
import {
  type CallWorkflow,
  type Done,
  type Frame,
  forgetLastCall,
  inputsFrom,
  outputsFrom,
  valuesIn,
} from "./run-state.ts";
import { foreignStep } from "./step-order.ts";

export interface Attempt {
  failure?: BridgeError;
  /** Adds to the step's hint in the account. */
  report: OnFault;
}

export function failureOf({ bound }: Frame, { stepId }: Step, { code, message, details }: BridgeError): BridgeError {
  const summary = `The step ${stepId} of ${bound.workflow.workflowId} failed. ${message}`;
  return new BridgeError(code, summary, { ...details, step: stepId });
}

export async function attemptStep(frame: Frame, step: Step, callWorkflow: CallWorkflow): Promise<Attempt> {
  const { state, bound, scope } = frame;
  const { stepId, workflowId = "" } = step;
  const operation = bound.operations.get(step);
  const done: Done = { step: stepId, operation: operation ? routeOf(operation.entry) : workflowId, status: "done" };
  const report = (fault: string) => {
    done.hint = shorten([done.hint, fault].filter(Boolean).join(" "), 2000);
  };
  forgetLastCall(scope);
  try {
    state.budget.spend("steps");
    assertPrerequisites(frame, step);
    const { writes } = frame.context;
    const writesBefore = writes.sent;
    const reply = await withTimeout(
      frame.context,
      step.timeout,
      () => writes.sent > writesBefore,
      (context) =>
        operation ? send({ ...frame, context }, step, operation) : delegate({ ...frame, context }, step, callWorkflow),
    ).catch((error: unknown) => {
      const { code, afterSending } = asBridgeError(error);
      if (operation && afterSending) state.done.push(Object.assign(done, { status: code }));
      throw error;
    });
    if (reply) Object.assign(done, defined({ status: reply.status, hint: isFailure(reply) ? undefined : reply.hint }));
    state.done.push(done);
    await state.progress(state.done.length, undefined, `${stepId}: ${done.status}`);

    assertSuccess(frame, step, reply, report);
    const outputs = state.budget.keep(outputsFrom(step.outputs, frame));
    put(objectIn(scope.steps), stepId, { outputs });
    state.succeeded.add(`$workflows.${bound.workflow.workflowId}.steps.${stepId}`);
    if (Object.keys(outputs).length > 0) done.outputs = outputs;
    return { report };
  } catch (error) {
    return { failure: failureOf(frame, step, asBridgeError(error)), report };
  }
}

function assertPrerequisites({ state, bound, scope }: Frame, step: Step) {
  const own = [...(bound.prerequisites.get(step) ?? [])].map(({ stepId }) => stepId);
  const missing =
    own.find((stepId) => !member(objectIn(scope.steps), stepId)) ??
    step.dependsOn.find((dependency) => foreignStep(dependency) && !state.succeeded.has(dependency));
  if (missing) throw new BridgeError("step_failed", `It was not sent: it needs ${missing}, which has not succeeded.`);
}

async function send(frame: Frame, step: Step, operation: ServedOperation): Promise<Reply | undefined> {
  const { context, bound, scope } = frame;
  const { plan, asked } = await planStep(context, bound, step, operation, valuesIn(frame));
  Object.assign(scope, asked);
  const reply = withoutBlock(await perform(context, plan));
  Object.assign(scope, { statusCode: reply.status, response: { header: reply.headers, body: reply.body } });
  return reply;
}

async function delegate(frame: Frame, step: Step, callWorkflow: CallWorkflow): Promise<undefined> {
  const { bound, scope } = frame;
  const values = valuesIn(frame);
  const [shared, own] = [inputsFrom(bound.workflow.parameters, values), inputsFrom(step.parameters, values)];
  scope.outputs = undefined;
  const { outputs, lastCall } = await callWorkflow(frame, step.workflowId ?? "", shared, own);
  Object.assign(scope, lastCall, { outputs });
}

function assertSuccess({ state, scope }: Frame, { successCriteria }: Step, reply: Reply | undefined, report: OnFault) {
  const details: JsonObject = { response: reply };
  const unmet = firstUnmet(successCriteria, scope, state.budget, report);
  if (unmet) throw new BridgeError("step_failed", `It does not meet ${unmet.condition}.`, details);
  // A step with criteria of its own is the judge of what its body says.
  const isOverruled = reply && successCriteria.length > 0 && failedByItsBody(reply);
  if (reply?.failed && !isOverruled) throw new BridgeError("step_failed", `${reply.hint}`, details);
  if (reply && reply.status >= 400 && successCriteria.length === 0) {
    throw new BridgeError("step_failed", `The API answered ${reply.status}.`, details);
  }
}
