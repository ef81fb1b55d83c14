import type { JsonObject } from "../../base/json.ts";
import type { CallContext } from "../../call/context.ts";
import type { Progress } from "../job.ts";
import type { StepParameter } from "./arazzo.ts";
import { Budget } from "./budget.ts";
import type { BoundWorkflow, WorkflowDocument } from "./document.ts";
import { CALL_ROOTS, type Scope } from "./expressions.ts";
import { Values } from "./values.ts";

/** One step that has run, for the account that every result gives. */
export interface Done {
  step: string;
  operation: string;
  status: number | string;
  hint?: string;
  outputs?: JsonObject;
}

/** What all the workflows of one tool call share. */
export class RunState {
  readonly budget = new Budget();
  readonly done: Done[] = [];
  /** The inputs of each workflow that has begun, and its outputs once it has ended. */
  readonly workflows: Record<string, { inputs: JsonObject; outputs?: JsonObject }> = Object.create(null);
  /** Each step that has succeeded, as `dependsOn` names it from another workflow. */
  readonly succeeded = new Set<string>();

  constructor(
    readonly document: WorkflowDocument,
    readonly progress: Progress,
  ) {}
}

/** One workflow while it runs. */
export interface Frame {
  state: RunState;
  context: CallContext;
  bound: BoundWorkflow;
  scope: Scope;
}

export interface Ended {
  outputs: JsonObject;
  /** What expressions can see of its last call. */
  lastCall: Scope;
}

/** Runs another workflow. `shared` are the inputs that it may have no use for. */
export type CallWorkflow = (caller: Frame, id: string, shared: JsonObject, own?: JsonObject) => Promise<Ended>;

export const valuesIn = ({ scope, state }: Frame) => new Values(scope, state.budget);

export const inputsFrom = (parameters: StepParameter[], values: Values): JsonObject =>
  Object.fromEntries(parameters.map(({ name, value }) => [name, values.fill(value)]));

/** Each is filled by itself, since outputs named `context`, `selector` and `type` are no selector. */
export function outputsFrom(written: JsonObject, frame: Frame): JsonObject {
  const values = valuesIn(frame);
  const filled = Object.entries(written).map(([name, value]) => [name, values.fill(value)]);
  return Object.fromEntries(filled.filter(([, value]) => value !== undefined));
}

export const lastCallOf = (scope: Scope): Scope => Object.fromEntries(CALL_ROOTS.map((root) => [root, scope[root]]));

/** Before anything else is sent, so that workflows within workflows do not each hold on to a reply. */
export function forgetLastCall(scope: Scope) {
  for (const root of CALL_ROOTS) scope[root] = undefined;
}
