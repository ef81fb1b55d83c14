// Which actions a step has, and how long a retry waits.
import { retryAfterMs } from "../../http/retry-after.ts";
import type { FlowAction, Step, Workflow } from "./arazzo.ts";

/** The step's own, and then those of the workflow that none of them replaces by having the same name. */
export function actionsOf(workflow: Workflow, step: Step, outcome: "success" | "failure"): FlowAction[] {
  const [own, shared] =
    outcome === "success" ? [step.onSuccess, workflow.successActions] : [step.onFailure, workflow.failureActions];
  const replaced = new Set(own.flatMap(({ name }) => name ?? []));
  return [...own, ...shared.filter(({ name }) => name === undefined || !replaced.has(name))];
}

export const everyAction = ({ steps, successActions, failureActions }: Workflow): FlowAction[] => [
  ...successActions,
  ...failureActions,
  ...steps.flatMap((step) => [...step.onSuccess, ...step.onFailure]),
];

/** `Retry-After` is a number of seconds or a date, and overrules the action unless it is neither. */
export function secondsBeforeRetry({ retryAfter = 0 }: FlowAction, header: unknown, now: number): number {
  const asked = typeof header === "string" ? retryAfterMs(header, now) : undefined;
  return asked === undefined ? retryAfter : asked / 1000;
}
