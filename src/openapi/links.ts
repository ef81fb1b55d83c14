// What compiling learns about how the parts of a spec refer to one another.
import { type JsonObject, listIn, objectIn } from "../base/json.ts";
import { toPointer } from "../base/pointer.ts";
import type { Document } from "./document.ts";
import type { Ref } from "./refs.ts";
import { type Addresses, ENTRY, fileOf, resolveRef } from "./refs.ts";
import { walkObjects } from "./walk.ts";

const LOCAL_REF = /"\$ref":"(#[^"\\]*)"/g;
/** Only a part that matches is parsed while compiling. */
const WORTH_A_WALK = /"\$(?:ref":"(?:[^#]|#[^"]*\\)|id":|anchor":)|"discriminator":/;
const NAMED_SCHEMA = /#\/(?:components\/schemas|definitions)\/[^/]+$/;

interface Written {
  text: string;
  file: string;
}

export class Links {
  readonly addresses: Addresses = { bases: {}, aliases: {} };
  /** By file, each `$ref` as written, with the first record that holds it. */
  readonly #refs = new Map<string, Map<string, Ref>>();
  #outward: Written[] = [];
  #ids: (Written & { at: Ref })[] = [];
  readonly #parents: (Written & { child: Ref })[] = [];
  readonly #discriminated = new Set<Ref>();

  scan(key: Ref, json: string) {
    if (WORTH_A_WALK.test(json)) walkObjects(JSON.parse(json), (object, path) => this.#inspect(object, key, path));
    else for (const [, written = ""] of json.matchAll(LOCAL_REF)) this.#note(written, key);

    if (!json.includes('"allOf":') || !NAMED_SCHEMA.test(key)) return;
    for (const { $ref } of listIn(objectIn(JSON.parse(json)).allOf).map(objectIn)) {
      if (typeof $ref === "string") this.#parents.push({ text: $ref, file: fileOf(key), child: key });
    }
  }

  /** The other files that the parts scanned since the last call refer to. */
  takeFiles(): string[] {
    for (const { text, file, at } of this.#ids.splice(0)) {
      const url = URL.parse(text, this.addresses.bases[file] ?? file)?.href.replace(/#$/, "");
      if (url) this.addresses.aliases[url] ??= at;
    }
    const files = this.#outward.splice(0).map(({ text, file }) => fileOf(resolveRef(text, file, this.addresses)));
    return [...new Set(files)].filter((file) => file !== ENTRY);
  }

  /** The schemas that extend each schema through `allOf`, where a discriminator can select them. */
  subtypes(): Record<Ref, Ref[]> {
    const children = Map.groupBy(this.#parents, ({ text, file }) => resolveRef(text, file, this.addresses));
    const subtypes: Record<Ref, Ref[]> = {};
    const parents = new Set(this.#discriminated);
    for (const parent of parents) {
      const refs = children.get(parent)?.map(({ child }) => child);
      if (refs) subtypes[parent] = refs;
      for (const ref of refs ?? []) parents.add(ref);
    }
    return subtypes;
  }

  /** The references that lead nowhere, each with a record that holds it. */
  async *dangling(document: Document): AsyncIterable<{ written: string; at: Ref }> {
    for (const [file, refs] of this.#refs) {
      for (const [written, at] of refs) {
        const ref = document.resolve(written, file);
        if (!document.records.has(ref) && (await document.get(ref)) === undefined) yield { written, at };
      }
    }
  }

  #note(written: string, key: Ref) {
    const file = fileOf(key);
    const refs = this.#refs.get(file) ?? new Map<string, Ref>();
    if (refs.has(written)) return;
    // A match is a view of its whole record, and would keep that alive. The round trip copies it.
    const text: string = JSON.parse(JSON.stringify(written));
    this.#refs.set(file, refs.set(text, key));
    if (!text.startsWith("#")) this.#outward.push({ text, file });
  }

  #inspect({ $ref, $id, $anchor, discriminator }: JsonObject, key: Ref, path: string[]) {
    const here = () => key + toPointer(path);
    if (typeof $ref === "string") this.#note($ref, key);
    if (typeof $id === "string" && !$id.startsWith("#")) this.#ids.push({ text: $id, file: fileOf(key), at: here() });
    if (typeof $anchor === "string") this.addresses.aliases[`${fileOf(key)}#${$anchor}`] ??= here();
    if (discriminator) this.#discriminated.add(here());
    for (const target of Object.values(objectIn(objectIn(discriminator).mapping))) {
      if (typeof target === "string" && isReference(target)) this.#note(target, key);
    }
  }
}

/** A discriminator maps to references, and to bare schema names. */
export const isReference = (target: string): boolean => /[#/]|\.(?:json|ya?ml)$/.test(target);
