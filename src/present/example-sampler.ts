// A small value for a schema: the spec's own where that is valid, and else a made-up one.

import { isObject, type JsonObject, member } from "../base/json.ts";
import { testPattern } from "../base/safe-regex.ts";
import { isAmong } from "../call/request/assertions.ts";
import type { JsonType, Schema, SchemaSource } from "../openapi/model.ts";
import type { Ref } from "../openapi/refs.ts";
import { type Flat, flatten, merge, variantsOf, withoutVariants } from "../openapi/schema/flatten.ts";
import { Judge } from "./example-judge.ts";
import { PatternWriter } from "./example-pattern.ts";
import { numberWithin, SOME_BASE64, textWithin } from "./example-scalar.ts";
import { mayIdentify, type Standing } from "./read-only.ts";

/** Past these, a value holds only what its schema demands. */
const AMPLE = { values: 200, depth: 8 };
/** Past these, even that is left out. */
const MOST = { values: 1000, depth: 32 };
const CHARS_PER_VALUE = 20;
/** How many choices, variants or guesses are tried before the first is taken after all. */
const MAX_TRIES = 8;
const FIELDS_SHOWN = 3;

/** Where in the example a value goes. */
interface Position extends Standing {
  depth: number;
  /** The schemas that the value is inside, by which a cycle is seen. */
  within: Ref[];
  /** Above 0, a value is wanted that differs from those for lower numbers. */
  nth: number;
}

const below = (at: Position, nth = at.nth): Position => ({ ...at, depth: at.depth + 1, nth });

const refOf = ({ $ref, allOf }: Schema) => $ref ?? allOf?.find((part) => part.$ref)?.$ref;

export class Sampler {
  /** How many of the spec's examples are in the values given so far. */
  examplesUsed = 0;
  #values = 0;
  readonly #judge: Judge;
  readonly #patterns = new PatternWriter();

  /** With `files`, `format: binary` asks for a file. */
  constructor(
    private readonly source: SchemaSource,
    private readonly files: boolean,
  ) {
    this.#judge = new Judge(source, files);
  }

  /** `canSend` is what the argument's place in a request demands beyond its schema. */
  async argument(schema: Schema, canSend: (value: unknown) => boolean): Promise<unknown> {
    const used = this.examplesUsed;
    const first = await this.#sample(schema, { depth: 0, within: [], nth: 0 });
    if (canSend(first)) return first;
    this.examplesUsed = used;
    const { examples: _example, default: _default, ...flat } = await flatten(schema, this.source);
    for (let nth = 0; nth < MAX_TRIES; nth++) {
      // Below the top, a schema that says nothing gets text instead of an empty object.
      const other = await this.#sample(flat, { depth: Math.min(nth, 1), within: [], nth: Math.max(nth - 1, 0) });
      if (canSend(other)) return other;
    }
    return first;
  }

  async #sample(schema: Schema, outer: Position): Promise<unknown> {
    if (++this.#values > MOST.values || outer.depth > MOST.depth) return {};
    const flat = await flatten(schema, this.source);
    if (this.files && flat.format === "binary") return { base64: SOME_BASE64, filename: `hello${outer.nth || ""}.txt` };
    const given = await this.#given(flat, outer.nth);
    if (given !== undefined) return given;

    const ref = refOf(schema);
    const rounds = outer.within.filter((other) => other === ref).length;
    if (rounds > 0 && flat.nullable) return null;
    // The second round may still end the cycle, with an empty list or another variant.
    if (rounds > 1) return {};
    const at = ref ? { ...outer, within: [...outer.within, ref] } : outer;
    if (flat.anyOf || flat.discriminator) return this.#variant(flat, at);
    return flat.not || flat.conditions ? this.#guess(flat, at) : this.#invent(flat, at);
  }

