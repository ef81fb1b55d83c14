import { member } from "../../base/json.ts";
import type { JsonType, Schema, SchemaSource } from "../model.ts";
import type { Ref } from "../refs.ts";

/** A schema with no `$ref` and no `allOf` at its top. */
export type Flat = Omit<Schema, "$ref" | "allOf">;

/** Bounds the work on one schema, however its parts refer to one another. */
const MAX_PARTS = 500;

/** Follows a schema's reference and merges its `allOf` parts, one level deep. */
export async function flatten(schema: Schema, source: SchemaSource): Promise<Flat> {
  if (!schema.$ref && !schema.allOf) return schema;
  const seen = new Set<Ref>();
  const visit = async ({ $ref, allOf = [], ...own }: Schema, heirs: Ref[]): Promise<Flat> => {
    let flat: Flat = {};
    if ($ref && !seen.has($ref) && seen.size < MAX_PARTS) {
      seen.add($ref);
      flat = await visit(await source.schema($ref), [...heirs, $ref]);
    }
    for (const part of allOf) flat = merge(flat, asParent(await visit(part, heirs), heirs));
    return merge(flat, own);
  };
  return visit(schema, []);
}

/** A subtype inherits its parent's properties, but not the choice among subtypes that led to it. */
function asParent(parent: Flat, heirs: Ref[]): Flat {
  const isHeir = (ref?: Ref) => ref !== undefined && heirs.includes(ref);
  const { anyOf, discriminator, ...inherited } = parent;
  if (anyOf?.some((branch) => isHeir(branch.$ref))) return inherited;
  if (!discriminator || !Object.values(discriminator.mapping).some(isHeir)) return parent;
  return anyOf ? { ...inherited, anyOf } : inherited;
}

/** One schema for what both describe. Where they disagree, `later` is taken to refine `earlier`. */
export function merge(earlier: Flat, later: Flat): Flat {
  const merged: Flat = { ...earlier, ...later };
  if (earlier.type && later.type) merged.type = commonTypes(earlier.type, later.type);
  if (earlier.xml && later.xml) merged.xml = { ...earlier.xml, ...later.xml };
  if (earlier.enum && later.enum) {
    const common = later.enum.filter((value) => earlier.enum?.includes(value));
    if (common.length > 0) merged.enum = common;
  }
  for (const [keys, tighter] of [
    [["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"], Math.max],
    [["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"], Math.min],
  ] as const) {
    for (const key of keys) {
      if (earlier[key] !== undefined && later[key] !== undefined) merged[key] = tighter(earlier[key], later[key]);
    }
  }
  if (earlier.required && later.required) merged.required = [...new Set([...earlier.required, ...later.required])];
  if (earlier.items && later.items) merged.items = { allOf: [earlier.items, later.items] };
  if (earlier.not && later.not) merged.not = { anyOf: [earlier.not, later.not] };
  if (earlier.conditions && later.conditions) merged.conditions = [...earlier.conditions, ...later.conditions];
  if (earlier.anyOf && later.anyOf && earlier.anyOf !== later.anyOf) {
    merged.anyOf = earlier.anyOf.map((branch) => ({ allOf: [branch, { anyOf: later.anyOf }] }));
  }
  if (earlier.patternProperties && later.patternProperties) {
    merged.patternProperties = { ...earlier.patternProperties, ...later.patternProperties };
  }
  if (earlier.properties && later.properties) {
    merged.properties = { ...earlier.properties, ...later.properties };
    for (const [name, refined] of Object.entries(later.properties)) {
      const inherited = member(earlier.properties, name);
      if (inherited && inherited !== refined) merged.properties[name] = { allOf: [inherited, refined] };
    }
  }
  return merged;
}

function commonTypes(earlier: JsonType[], later: JsonType[]): JsonType[] {
  const narrowed = later.map((type) => (type === "number" && !earlier.includes(type) ? "integer" : type));
  const common = narrowed.filter(
    (type) => earlier.includes(type) || (type === "integer" && earlier.includes("number")),
  );
  return common.length > 0 ? [...new Set(common)] : later;
}

export interface Variant {
  schema: Schema;
  /** The discriminator's value that selects it. */
  tag?: string;
}

/** The branches of a union, or else the subtypes that a discriminator can select. */
export function variantsOf({ anyOf, discriminator }: Flat): Variant[] {
  const tags = new Map(Object.entries(discriminator?.mapping ?? {}).map(([tag, ref]) => [ref, tag]));
  const schemas = anyOf ?? [...tags.keys()].map(($ref): Schema => ({ $ref }));
  return schemas.map((schema) => ({ schema, tag: schema.$ref && tags.get(schema.$ref) }));
}

/** What all of a schema's variants have in common. */
export function withoutVariants({ anyOf: _branches, discriminator: _tags, ...common }: Flat): Flat {
  return common;
}
