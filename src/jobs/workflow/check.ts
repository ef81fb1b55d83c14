// Finds, before anything is sent, what would make a workflow fail half-way for reasons of its own.
import { messageOf } from "../../base/error.ts";
import { mapStrings } from "../../base/json.ts";
import { suggestion } from "../../base/near-names.ts";
import { type Action, type Criterion, invalidAt, type Step, type Workflow } from "./arazzo.ts";
import { compileCriterion, expressionsOfCriterion } from "./criteria.ts";
import { expressionsIn, isExpression } from "./expressions.ts";

export function checkWorkflow(workflow: Workflow, at: string) {
  const { steps, successActions, failureActions } = workflow;
  const checkValues = (value: unknown, location: string) => {
    mapStrings(value, (text) => {
      if (/^\$[a-z]+\.\S+$/i.test(text) && !isExpression(text)) {
        throw invalidAt(location, `${text} is not a runtime expression.`);
      }
    });
    for (const expression of expressionsIn(value)) checkStepReference(expression, steps, location);
  };
  const checkCriteria = (criteria: Criterion[], location: string) => {
    for (const [index, criterion] of criteria.entries()) {
      try {
        compileCriterion(criterion);
      } catch (error) {
        throw invalidAt(`${location}/${index}`, `${messageOf(error)}.`);
      }
      checkValues(expressionsOfCriterion(criterion), `${location}/${index}`);
    }
  };
  const checkActions = (actions: Action[], location: string, mayRetry: boolean) => {
    for (const [index, action] of actions.entries()) {
      checkAction(action, steps, `${location}/${index}`, mayRetry);
      checkCriteria(action.criteria, `${location}/${index}/criteria`);
    }
  };

  for (const [index, step] of steps.entries()) {
    const here = `${at}/steps/${index}`;
    if (steps.findIndex(({ stepId }) => stepId === step.stepId) !== index) {
      throw invalidAt(`${here}/stepId`, `${step.stepId} is used twice.`);
    }
    if ([step.operationId, step.operationPath, step.workflowId].filter(Boolean).length !== 1) {
      throw invalidAt(here, "a step needs exactly one of operationId, operationPath and workflowId.");
    }
    for (const key of ["parameters", "requestBody", "outputs"] as const) checkValues(step[key], `${here}/${key}`);
    checkCriteria(step.successCriteria, `${here}/successCriteria`);
    checkActions(step.onSuccess, `${here}/onSuccess`, false);
    checkActions(step.onFailure, `${here}/onFailure`, true);
  }
  checkActions(successActions, `${at}/successActions`, false);
  checkActions(failureActions, `${at}/failureActions`, true);
  for (const key of ["parameters", "outputs"] as const) checkValues(workflow[key], `${at}/${key}`);
}

function checkAction({ type, stepId, workflowId }: Action, steps: Step[], at: string, mayRetry: boolean) {
  if (type === "retry" && !mayRetry) throw invalidAt(`${at}/type`, "only a failure can be retried.");
  if (type === "goto" && !stepId === !workflowId) throw invalidAt(at, "goto needs either a stepId or a workflowId.");
  if (stepId) stepNamed(stepId, steps, `${at}/stepId`);
}

function checkStepReference(expression: string, steps: Step[], at: string) {
  const [, stepId, rest = ""] = /^\$steps\.([^.#]+)\.?([^#]*)/.exec(expression) ?? [];
  if (!stepId) return;
  const outputs = Object.keys(stepNamed(stepId, steps, at).outputs);
  if (rest === "outputs" || outputs.some((name) => `${rest.replace("[", ".")}.`.startsWith(`outputs.${name}.`))) return;
  throw invalidAt(
    at,
    `${expression} is no output of the step ${stepId}.${suggestion(rest.replace("outputs.", ""), outputs)}`,
  );
}

function stepNamed(stepId: string, steps: Step[], at: string): Step {
  const step = steps.find((candidate) => candidate.stepId === stepId);
  if (step) return step;
  throw invalidAt(
    at,
    `there is no step ${stepId}.${suggestion(
      stepId,
      steps.map((candidate) => candidate.stepId),
    )}`,
  );
}
