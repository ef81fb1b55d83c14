import { member } from "../base/json.ts";
import { percentDecode } from "../base/text.ts";

/** Where a value lives: `#/components/schemas/Pet` in the entry file, `https://host/other.yaml#/Pet` elsewhere. */
export type Ref = string;

/** The entry file's name in a `Ref`. Every other file goes by its URL. */
export const ENTRY = "";

/** What it takes to turn a `$ref` as written into a `Ref`. */
export interface Addresses {
  /** The base URL of each file that does not resolve against its own name: the entry file, and any that moved. */
  bases: Record<string, string>;
  /** Other names for a place: the entry file's URLs, and each `$id` and `$anchor`. */
  aliases: Record<string, Ref>;
}

export const fileOf = (ref: Ref): string => ref.slice(0, ref.indexOf("#"));
export const pointerOf = (ref: Ref): string => ref.slice(ref.indexOf("#") + 1);

/** The last step of a reference, which is what people call its target. */
export function nameOf(ref: Ref): string {
  const step = pointerOf(ref).split("/").at(-1);
  if (step) return step.replaceAll("~1", "/").replaceAll("~0", "~");
  return (fileOf(ref).split("?")[0]?.split("/").at(-1) ?? "").replace(/\.(?:json|ya?ml)$/i, "");
}

export function resolveRef(written: string, file: string, { bases, aliases }: Addresses): Ref {
  const hash = written.indexOf("#");
  const location = hash < 0 ? written : written.slice(0, hash);
  const fragment = hash < 0 ? "" : percentDecode(written.slice(hash + 1));
  const url = location === "" ? file : (URL.parse(location, member(bases, file) ?? file)?.href ?? location);
  const root = member(aliases, url) ?? `${url}#`;
  if (fragment === "" || fragment.startsWith("/")) return root + fragment;
  // What is no anchor is a pointer that lacks its first slash: `#components/schemas/Pet`.
  return member(aliases, `${fileOf(root)}#${fragment}`) ?? `${root}/${fragment}`;
}
