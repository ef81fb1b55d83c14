// Finds, before anything is sent, what would make a workflow fail half-way for reasons of its own.
import {
  type Criterion,
  type FlowAction,
  invalidAt,
  locating,
  type Step,
  type StepParameter,
  type Workflow,
} from "./arazzo.ts";
import { MAX_PAUSE_SECONDS } from "./budget.ts";
import {
  checkBraces,
  checkExpression,
  checkedExpressionsIn,
  checkKnownBeforeCall,
  stepNamed,
  type Use,
} from "./check-expressions.ts";
import { compileCriterion, expressionsOfCriterion } from "./criteria.ts";
import type { Scope } from "./expressions.ts";

/** Gives every expression of the workflow, for the checks that need to know of its order or of other workflows. */
export function checkWorkflow(workflow: Workflow, at: string, constants: Scope): Use[] {
  const { steps } = workflow;
  const sent = [
    ...usesInParameters(workflow.parameters, `${at}/parameters`),
    ...steps.flatMap((step, index) => [
      ...usesInParameters(step.parameters, `${at}/steps/${index}/parameters`),
      ...usesIn(step.requestBody, `${at}/steps/${index}/requestBody`),
    ]),
  ];
  const others = steps.flatMap((step, index) => {
    const here = `${at}/steps/${index}`;
    checkStep(step, steps, here);
    return [
      ...usesIn(Object.values(step.outputs), `${here}/outputs`),
      ...usesInCriteria(step.successCriteria, `${here}/successCriteria`),
      ...usesInActions(step.onSuccess, steps, `${here}/onSuccess`, false),
      ...usesInActions(step.onFailure, steps, `${here}/onFailure`, true),
    ];
  });
  const uses = [
    ...sent,
    ...others,
    ...usesInActions(workflow.successActions, steps, `${at}/successActions`, false),
    ...usesInActions(workflow.failureActions, steps, `${at}/failureActions`, true),
    ...usesIn(Object.values(workflow.outputs), `${at}/outputs`),
  ];
  for (const use of uses) checkExpression(use, workflow, constants);
  for (const use of sent) checkKnownBeforeCall(use);
  return uses;
}

const located = (expressions: string[], location: string): Use[] =>
  [...new Set(expressions)].map((expression) => ({ expression, location }));

const usesIn = (value: unknown, at: string) => located(checkedExpressionsIn(value, at), at);

function checkStep(step: Step, steps: Step[], at: string) {
  if (steps.find(({ stepId }) => stepId === step.stepId) !== step) {
    throw invalidAt(`${at}/stepId`, `${step.stepId} is used twice. Rename one.`);
  }
  if ([step.operationId, step.operationPath, step.workflowId].filter(Boolean).length !== 1) {
    throw invalidAt(at, "a step needs exactly one of operationId, operationPath and workflowId.");
  }
  if (step.workflowId && step.requestBody) {
    throw invalidAt(`${at}/requestBody`, "a workflow takes no body. Give its inputs as parameters.");
  }
}

function usesInParameters(parameters: StepParameter[], at: string): Use[] {
  const seen = new Map<string, string>();
  for (const [index, { name, in: place, value }] of parameters.entries()) {
    const key = `${place} ${place === "header" ? name.toLowerCase() : name}`;
    const text = JSON.stringify(value);
    if ((seen.get(key) ?? text) !== text) {
      throw invalidAt(`${at}/${index}`, `${name} is given twice. Give it once, with a list if it has several values.`);
    }
    seen.set(key, text);
  }
  const values = parameters.map(({ value }) => value);
  return usesIn(values, at);
}

const usesInCriteria = (criteria: Criterion[], at: string): Use[] =>
  criteria.flatMap((criterion, index) => {
    const here = `${at}/${index}`;
    checkBraces(criterion.condition, here);
    locating(here, () => compileCriterion(criterion));
    return located(expressionsOfCriterion(criterion), here);
  });

const usesInActions = (actions: FlowAction[], steps: Step[], at: string, mayRetry: boolean): Use[] =>
  actions.flatMap((action, index) => {
    const here = `${at}/${index}`;
    checkAction(action, steps, here, mayRetry);
    return [
      ...usesInCriteria(action.criteria, `${here}/criteria`),
      ...usesInParameters(action.parameters, `${here}/parameters`),
    ];
  });

function checkAction(action: FlowAction, steps: Step[], at: string, mayRetry: boolean) {
  const { type, stepId, workflowId, parameters, retryAfter = 0 } = action;
  if (type === "retry" && !mayRetry) throw invalidAt(`${at}/type`, "only a failure can be retried. Use goto to loop.");
  if (stepId && workflowId) throw invalidAt(at, "an action cannot have both a stepId and a workflowId. Remove one.");
  if (type === "goto" && !stepId && !workflowId) throw invalidAt(at, "goto needs either a stepId or a workflowId.");
  if (stepId) stepNamed(stepId, steps, `${at}/stepId`);
  if (parameters.length > 0 && !workflowId) {
    throw invalidAt(`${at}/parameters`, "these are the inputs of a workflow. Give a workflowId, or remove them.");
  }
  if (type === "retry" && retryAfter > MAX_PAUSE_SECONDS) {
    const fault = `a run may pause for ${MAX_PAUSE_SECONDS} seconds in all. Give fewer: this is not milliseconds.`;
    throw invalidAt(`${at}/retryAfter`, fault, "too_large");
  }
}
