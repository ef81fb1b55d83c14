// A schema as a request has it. A read-only field is the server's to give, so it is not required. A write-only one
// may be, though no reply has it. A file is an object.
import { mapValues } from "../../base/json.ts";
import { FILE_SCHEMA, FILE_WAYS } from "../../call/request/files.ts";
import type { Schema, SchemaSource } from "../../openapi/model.ts";
import type { Ref } from "../../openapi/refs.ts";

/** Ends the reference of a named schema's request form, where that differs from the schema. */
export const AS_INPUT = "?input";

const { filename, content_type } = FILE_SCHEMA.properties;
const BY_REFERENCE = Object.entries(FILE_WAYS).map(
  ([name, way]): Schema => ({ ...FILE_SCHEMA, properties: { [name]: way, filename, content_type }, required: [name] }),
);

export class RequestView implements SchemaSource {
  /** The references from which such a field can be reached. */
  readonly #differing = new Set<Ref>();

  private constructor(
    private readonly source: SchemaSource,
    private readonly takesFiles: boolean,
    private readonly hasStore: boolean,
  ) {}

  static async of(root: Schema, source: SchemaSource, takesFiles: boolean, hasStore: boolean): Promise<RequestView> {
    const view = new RequestView(source, takesFiles, hasStore);
    const users = new Map<Ref, Ref[]>(refsIn(root).map((ref) => [ref, []]));
    for (const ref of users.keys()) {
      const schema = await source.schema(ref);
      for (const used of refsIn(schema)) users.set(used, [...(users.get(used) ?? []), ref]);
      if (within(schema).some((part) => view.#isFile(part) || requiresOneWay(part))) view.#differing.add(ref);
    }
    for (const ref of view.#differing) for (const user of users.get(ref) ?? []) view.#differing.add(user);
    return view;
  }

  async schema(ref: Ref): Promise<Schema> {
    return ref.endsWith(AS_INPUT)
      ? this.of(await this.source.schema(ref.slice(0, -AS_INPUT.length)))
      : this.source.schema(ref);
  }

  of(schema: Schema): Schema {
    if (this.#isFile(schema)) {
      const typed = this.takesFiles && schema.format === "binary" ? FILE_SCHEMA : schema;
      return { ...(this.hasStore ? { anyOf: [...BY_REFERENCE, typed] } : typed), description: schema.description };
    }
    const { $ref, properties, required, items, additionalProperties, allOf, anyOf } = schema;
    const each = (parts: Schema[]) => parts.map((part) => this.of(part));
    return {
      ...schema,
      writeOnly: undefined,
      ...($ref && this.#differing.has($ref) && { $ref: $ref + AS_INPUT }),
      ...(properties && { properties: mapValues(properties, (part) => this.of(part)) }),
      ...(required && { required: required.filter((name) => !properties?.[name]?.readOnly) }),
      ...(items && { items: this.of(items) }),
      ...(additionalProperties && { additionalProperties: this.of(additionalProperties) }),
      ...(allOf && { allOf: each(allOf) }),
      ...(anyOf && { anyOf: each(anyOf) }),
    };
  }

  #isFile({ format }: Schema): boolean {
    return format === "binary" ? this.takesFiles || this.hasStore : format === "byte" && this.hasStore;
  }
}

const requiresOneWay = ({ required = [], properties = {} }: Schema) =>
  required.some((name) => properties[name]?.readOnly || properties[name]?.writeOnly);

function within(schema: Schema): Schema[] {
  const { properties = {}, items, additionalProperties, allOf = [], anyOf = [] } = schema;
  const parts = [...Object.values(properties), items ?? [], additionalProperties || [], ...allOf, ...anyOf].flat();
  return [schema, ...parts.flatMap(within)];
}

const refsIn = (schema: Schema): Ref[] => within(schema).flatMap(({ $ref }) => $ref ?? []);
