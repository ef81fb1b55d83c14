// Checks what the workflows of one run expect of each other.
import { member } from "../../base/json.ts";
import { suggestion } from "../../base/near-names.ts";
import type { SchemaSource } from "../../openapi/model.ts";
import { everyAction } from "./actions.ts";
import { type FlowAction, invalidAt, type StepParameter, type Workflow } from "./arazzo.ts";
import { startsWithOneOf, stepNamed, type Use } from "./check-expressions.ts";
import { namesOf } from "./expressions.ts";
import { declaredInputs } from "./inputs.ts";
import { foreignStep } from "./step-order.ts";

export interface Checked {
  workflow: Workflow;
  location: string;
  uses: Use[];
}

/** All that one run can reach, by id. */
type Reached = Map<string, Checked>;

/** A place that runs another workflow. Without `parameters`, that one gets the inputs of this. */
interface Link {
  workflowId: string;
  location: string;
  parameters?: StepParameter[];
}

export function linksOf(workflow: Workflow, at: string): Link[] {
  const inActions = (actions: FlowAction[], list: string) =>
    actions.flatMap(({ workflowId, parameters }, index): Link[] => {
      const given = parameters.length > 0 ? parameters : undefined;
      return workflowId ? [{ workflowId, location: `${list}/${index}`, parameters: given }] : [];
    });
  return [
    ...workflow.dependsOn.map((workflowId, index) => ({ workflowId, location: `${at}/dependsOn/${index}` })),
    ...workflow.steps.flatMap(({ workflowId, parameters, onSuccess, onFailure }, index) => {
      const location = `${at}/steps/${index}`;
      return [
        ...(workflowId ? [{ workflowId, location, parameters: [...workflow.parameters, ...parameters] }] : []),
        ...inActions(onSuccess, `${location}/onSuccess`),
        ...inActions(onFailure, `${location}/onFailure`),
      ];
    }),
    ...inActions(workflow.successActions, `${at}/successActions`),
    ...inActions(workflow.failureActions, `${at}/failureActions`),
  ];
}

export async function checkLinks(reached: Reached, schemas: SchemaSource) {
  checkNoCircle(reached);
  for (const { workflow, location, uses } of reached.values()) {
    for (const link of linksOf(workflow, location)) await checkInputs(link, reached, schemas);
    for (const use of uses) checkUse(use, workflow, reached);
    for (const [index, { dependsOn }] of workflow.steps.entries()) {
      for (const [position, foreign] of dependsOn.map(foreignStep).entries()) {
        const here = `${location}/steps/${index}/dependsOn/${position}`;
        if (foreign) stepNamed(foreign.stepId, inRun(foreign.workflowId, reached, here).steps, here);
      }
    }
  }
}

function inRun(id: string, reached: Reached, at: string): Workflow {
  const found = reached.get(id);
  if (found) return found.workflow;
  throw invalidAt(at, `no workflow ${id} runs with this one. Correct the name, or add it to the workflow's dependsOn.`);
}

function checkNoCircle(reached: Reached) {
  const sound = new Set<string>();
  const visit = (id: string, waiting: string[]) => {
    const checked = reached.get(id);
    if (!checked || sound.has(id)) return;
    if (waiting.includes(id)) {
      const circle = [...waiting.slice(waiting.indexOf(id)), id].join(" needs ");
      throw invalidAt(`${checked.location}/dependsOn`, `${circle}. Remove one of these dependencies.`);
    }
    for (const next of checked.workflow.dependsOn) visit(next, [...waiting, id]);
    sound.add(id);
  };
  for (const id of reached.keys()) visit(id, []);
}

async function checkInputs({ workflowId, location, parameters }: Link, reached: Reached, schemas: SchemaSource) {
  if (!parameters) return;
  const { required = [], defaults } = await declaredInputs(inRun(workflowId, reached, location), schemas);
  const given = new Set(parameters.map(({ name }) => name));
  const missing = required.find((name) => !given.has(name) && member(defaults, name) === undefined);
  if (missing)
    throw invalidAt(location, `the workflow ${workflowId} needs the input ${missing}. Add it to parameters.`);
}

function checkUse({ expression, location }: Use, workflow: Workflow, reached: Reached) {
  const [root, ...names] = namesOf(expression);
  const checkOutput = (path: string[], ids: string[]) => {
    const outputs = outputsOf(ids, reached);
    if (ids.length > 0 && (path.length === 0 || startsWithOneOf(path, outputs))) return;
    const remedy = suggestion(path.join("."), outputs) || " Read a step's outputs with $steps.";
    throw invalidAt(location, `${expression} is no output of a workflow that is run.${remedy}`);
  };
  if (root === "outputs") {
    const called = workflow.steps.flatMap(({ workflowId }) => workflowId ?? []);
    checkOutput(names, called);
  }
  if (root !== "workflows") return;
  const id = [...reached.keys()].findLast((one) => startsWithOneOf(names, [one])) ?? names[0] ?? "";
  inRun(id, reached, location);
  const [field = "inputs", ...path] = names.slice(id.split(".").length);
  if (field === "outputs") checkOutput(path, [id]);
  else if (field !== "inputs") throw invalidAt(location, `${expression} has no value. Read its inputs or outputs.`);
}

/** A workflow also gives the outputs of one that it hands over to. */
function outputsOf(ids: string[], reached: Reached): string[] {
  const givers = new Set(ids.flatMap((id) => reached.get(id)?.workflow ?? []));
  for (const giver of givers) {
    for (const { type, workflowId = "" } of everyAction(giver)) {
      const next = type === "goto" && reached.get(workflowId);
      if (next) givers.add(next.workflow);
    }
  }
  return [...givers].flatMap(({ outputs }) => Object.keys(outputs));
}
