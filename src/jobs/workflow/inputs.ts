// The schemas of workflows' inputs.

import { isObject, type JsonObject, member, objectIn, put } from "../../base/json.ts";
import { fromPointer, toPointer, valueAt } from "../../base/pointer.ts";
import { percentDecode } from "../../base/text.ts";
import { checkAgainst } from "../../call/request/arguments.ts";
import { referenceIn } from "../../call/request/given-files/references.ts";
import type { Schema, SchemaSource } from "../../openapi/model.ts";
import type { Ref } from "../../openapi/refs.ts";
import { flatten } from "../../openapi/schema/flatten.ts";
import { normalize } from "../../openapi/schema/normalize.ts";
import { type Arazzo, invalidAt, type Workflow } from "./arazzo.ts";

export const inputsOf = ({ inputs }: Workflow): Schema => ({ type: ["object"], ...inputs });

export async function declaredInputs(workflow: Workflow, schemas: SchemaSource) {
  const flat = await flatten(inputsOf(workflow), schemas);
  const defaults: JsonObject = {};
  for (const [name, property] of Object.entries(flat.properties ?? {})) {
    const { default: fallback } = await flatten(property, schemas);
    if (fallback !== undefined) put(defaults, name, fallback);
  }
  return { ...flat, defaults };
}

/** `shared` is offered to several steps or workflows, so one that allows no other inputs gets only its own of it. */
export async function checkedInputs(
  workflow: Workflow,
  shared: JsonObject,
  own: JsonObject,
  schemas: SchemaSource,
  hasStore: boolean,
) {
  const { properties, additionalProperties } = await flatten(inputsOf(workflow), schemas);
  const taken = Object.entries(shared).filter(([name]) => additionalProperties !== false || member(properties, name));
  const given = Object.fromEntries([...taken, ...Object.entries(own)].filter(([, value]) => value !== undefined));
  return objectIn(await checkInputs(workflow, given, schemas, hasStore));
}

/** A file passes for a string here, and is judged by the step that sends it. */
export const checkInputs = (workflow: Workflow, given: JsonObject, schemas: SchemaSource, hasStore: boolean) =>
  checkAgainst(inputsOf(workflow), given, schemas, {
    isFile: (value) => hasStore && isObject(value) && referenceIn(value) !== undefined,
  });

/** The schema in which a location lies. */
const OWNER = /^\/(?:workflows\/\d+\/inputs|components\/inputs\/[^/]+)/;

export class InputSchemas implements SchemaSource {
  readonly #read = new Map<Ref, Schema>();
  #anchors: Map<string, string> | undefined;

  constructor(private readonly arazzo: Arazzo) {}

  async schema(ref: Ref): Promise<Schema> {
    return this.#read.get(ref) ?? {};
  }

  /** Reads a schema and all that it refers to, so that a reference that leads nowhere is found now. */
  readAt(location: string): Schema {
    const found = new Map<string, Schema>();
    const pending = new Set([location]);
    for (const at of pending) {
      const resolve = (written: string) => {
        const target = this.#locate(written, at);
        if (!this.#read.has(`#${target}`)) pending.add(target);
        return `#${target}`;
      };
      found.set(at, normalize(this.#valueAt(at), resolve));
    }
    for (const [at, schema] of found) this.#read.set(`#${at}`, schema);
    return found.get(location) ?? {};
  }

  #valueAt(location: string): unknown {
    return valueAt(this.arazzo, fromPointer(location));
  }

  #locate(written: string, from: string): string {
    const [document, fragment = ""] = percentDecode(written).split(/#(.*)/s);
    const owner = OWNER.exec(from)?.[0] ?? from;
    // `#/$defs/x` is meant from the top of the schema, which is where it would be on its own.
    const candidates = fragment.startsWith("/")
      ? [fragment, owner + fragment]
      : [fragment ? this.#anchor(fragment, owner) : owner];
    const target = candidates.find((location) => location && this.#valueAt(location) !== undefined);
    if (target && (!document || document === this.arazzo.$self)) return target;
    const remedy = "Put the schema under components.inputs, and refer to it as #/components/inputs/<name>.";
    throw invalidAt(from, `${written} names no schema of this document. ${remedy}`);
  }

  /** The one in the same schema, or else the first. */
  #anchor(name: string, owner: string): string | undefined {
    if (!this.#anchors) {
      const anchors = new Map<string, string>();
      const visit = (value: unknown, at: string) => {
        if (!isObject(value) && !Array.isArray(value)) return;
        const { $anchor } = objectIn(value);
        for (const key of typeof $anchor === "string" ? [$anchor, `${OWNER.exec(at)?.[0]}#${$anchor}`] : []) {
          if (!anchors.has(key)) anchors.set(key, at);
        }
        for (const [key, item] of Object.entries(value)) visit(item, at + toPointer([key]));
      };
      visit(this.arazzo.components, "/components");
      for (const [index, workflow] of this.arazzo.workflows.entries()) {
        visit(objectIn(workflow).inputs, `/workflows/${index}/inputs`);
      }
      this.#anchors = anchors;
    }
    return this.#anchors.get(`${owner}#${name}`) ?? this.#anchors.get(name);
  }
}
