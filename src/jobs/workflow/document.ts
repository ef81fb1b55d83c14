// The workflows of one Arazzo document, bound to the operations of a connection.

import { isObject, mapValues, objectIn, textIn } from "../../base/json.ts";
import { inMib, MIB } from "../../base/limits.ts";
import { suggestion } from "../../base/near-names.ts";
import { isWriteMethod } from "../../http/methods.ts";
import type { Operation, SchemaSource } from "../../openapi/model.ts";
import type { Operations, ServedOperation } from "../../policy/operations.ts";
import { type Arazzo, DocumentShape, invalidAt, parseAt, type Step, type Workflow, WorkflowShape } from "./arazzo.ts";
import { sizeOf } from "./budget.ts";
import { checkWorkflow } from "./check.ts";
import { type Checked, checkLinks, linksOf } from "./check-links.ts";
import { evaluate, namesOf, type Scope } from "./expressions.ts";
import { InputSchemas } from "./inputs.ts";
import { Sources } from "./sources.ts";
import { checkParameters, checkSharedParameters, overridesMethod } from "./step-arguments.ts";
import { checkBody } from "./step-body.ts";
import { orderSteps, type StepOrder } from "./step-order.ts";

export interface BoundWorkflow extends Checked, StepOrder {
  operations: Map<Step, ServedOperation>;
  /** The response headers that its expressions read, in lower case. */
  headers: string[];
}

/** A workflow with all that it can reach, through steps, actions and dependencies. */
export interface Runnable {
  workflow: Workflow;
  document: WorkflowDocument;
  operations: ServedOperation[];
  writes: ServedOperation[];
}

const LISTS_OF_REUSABLES = /^(?:parameters|onSuccess|onFailure|successActions|failureActions)$/;
/** A component is checked wherever it is used, so a short document could otherwise ask for endless work. */
const MAX_REUSED_SIZE = 4 * MIB;

export class WorkflowDocument implements SchemaSource {
  readonly ids: string[];
  /** What expressions can see of the document itself. */
  readonly constants: Scope;
  readonly #arazzo: Arazzo;
  readonly #schemas: InputSchemas;
  readonly #sources: Sources;
  readonly #bound = new Map<string, Promise<BoundWorkflow>>();
  #reusedSize = 0;

  constructor(value: unknown, url: string, served: Operations) {
    this.#arazzo = parseAt(DocumentShape, value, "");
    const { $self, workflows, components, sourceDescriptions } = this.#arazzo;
    this.ids = workflows.map((workflow, index) => textIn(objectIn(workflow).workflowId) ?? `workflow${index}`);
    const identity = $self === undefined ? undefined : (URL.parse($self, url)?.href ?? $self);
    // The address that the document came from may hold a key, so an expression sees `$self` only as it is written.
    this.constants = {
      self: $self,
      components,
      sourceDescriptions: Object.fromEntries(sourceDescriptions.map((source) => [source.name, source])),
    };
    this.#schemas = new InputSchemas(this.#arazzo);
    this.#sources = new Sources(sourceDescriptions, identity ? [identity, url] : [url], served);
  }

  /** For the references in `inputs`. */
  schema(ref: string) {
    return this.#schemas.schema(ref);
  }

  /** Throws if the workflow, or one that it can reach, is faulty or uses an operation that is out of reach. */
  async runnable(id: string): Promise<Runnable> {
    const reached = new Map([[id, await this.bound(id)]]);
    const [operations, writes]: [ServedOperation[], ServedOperation[]] = [[], []];
    for (const { workflow, location, operations: byStep } of reached.values()) {
      for (const { workflowId } of linksOf(workflow, location)) reached.set(workflowId, await this.bound(workflowId));
      for (const [step, operation] of byStep) {
        operations.push(operation);
        if (isWriteMethod(operation.entry.method) || overridesMethod(workflow, step)) writes.push(operation);
      }
    }
    await checkLinks(reached, this);
    return { workflow: (await this.bound(id)).workflow, document: this, operations, writes };
  }

