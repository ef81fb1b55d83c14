// A confined person is shown the named schemas that their own operations use, and no others.
import type { Api } from "../openapi/api.ts";
import type { Ref } from "../openapi/refs.ts";
import type { Selection } from "./selection.ts";

const used = new WeakMap<Selection, Set<Ref>>();

export async function withSchemasOf(api: Api, selection: Selection): Promise<Api> {
  if (selection.listed.length === api.entries.length) return api;
  const refs = used.get(selection) ?? (await refsOf(api, selection));
  used.set(selection, refs);
  return api.showing(refs);
}

async function refsOf(api: Api, { listed }: Selection): Promise<Set<Ref>> {
  const refs = new Set<Ref>();
  const collect = (value: unknown) =>
    JSON.stringify(value, (key, item) => {
      const named = key === "$ref" ? [item] : key === "mapping" ? Object.values(item ?? {}) : [];
      for (const ref of named) if (typeof ref === "string") refs.add(ref);
      return item;
    });
  for (const { entry } of listed) collect(await api.operation(entry));
  for (const ref of refs) collect(await api.schema(ref));
  return refs;
}
