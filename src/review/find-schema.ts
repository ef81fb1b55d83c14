import { BridgeError } from "../base/error.ts";
import { nearNames } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import type { Api } from "../openapi/api.ts";
import type { Ref } from "../openapi/refs.ts";
import { ENTRY, fileOf, nameOf } from "../openapi/refs.ts";
import { typeNames } from "./types/type-names.ts";

/** A schema by its name in the spec, or by the plain name that its type gets. */
export function findSchema(apis: Api[], name: string): { api: Api; ref: Ref } {
  const lookUps = [
    (api: Api) => api.namedSchemas().get(name),
    (api: Api) =>
      [...typeNames(api.namedSchemas().values())].find(([, plain]) => plain.toLowerCase() === name.toLowerCase())?.[0],
    // A spec of many files keeps its schemas in files of their own.
    (api: Api) => [...api.document.records.keys()].find((ref) => fileOf(ref) !== ENTRY && nameOf(ref) === name),
  ];
  for (const lookUp of lookUps) {
    for (const api of apis) {
      const ref = lookUp(api);
      if (ref) return { api, ref };
    }
  }
  const near = nearNames(
    name,
    apis.flatMap((api) => [...api.namedSchemas().keys()]),
    5,
  );
  const remedy =
    near.length > 0
      ? `Did you mean ${near.join(" or ")}?`
      : "describe_operation shows the schemas that an operation uses.";
  throw new BridgeError("invalid_arguments", `There is no schema ${shorten(name, 100)}. ${remedy}`, { near });
}