  bound(id: string): Promise<BoundWorkflow> {
    const bound = this.#bound.get(id) ?? this.#bind(this.ids.indexOf(id));
    this.#bound.set(id, bound);
    return bound;
  }

  async #bind(index: number): Promise<BoundWorkflow> {
    const at = `/workflows/${index}`;
    const written = parseAt(WorkflowShape, this.#withComponents(this.#arazzo.workflows[index], at), at);
    const workflow = { ...written, inputs: this.#schemas.readAt(`${at}/inputs`) };
    if (this.ids.lastIndexOf(workflow.workflowId) !== index) {
      throw invalidAt(`${at}/workflowId`, `${workflow.workflowId} is used twice. Rename one.`);
    }
    const uses = checkWorkflow(workflow, at, this.constants);
    for (const { workflowId, location } of linksOf(workflow, at)) {
      if (this.ids.includes(workflowId)) continue;
      const remedy = workflowId.startsWith("$sourceDescriptions.")
        ? " Those of other documents cannot run here, so copy it into this one."
        : suggestion(workflowId, this.ids);
      throw invalidAt(location, `there is no workflow ${workflowId} in this document.${remedy}`);
    }
    const headers = uses
      .filter(({ expression }) => expression.startsWith("$response.header."))
      .map(({ expression }) => namesOf(expression).slice(2).join(".").toLowerCase());
    const operations = await this.#operationsOf(workflow, at);
    return { workflow, location: at, uses, headers, operations, ...orderSteps(workflow, uses, at) };
  }

  async #operationsOf(workflow: Workflow, at: string): Promise<Map<Step, ServedOperation>> {
    const operations = new Map<Step, ServedOperation>();
    const described: Operation[] = [];
    for (const [position, step] of workflow.steps.entries()) {
      if (step.workflowId) continue;
      const here = `${at}/steps/${position}`;
      const served = this.#sources.operationOf(step, here);
      const operation = await served.api.operation(served.entry);
      checkParameters(step, operation, here);
      if (step.requestBody) checkBody(step.requestBody, operation, `${here}/requestBody`);
      operations.set(step, served);
      described.push(operation);
    }
    checkSharedParameters(workflow, described, at);
    return operations;
  }

  /** Replaces each `{reference: $components…}` by what it refers to. */
  #withComponents(owner: unknown, at: string): unknown {
    if (!isObject(owner)) return owner;
    return mapValues(owner, (list, key) => {
      if (!Array.isArray(list) || (key !== "steps" && !LISTS_OF_REUSABLES.test(key))) return list;
      return list.map((item, index) => {
        const here = `${at}/${key}/${index}`;
        if (key === "steps") return this.#withComponents(item, here);
        const reused = this.#reused(item, here);
        if (!isObject(reused) || key === "parameters" || !Array.isArray(reused.parameters)) return reused;
        const parameters = reused.parameters.map((one, place) => this.#reused(one, `${here}/parameters/${place}`));
        return { ...reused, parameters };
      });
    });
  }

  /** Arazzo lets a reference change the value of a parameter, and demands that its other members be ignored. */
  #reused(item: unknown, at: string): unknown {
    const { reference, value } = objectIn(item);
    if (typeof reference !== "string") return item;
    const { components } = this.#arazzo;
    const component = evaluate(reference.slice(0, 1000), { components });
    if (!isObject(component)) {
      const known = Object.entries(objectIn(components)).flatMap(([kind, named]) =>
        Object.keys(objectIn(named)).map((name) => `$components.${kind}.${name}`),
      );
      throw invalidAt(`${at}/reference`, `${reference} names no component.${suggestion(reference, known)}`);
    }
    this.#reusedSize += sizeOf(component, MAX_REUSED_SIZE);
    if (this.#reusedSize > MAX_REUSED_SIZE) {
      const fault = `its references to components stand for over ${inMib(MAX_REUSED_SIZE)}. Split the document.`;
      throw invalidAt(`${at}/reference`, fault, "too_large");
    }
    return value !== undefined && reference.startsWith("$components.parameters.") ? { ...component, value } : component;
  }
}