  /** The spec's example, default or choice, if one of them is valid. */
  async #given(flat: Flat, nth: number): Promise<unknown> {
    const [example] = flat.examples ?? [];
    // An example of a multipart body names its files, and does not hold them.
    if (nth === 0 && example !== undefined && !(this.files && isObject(example))) {
      const accepted = await this.#judge.accepted(example, flat);
      if (accepted !== undefined && (!flat.properties || flat.type || isObject(accepted))) {
        this.examplesUsed++;
        return accepted;
      }
    }
    const choices = flat.enum?.slice(nth, nth + MAX_TRIES) ?? [];
    for (const value of nth === 0 && flat.default !== undefined ? [flat.default, ...choices] : choices) {
      const accepted = await this.#judge.accepted(value, flat);
      if (accepted !== undefined) return accepted;
    }
    return choices[0] ?? flat.enum?.[0];
  }

  async #variant(flat: Flat, at: Position): Promise<unknown> {
    const common = withoutVariants(flat);
    const isLastResort = ({ schema }: { schema: Schema }) =>
      Number(schema.type?.[0] === "null" || at.within.includes(refOf(schema) ?? ""));
    const variants = variantsOf(flat).sort((a, b) => isLastResort(a) - isLastResort(b));
    // A parent that only names its subtypes is a form of its own.
    if (!flat.anyOf) variants.splice(MAX_TRIES - 1, Infinity, { schema: {} });
    return this.#firstToFit(flat, variants, async ({ schema, tag }) => {
      const own = await flatten(schema, this.source);
      const merged = merge(common, own.anyOf ? own : withoutVariants(own));
      const within = schema.$ref ? [...at.within, schema.$ref] : at.within;
      const value = await this.#sample(merged, { ...below(at), within });
      if (!tag || !flat.discriminator || !isObject(value)) return value;
      // A tag that was inferred from a schema's name may be none of the property's values.
      const { property } = flat.discriminator;
      return (await this.#judge.fits(tag, schemaOfMember(merged, property))) ? { ...value, [property]: tag } : value;
    });
  }

  /** `not` and conditions say what a value must be only once there is a value. */
  #guess(flat: Flat, at: Position): Promise<unknown> {
    const { not: _not, conditions = [], ...plain } = flat;
    return this.#firstToFit(flat, [0, 1, 2], async (attempt) => {
      const here = attempt === 0 ? at : below(at, at.nth + attempt - 1);
      const draft = await this.#invent(plain, here);
      let refined: Flat = plain;
      for (const { when, holds, otherwise = {} } of conditions.slice(0, MAX_TRIES)) {
        refined = merge(refined, await flatten((await this.#judge.fits(draft, when)) ? holds : otherwise, this.source));
      }
      return refined === plain ? draft : this.#sample(refined, below(here));
    });
  }

  async #firstToFit<T>(flat: Flat, options: T[], make: (option: T) => Promise<unknown>): Promise<unknown> {
    const used = this.examplesUsed;
    const misfits: unknown[] = [];
    for (const option of options.slice(0, MAX_TRIES)) {
      const value = await make(option);
      if (this.#values > MOST.values || (await this.#judge.fits(value, flat))) return value;
      this.examplesUsed = used;
      misfits.push(value);
    }
    return flat.nullable ? null : misfits[0];
  }

  async #invent(flat: Flat, at: Position): Promise<unknown> {
    const type = flat.type?.[0] ?? impliedType(flat, at.depth);
    if (type === "object") return this.#object(flat, at);
    if (type === "array") return this.#array(flat, at);
    if (type === "boolean") return at.nth % 2 === 0;
    if (type !== "string") return type === "null" ? null : numberWithin(flat, at.nth);
    const text = textWithin(flat, at.nth, this.#patterns);
    this.#values += Math.floor(text.length / CHARS_PER_VALUE);
    return text;
  }

  /** A list that may be empty still shows an item, if a valid one can be had. */
  async #array(flat: Flat, at: Position): Promise<unknown[]> {
    const { items = {}, prefixItems = [], contains, minItems = 0, maxItems = Infinity, uniqueItems } = flat;
    const least = Math.max(minItems, contains ? prefixItems.length + 1 : 0);
    const isLean = this.#values > AMPLE.values || at.depth > AMPLE.depth || at.within.includes(refOf(items) ?? "");
    const length = Math.min(maxItems, Math.max(least, isLean ? 0 : prefixItems.length || 1));
    const list: unknown[] = [];
    for (let nth = at.nth; list.length < length && this.#values <= MOST.values; ) {
      const isContained = contains && list.length === prefixItems.length;
      const schema = prefixItems[list.length] ?? (isContained ? { allOf: [items, contains] } : items);
      const here = below(at, nth);
      const item = await (list.length < least ? this.#sample(schema, here) : this.#optional(schema, here));
      if (item === undefined) break;
      if (!uniqueItems || !isAmong(item, [...list])) list.push(item);
      if (uniqueItems && ++nth > at.nth + length + MAX_TRIES) break;
    }
    return list;
  }

  /** A body that requires nothing still shows its first few fields. */
  async #object(flat: Flat, at: Position): Promise<JsonObject> {
    const { properties = {}, required = [], minProperties = 0, maxProperties = Infinity } = flat;
    const members = new Map<string, unknown>();
    const add = async (first: string, isRequired: boolean) => {
      const names = new Set([first]);
      for (const name of names) {
        if (members.has(name) || this.#values > MOST.values) continue;
        const schema = schemaOfMember(flat, name);
        const here = { ...below(at), isRequiredMember: required.includes(name) };
        const { readOnly } = await flatten(schema, this.source);
        if (readOnly && !mayIdentify(readOnly, here, at)) continue;
        const isOptional = !isRequired && name === first;
        const value = await (isOptional ? this.#optional(schema, here) : this.#sample(schema, here));
        if (value === undefined) return;
        members.set(name, value);
        for (const dependent of member(flat.dependentRequired, name) ?? []) names.add(dependent);
      }
    };
    for (const name of required) await add(name, true);

    // Objects with no members would all be the same.
    const shown = members.size > 0 ? 0 : at.depth === 0 ? FIELDS_SHOWN : Math.min(at.nth, 1);
    const wanted = Math.min(maxProperties, Math.max(minProperties, shown));
    for (const name of members.size < wanted ? Object.keys(properties).slice(0, wanted + MAX_TRIES) : []) {
      if (members.size < wanted) await add(name, false);
    }
    for (let nth = 0; members.size < minProperties && nth < Math.min(minProperties, AMPLE.values) + MAX_TRIES; nth++) {
      await add(await this.#nameOfMember(flat, below(at, nth)), true);
    }
    return Object.fromEntries(members);
  }

  async #nameOfMember({ propertyNames = {}, patternProperties = {} }: Flat, at: Position): Promise<string> {
    const [pattern] = Object.keys(patternProperties);
    return String(await this.#sample({ allOf: [{ type: ["string"], pattern }, propertyNames] }, at));
  }

  /** Undefined where no valid value was found, since the example can do without. */
  async #optional(schema: Schema, at: Position): Promise<unknown> {
    const used = this.examplesUsed;
    const value = await this.#sample(schema, at);
    if (this.#values <= MOST.values && (await this.#judge.fits(value, schema))) return value;
    this.examplesUsed = used;
    return undefined;
  }
}

function impliedType(flat: Flat, depth: number): JsonType {
  if (flat.items ?? flat.prefixItems) return "array";
  if (flat.properties ?? flat.required ?? flat.additionalProperties) return "object";
  if ((flat.minimum ?? flat.maximum) !== undefined) return "number";
  return depth === 0 && !flat.pattern ? "object" : "string";
}

function schemaOfMember({ properties, patternProperties = {}, additionalProperties }: Flat, name: string): Schema {
  const byPattern = () => Object.entries(patternProperties).find(([pattern]) => testPattern(pattern, name))?.[1];
  return member(properties, name) ?? byPattern() ?? (additionalProperties || {});
}
