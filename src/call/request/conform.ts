// Checks a value against a schema, repairing what can only have been meant one way.

import { isObject, type JsonObject, member } from "../../base/json.ts";
import { nearNames, suggestion } from "../../base/near-names.ts";
import { PatternBudget, testPattern } from "../../base/safe-regex.ts";
import { shorten } from "../../base/text.ts";
import type { Schema, SchemaSource } from "../../openapi/model.ts";
import { type Flat, flatten, merge, withoutVariants } from "../../openapi/schema/flatten.ts";
import { hasPlaceholder } from "../../secrets/placeholders.ts";
import { mayHoldMarker } from "../../secrets/stand-ins.ts";
import { faultsIn, isAmong, notAChoice, quoted } from "./assertions.ts";
import { coerce, hasType, typeOf } from "./coerce.ts";
import { FILE_SCHEMA, isUpload } from "./files.ts";
import { Findings, type Trial } from "./findings.ts";

export interface ConformOptions {
  /** Whether `format: binary` asks for a file, as in a multipart body. */
  files?: boolean;
  /** In a merge patch null says "remove this" rather than "I have no value", and no member is required. */
  isMergePatch?: boolean;
  /** Whether to note what is left out. */
  reportsOmissions?: boolean;
  /** Tells a value that stands for a file, and so for any string. */
  isFile?(value: unknown): boolean;
  /** Tells a text in which a placeholder is only text. */
  isLiteral?(text: string): boolean;
}

/** Nested unions multiply the work. What is left when these run out is accepted, as the fault is the spec's. */
const MAX_STEPS = 1_000_000;
const MAX_DETOURS = 16;
/** Finding a near name means comparing with every known one. */
const MAX_HINTS = 20;

const MEMBER_KEYWORDS = [
  "properties",
  "required",
  "additionalProperties",
  "patternProperties",
  "propertyNames",
  "dependentRequired",
] as const;

const isFlat = (schema: Schema) => !schema.$ref && !schema.allOf;

const pathTo = (parent: string, key: string) => (parent ? `${parent}.${shorten(key, 80)}` : shorten(key, 80));

export class Conformer {
  readonly #flats = new Map<Schema, Flat>();
  readonly #enums = new WeakMap<unknown[], { isJudged: boolean; types: ReturnType<typeof typeOf>[] }>();
  readonly #patterns = new PatternBudget();
  #steps = 0;
  #hints = 0;

  constructor(
    private readonly source: SchemaSource,
    private readonly options: ConformOptions = {},
  ) {}

