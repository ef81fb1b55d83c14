// Writes schemas out without references, level by level, for as long as a budget lasts.
import { type JsonObject, member, put } from "../base/json.ts";
import { shorten } from "../base/text.ts";
import { FILE_SCHEMA } from "../call/request/files.ts";
import type { Schema, SchemaSource } from "../openapi/model.ts";
import type { Ref } from "../openapi/refs.ts";
import { nameOf } from "../openapi/refs.ts";
import { type Flat, flatten, merge, variantsOf, withoutVariants } from "../openapi/schema/flatten.ts";
import { outline } from "./outline.ts";
import { mayIdentify, type Standing } from "./read-only.ts";

export interface Root extends Standing {
  /** How a reader would address it: `body`. */
  path: string;
  schema: Schema;
  /** Whether `format: binary` asks for a file here. */
  files?: boolean;
  /** Whether no member is required, as in a merge patch. */
  isPatch?: boolean;
}

export interface SizeLimits {
  /** Characters of JSON. The roots and their own members may use `most`; deeper levels stop at `budget`. */
  budget: number;
  most: number;
  /** A request has no read-only properties but those that may name a required object, and a response no write-only ones. */
  side?: "request" | "response";
}

interface Node extends Root {
  flat: Flat;
  ref?: Ref;
  parent?: Node;
  depth: number;
  out: JsonObject;
}

/** A subschema, and where its outline goes in its parent's. */
interface Child {
  schema: Schema;
  step: string;
  place: "properties" | "items" | "prefixItems" | "additionalProperties" | "anyOf";
  /** For a variant: its discriminator, and the value that selects it. */
  tag?: [property: string, value: string];
}

/** The room that a description gets at each try, by depth. */
const DESCRIPTIONS = [
  [800, 200, 60, 0],
  [300, 80, 0],
  [120, 0],
];
/** Set aside for the note that a node gets if it is cut. */
const NOTE_CHARS = 90;

const hasChildren = (flat: Flat) =>
  Boolean(
    flat.properties ?? flat.items ?? flat.prefixItems ?? flat.anyOf ?? flat.discriminator ?? flat.additionalProperties,
  );

/** `{allOf: [{$ref}]}` is how OpenAPI 3.0 adds a description to a reference. */
const refOf = ({ $ref, allOf }: Schema) => $ref ?? (allOf?.length === 1 ? allOf[0]?.$ref : undefined);

export class Presenter {
  /** The paths of what was cut for size. */
  readonly cut: string[] = [];
  readonly #flats = new Map<Ref, Flat>();
  #spent = 0;

  constructor(
    private readonly source: SchemaSource,
    private readonly limits: SizeLimits,
  ) {}

