import type { Api } from "../../openapi/api.ts";
import type { Operation, Schema, SchemaSource } from "../../openapi/model.ts";
import type { Ref } from "../../openapi/refs.ts";
import { flatten } from "../../openapi/schema/flatten.ts";
import { argumentsOf, demandedOf } from "../../present/input-schema.ts";
import { AS_INPUT, RequestView } from "./request-view.ts";
import { claim, pascal, typeNames } from "./type-names.ts";
import { comment, typeText } from "./type-text.ts";

const LEFT_OUT = "// Left out for size. Ask for these by name to get them in full.\n";

/** TypeScript for some schemas, or an operation, and for all that they refer to. It compiles even when it is cut. */
export async function generateTypes(
  api: Api,
  wanted: { refs: Ref[]; operation?: Operation },
  maxChars: number,
  hasStore = false,
) {
  const full = await new TypeWriter(api, true, hasStore).write(wanted, maxChars);
  if (full.complete) return full.text;
  return (await new TypeWriter(api, false, hasStore).write(wanted, maxChars)).text;
}

class TypeWriter {
  readonly #names: Map<Ref, string>;
  readonly #taken: Set<string>;
  #source: SchemaSource;

  constructor(
    api: Api,
    private readonly comments: boolean,
    private readonly hasStore: boolean,
  ) {
    this.#source = api;
    this.#names = typeNames(api.namedSchemas().values());
    this.#taken = new Set(this.#names.values());
  }

  async write({ refs, operation }: { refs: Ref[]; operation?: Operation }, maxChars: number) {
    const queue: { name: string; schema?: Schema; ref?: Ref }[] = operation
      ? await this.#operationTypes(operation)
      : [];
    const known = new Set<Ref>();
    /** Those that something written refers to. Each must be declared, if only as `unknown`. */
    const owed = new Set<string>();
    const enqueue = (ref: Ref) => {
      if (!known.has(ref)) queue.push({ name: this.#nameOf(ref), ref });
      known.add(ref);
    };
    const stub = (name: string) => `export type ${name} = unknown;\n`;
    refs.forEach(enqueue);

    const written = new Map<string, string>();
    let size = LEFT_OUT.length;
    for (const { name, schema, ref } of queue) {
      if (size > maxChars - 40) break;
      const { text, uses } = await this.#declare(name, schema ?? (await this.#view(ref ?? "")), ref);
      const debts = uses
        .map((used) => this.#nameOf(used))
        .filter((used) => used !== name && !owed.has(used) && !written.has(used));
      const growth = text.length + 1 + debts.map(stub).join("").length - (owed.has(name) ? stub(name).length : 0);
      if (size + growth > maxChars) continue;
      size += growth;
      written.set(name, text);
      owed.delete(name);
      for (const debt of debts) owed.add(debt);
      uses.forEach(enqueue);
    }
    const complete = written.size === queue.length;
    const rest = complete ? [] : [LEFT_OUT + [...owed].map(stub).join("")];
    return { text: [...written.values(), ...rest].join("\n") || "export {};\n", complete };
  }

  async #operationTypes(operation: Operation) {
    const stem = pascal(operation.name);
    const all = argumentsOf(operation);
    const args: Schema = {
      type: ["object"],
      description: `${operation.method} ${operation.path}`,
      properties: Object.fromEntries(all.map(({ path, schema }) => [path, schema])),
      required: await demandedOf(operation, this.#source),
      additionalProperties: false,
    };
    const bodies = (successful: boolean) =>
      operation.responses.flatMap(({ status, schema }) =>
        schema && status.startsWith("2") === successful ? [schema] : [],
      );
    const takesFiles = all.some(({ files }) => files);
    const view = await RequestView.of(args, this.#source, takesFiles, this.hasStore);
    this.#source = view;
    const types = Object.entries({ Arguments: [view.of(args)], Response: bodies(true), Error: bodies(false) });
    return types
      .filter(([, anyOf]) => anyOf.length > 0)
      .map(([role, anyOf]) => ({
        name: claim(stem + role, this.#taken),
        schema: anyOf.length === 1 ? anyOf[0] : { anyOf },
      }));
  }

  async #declare(name: string, schema: Schema, self?: Ref) {
    // TypeScript lets an alias mention itself only inside an object or an array.
    const circular = new Set<Ref>();
    for (const ref of self ? unguardedRefs(schema) : []) {
      if (await reaches(ref, self ?? "", (next) => this.#view(next))) circular.add(ref);
    }
    const uses = new Set<Ref>();
    const nameOf = (ref: Ref, guarded: boolean) => {
      if (!guarded && circular.has(ref)) return "unknown";
      uses.add(ref);
      return this.#nameOf(ref);
    };
    const type = typeText(schema, { nameOf, comments: this.comments });
    const isInterface = type.startsWith("{\n") && type.indexOf("\n}") === type.length - 2;
    const declaration = isInterface ? `export interface ${name} ${type}\n` : `export type ${name} = ${type};\n`;
    return { text: (this.comments ? comment(schema, "") : "") + declaration, uses: [...uses] };
  }

  /** A subtype that its own parent lists among its variants is written out flat, which breaks the circle. */
  async #view(ref: Ref): Promise<Schema> {
    const schema = await this.#source.schema(ref);
    for (const part of unguardedRefs({ allOf: schema.allOf })) {
      if (await reaches(part, ref, (next) => this.#source.schema(next))) return flatten({ $ref: ref }, this.#source);
    }
    return schema;
  }

  #nameOf(ref: Ref): string {
    const fresh = () =>
      ref.endsWith(AS_INPUT)
        ? `${this.#nameOf(ref.slice(0, -AS_INPUT.length))}Input`
        : (typeNames([ref]).get(ref) ?? "Schema");
    const name = this.#names.get(ref) ?? claim(fresh(), this.#taken);
    this.#names.set(ref, name);
    return name;
  }
}

const unguardedRefs = ({ $ref, allOf = [], anyOf = [] }: Schema): Ref[] => [
  ...($ref ? [$ref] : []),
  ...[...allOf, ...anyOf].flatMap(unguardedRefs),
];

async function reaches(start: Ref, goal: Ref, read: (ref: Ref) => Promise<Schema>): Promise<boolean> {
  const seen = new Set([start]);
  for (const ref of seen) {
    if (ref === goal) return true;
    for (const next of unguardedRefs(await read(ref))) seen.add(next);
  }
  return false;
}