  /** The value as it should be sent. `detours` counts the schemas already tried on this same value. */
  async conform(given: unknown, schema: Schema, path: string, findings: Findings, detours = 0): Promise<unknown> {
    if (++this.#steps > MAX_STEPS || detours > MAX_DETOURS) return given;
    let flat = isFlat(schema) ? schema : await this.flat(schema);
    if (given === null && flat.nullable) return null;
    // Specs often describe a file by what comes back for it, such as its URL.
    if (this.options.files && (flat.format === "binary" || (isUpload(given) && !flat.properties && !flat.items))) {
      if (typeof given === "string" || this.options.isFile?.(given)) return given;
      flat = FILE_SCHEMA;
    }
    if (flat.anyOf || flat.discriminator) return this.#conformToVariant(given, flat, path, findings, detours + 1);
    const isFile = this.options.isFile?.(given) && !flat.enum;
    if (isFile && (flat.type?.includes("string") ?? !flat.properties)) return given;
    // What stands behind a placeholder is never checked: a pattern could read it out, a character at a time.
    const isSealed = typeof given === "string" && hasPlaceholder(given) && !this.options.isLiteral?.(given);
    if (isSealed && (flat.type?.includes("string") ?? !flat.properties)) {
      return given;
    }

    const isLoneItem = lacksList(given, flat) && (await this.accepts(given, flat.items ?? {}, detours));
    let value = this.#typed(given, flat, path, findings, isLoneItem);
    if (value === undefined) return given;
    if (Array.isArray(value)) {
      value = await this.#conformItems(value, flat, path, findings);
    } else if (isObject(value) && MEMBER_KEYWORDS.some((keyword) => flat[keyword] !== undefined)) {
      value = await this.#conformMembers(value, flat, path, findings);
    }
    for (const fault of faultsIn(value, flat, this.#patterns)) findings.add(path, fault);

    if (flat.not && (await this.fits(value, flat.not, detours))) {
      findings.add(path, "is a value that the schema rules out");
    }
    for (const { when, holds, otherwise = {} } of flat.conditions ?? []) {
      const consequence = (await this.fits(value, when, detours)) ? holds : otherwise;
      value = await this.conform(value, consequence, path, findings, detours + 1);
    }
    return value;
  }

  async flat(schema: Schema): Promise<Flat> {
    if (isFlat(schema)) return schema;
    const flat = this.#flats.get(schema) ?? (await flatten(schema, this.source));
    if (this.#flats.size < 10_000) this.#flats.set(schema, flat);
    return flat;
  }

  /** Whether a value fits as it is. */
  async fits(value: unknown, schema: Schema, detours = 0): Promise<boolean> {
    return (await this.#try(value, schema, detours)).isClean;
  }

  /** Whether it fits once it is repaired. */
  async accepts(value: unknown, schema: Schema, detours = 0): Promise<boolean> {
    return (await this.#try(value, schema, detours)).violations.length === 0;
  }

  async #try(value: unknown, schema: Schema, detours: number): Promise<Findings> {
    const trial = new Findings(false);
    await this.conform(value, schema, "", trial, detours + 1);
    return trial;
  }

  /** The value in the schema's type, or undefined if it has none of them. */
  #typed(value: unknown, flat: Flat, path: string, findings: Findings, isLoneItem: boolean): unknown {
    const types = flat.type ?? (typeof value === "string" && flat.properties ? (["object"] as const) : undefined);
    if (flat.enum && this.#about(flat.enum).isJudged) {
      if (isAmong(value, flat.enum)) return value;
      const meant = coerce(value, this.#about(flat.enum).types);
      if (meant === undefined || !isAmong(meant, flat.enum)) {
        const choices = flat.enum;
        return findings.add(path, () => notAChoice(value, choices, this.#mayHint()));
      }
      findings.repairs++;
      return meant;
    }
    if (!types || hasType(value, types)) return value;
    if (!isLoneItem && this.options.isFile?.(value))
      return findings.add(path, `must be ${types.join(" or ")}, not a file`);
    const meant = coerce(value, types) ?? (isLoneItem ? [value] : asJsonText(value, flat));
    if (meant === undefined) return findings.add(path, `must be ${types.join(" or ")}, not ${quoted(value)}`);
    findings.repairs++;
    return meant;
  }

  #about(choices: unknown[]) {
    const about = this.#enums.get(choices) ?? {
      // A choice that was redacted from the spec could be any value.
      isJudged: !choices.some((choice) => typeof choice === "string" && mayHoldMarker(choice)),
      types: [...new Set(choices.map(typeOf))],
    };
    this.#enums.set(choices, about);
    return about;
  }

  #mayHint(): boolean {
    return ++this.#hints <= MAX_HINTS;
  }

  async #conformItems(items: unknown[], flat: Flat, path: string, findings: Findings): Promise<unknown[]> {
    const conformed: unknown[] = [];
    let contained = !flat.contains;
    for (const [index, item] of items.entries()) {
      const schema = flat.prefixItems?.[index] ?? flat.items;
      conformed.push(schema ? await this.conform(item, schema, `${path}[${index}]`, findings) : item);
      contained ||= await this.fits(conformed[index], flat.contains ?? {}, 0);
    }
    if (!contained) findings.add(path, "lacks an item of the kind that it must contain");
    return conformed;
  }

  async #conformMembers(object: JsonObject, flat: Flat, path: string, findings: Findings): Promise<JsonObject> {
    const members = new Map<string, unknown>();
    // A merge patch replaces a list whole, so the items of one are no patches.
    const isPatch = this.options.isMergePatch && !path.includes("[");
    const mayBeLeftOut = async (key: string) => {
      const { readOnly, default: fallback } = await this.flat(member(flat.properties, key) ?? {});
      return isPatch || readOnly || fallback !== undefined;
    };
    const isDemanded = async (key: string) => flat.required?.includes(key) && !(await mayBeLeftOut(key));
    for (const [key, item] of Object.entries(object)) {
      const schema = schemaOfMember(flat, key, this.#patterns);
      const at = pathTo(path, key);
      if (schema === false) {
        findings.add(
          at,
          () => `is not a known property.${this.#mayHint() ? suggestion(key, Object.keys(flat.properties ?? {})) : ""}`,
        );
      } else if ((item !== null && item !== "") || (await isDemanded(key))) {
        members.set(key, await this.conform(item, schema, at, findings));
      } else if ((item === null && isPatch) || (await this.fits(item, schema))) {
        members.set(key, item);
      } else {
        findings.repairs++;
        if (this.options.reportsOmissions) findings.omitted.push(at);
      }
      if (this.options.reportsOmissions && schema && flat.properties && !member(flat.properties, key)) {
        const isDescribed = flat.additionalProperties || flat.patternProperties || !this.#mayHint();
        const absent = isDescribed ? [] : Object.keys(flat.properties).filter((name) => !Object.hasOwn(object, name));
        const [meant] = nearNames(key, absent);
        if (meant) findings.doubts.push(`${at} was sent, and is not in the spec. Did you mean ${meant}?`);
      }
      if (flat.propertyNames) await this.conform(key, flat.propertyNames, at, findings);
    }
    for (const key of requiredOf(flat, members)) {
      if (members.has(key) || (await mayBeLeftOut(key))) continue;
      findings.add(pathTo(path, key), () => {
        const strays = this.#mayHint() ? Object.keys(object).filter((given) => !member(flat.properties, given)) : [];
        const [meant] = nearNames(key, strays.slice(0, 100));
        return `is required${meant ? ` (${shorten(meant, 80)} was given instead)` : ""}`;
      });
    }
    return Object.fromEntries(members);
  }

  /** Any variant may take the value, and one that takes it unchanged is preferred. */
  async #conformToVariant(value: unknown, flat: Flat, path: string, findings: Findings, detours: number) {
    const common = withoutVariants(flat);
    const { property = "", mapping = {} } = flat.discriminator ?? {};
    const tagged = typeof value === "string" ? coerce(value, ["object"]) : value;
    const selected = member(mapping, String(isObject(tagged) ? member(tagged, property) : undefined));
    const variants = selected ? [{ $ref: selected }] : (flat.anyOf ?? [{}]);

    const trials: Trial[] = [];
    for (const variant of variants) {
      const own = await this.flat(variant);
      // A discriminator may map a value to the very schema that holds it.
      const schema = merge(common, own.discriminator && !own.anyOf ? withoutVariants(own) : own);
      const trial = new Findings();
      const conformed = await this.conform(value, schema, path, trial, detours);
      if (trial.isClean) return conformed;
      trials.push({ value: conformed, findings: trial });
    }
    return findings.adoptClosest(trials, path);
  }
}

/** Whether one value is given where a list of them is wanted. */
const lacksList = (value: unknown, { type }: Flat) =>
  type?.includes("array") === true && !hasType(value, type) && value !== null && value !== "";

/** A structure for a string that is to hold JSON. A secret in it could not be escaped for both. */
function asJsonText(value: unknown, { type, format, description = "" }: Flat): string | undefined {
  if (!type?.includes("string") || (!isObject(value) && !Array.isArray(value))) return undefined;
  const text = /json/i.test(`${format} ${description}`) ? JSON.stringify(value) : undefined;
  return text && !hasPlaceholder(text) ? text : undefined;
}

function requiredOf({ required = [], dependentRequired }: Flat, given: Map<string, unknown>): Iterable<string> {
  const dependent = dependentRequired ? [...given.keys()].flatMap((key) => member(dependentRequired, key) ?? []) : [];
  return new Set(required.concat(dependent));
}

/** False for a member that is not allowed. A required one always is, even if the spec forgot to declare it. */
function schemaOfMember(flat: Flat, key: string, patterns: PatternBudget): Schema | false {
  const declared = member(flat.properties, key);
  if (declared) return declared;
  for (const [pattern, schema] of Object.entries(flat.patternProperties ?? {})) {
    const matches = testPattern(pattern, key, patterns);
    if (matches !== false) return matches ? schema : {};
  }
  return flat.required?.includes(key) ? flat.additionalProperties || {} : (flat.additionalProperties ?? {});
}