  async present(roots: Root[]): Promise<JsonObject[]> {
    const nodes: Node[] = [];
    for (const root of roots) nodes.push(await this.#node(root, 0));
    this.#outline(nodes, 0, this.limits.most * 0.7, true);
    const outs = nodes.map(({ out }) => out);
    for (const node of nodes) if (hasChildren(node.flat)) nodes.push(...(await this.#expand(node)));
    return outs;
  }

  async #node(root: Root, depth: number, parent?: Node): Promise<Node> {
    const { schema } = root;
    const alone = schema.$ref && Object.keys(schema).length === 1 ? schema.$ref : undefined;
    let flat = (alone && this.#flats.get(alone)) || (await flatten(schema, this.source));
    if (alone) this.#flats.set(alone, flat);
    let ref = refOf(schema);
    // A union of one form and null is that form, made nullable.
    const forms = flat.anyOf?.filter((branch) => branch.type?.[0] !== "null") ?? [];
    if (forms[0] && forms.length === 1 && !flat.discriminator) {
      const nullable = flat.nullable || flat.anyOf?.length !== 1;
      flat = { ...merge(await flatten(forms[0], this.source), withoutVariants(flat)), ...(nullable && { nullable }) };
      ref = refOf(forms[0]) ?? ref;
    }
    if (root.files && flat.format === "binary") flat = { ...FILE_SCHEMA, description: flat.description ?? "A file" };
    return { ...root, flat, ref, parent, depth, out: {} };
  }

  /** Gives nodes the fullest outlines that keep the total under `limit`. False if even the barest do not. */
  #outline(nodes: Node[], depth: number, limit: number, regardless = false): boolean {
    for (const chars of DESCRIPTIONS[Math.min(depth, 2)] ?? []) {
      let cost = 0;
      for (const node of nodes) {
        node.out = outline(node.flat, chars);
        const label = JSON.stringify(node.path.slice(node.parent?.path.length)).length + 2;
        const times = node.parent?.flat.required?.includes(node.path.slice(node.parent.path.length + 1)) ? 2 : 1;
        cost += JSON.stringify(node.out).length + label * times + (hasChildren(node.flat) ? NOTE_CHARS : 0);
      }
      if (this.#spent + cost > limit && !(regardless && chars === 0)) continue;
      this.#spent += cost;
      return true;
    }
    return false;
  }

  async #expand(node: Node): Promise<Node[]> {
    const name = node.ref && shorten(nameOf(node.ref), 50);
    for (let above = node.parent; above && node.ref; above = above.parent) {
      if (above.ref === node.ref) return note(node, `Recursive: another ${name}.`);
    }
    const limit = node.depth === 0 ? this.limits.most : this.limits.budget;
    const children = childrenOf(node.flat);
    const kept: [Child, Node][] = [];
    const hopeless = this.#spent + children.length * 20 > limit;
    for (const child of hopeless ? [] : children) {
      const depth = node.depth + Number(child.place === "properties" || child.place === "additionalProperties");
      const isMember = child.place === "properties";
      const next = await this.#node(
        {
          path: node.path + child.step,
          schema: child.schema,
          files: node.files,
          isPatch: node.isPatch && child.step !== "[]",
          isRequiredMember: isMember ? node.flat.required?.includes(child.step.slice(1)) : node.isRequiredMember,
        },
        depth,
        node,
      );
      if (child.place === "anyOf") next.flat = asVariant(next.flat, node.flat, child.tag);
      if (!isMember || this.#shows(next, node)) kept.push([child, next]);
    }
    const nodes = kept.map(([, next]) => next);
    if (hopeless || !this.#outline(nodes, node.depth + 1, limit)) {
      this.cut.push(node.path);
      return note(node, name ? `Cut for size: the schema ${name}.` : "Cut for size.");
    }
    attach(node, kept, this.limits.side === "request");
    return nodes;
  }

  #shows(field: Node, object: Node): boolean {
    const { readOnly, writeOnly } = field.flat;
    if (this.limits.side === "request") return !readOnly || mayIdentify(readOnly, field, object);
    return !(this.limits.side && writeOnly);
  }
}

function childrenOf(flat: Flat): Child[] {
  const { properties = {}, items, prefixItems = [], additionalProperties, discriminator } = flat;
  const child = (place: Child["place"], step: string) => (schema: Schema) => ({ place, step, schema });
  return [
    ...Object.entries(properties).map(([name, schema]) => child("properties", `.${name}`)(schema)),
    ...prefixItems.map(child("prefixItems", "[]")),
    ...(items ? [child("items", "[]")(items)] : []),
    ...(additionalProperties ? [child("additionalProperties", ".*")(additionalProperties)] : []),
    ...variantsOf(flat).map(
      ({ schema, tag }): Child => ({
        ...child("anyOf", "")(schema),
        tag: discriminator && tag ? [discriminator.property, tag] : undefined,
      }),
    ),
  ];
}

/** A variant shows what selects it, and leaves out the properties that its parent has just shown. */
function asVariant(variant: Flat, parent: Flat, tag: Child["tag"]): Flat {
  const isOwn = ([name, schema]: [string, Schema]) => member(parent.properties, name) !== schema;
  const own = Object.entries(variant.properties ?? {}).filter(isOwn);
  if (tag && !member(variant.properties, tag[0])?.enum) own.push([tag[0], { type: ["string"], enum: [tag[1]] }]);
  const flat = {
    ...(tag && !variant.anyOf ? withoutVariants(variant) : variant),
    description: variant.description ?? variant.title,
  };
  if (parent.properties) delete flat.additionalProperties;
  return own.length > 0 || variant.properties ? { ...flat, properties: Object.fromEntries(own) } : flat;
}

function attach({ out, flat, isPatch }: Node, children: [Child, Node][], isRequest: boolean) {
  const at = (place: Child["place"]) => children.filter(([child]) => child.place === place);
  const outsAt = (place: Child["place"]) => at(place).map(([, node]) => node.out);
  if (flat.properties) {
    const properties: JsonObject = {};
    for (const [{ step }, node] of at("properties")) put(properties, step.slice(1), node.out);
    const mayBeLeftOut = ({ flat }: Node) => isPatch || (isRequest && (flat.default !== undefined || flat.readOnly));
    const demanded = at("properties").filter(([, node]) => !mayBeLeftOut(node));
    const names = new Set(demanded.map(([{ step }]) => step.slice(1)));
    const required = flat.required?.filter((name) => names.has(name)) ?? [];
    Object.assign(out, { properties }, required.length > 0 && { required });
  }
  for (const place of ["items", "additionalProperties"] as const) {
    if (at(place).length > 0) out[place] = outsAt(place)[0];
  }
  if (flat.prefixItems) out.prefixItems = outsAt("prefixItems");
  const variants = outsAt("anyOf");
  if (variants.length === 0) return;
  // Where a discriminator only offers subtypes, the base type is a choice too.
  out.anyOf = [...variants, ...(flat.anyOf ? [] : [{ type: "object" }]), ...(flat.nullable ? [{ type: "null" }] : [])];
}

function note({ out }: Node, text: string): Node[] {
  out.description = out.description ? `${out.description} ${text}` : text;
  return [];
}
