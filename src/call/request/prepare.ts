// What all requests to one operation have in common on a connection, whatever their arguments are.

import { kindOf } from "../../base/media-type.ts";
import type { Guard, Slot } from "../../http/outgoing.ts";
import type { Operation } from "../../openapi/model.ts";
import { type Security, securityAt } from "../../openapi/security.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { guardReach } from "../../policy/reach.ts";
import { keySlotOf, slotOf } from "./address.ts";
import { baseOf, noServer } from "./server.ts";
import { type CredentialSources, type Supplied, supplied } from "./supplied.ts";

export interface Prepared extends Pick<Supplied, "operation" | "fixed" | "assumed"> {
  /** The operation as the spec has it. */
  written: Operation;
  base: URL;
  template: string;
  security: Security;
  keySlot: Slot | undefined;
  /** The places of the parameters that the operator has fixed. */
  fixedSlots: Slot[];
  accept: string;
  declaredHeaders: string[];
  /** Refuses a request that may reach an operation which the connection does not offer. */
  staysInReach: Guard;
}

export async function prepare(sources: CredentialSources, target: ServedOperation): Promise<Prepared> {
  const { api, source, entry, served } = target;
  const { placeholders, keyring } = sources.egress;
  const written = await api.operation(entry);
  const base = baseOf(sources, served, written) ?? noServer(written.servers);
  const { operation, fixed, assumed } = await supplied(sources, written, base, target, true);
  const { template, security } = placeholders.restored(
    { template: written.template, security: written.security },
    api.manifest.held,
    "url",
  );
  return {
    written,
    operation,
    fixed,
    assumed,
    base,
    template,
    security: securityAt(security, base, (tokenUrl) => keyring.covers(tokenUrl, source.namespace)),
    keySlot: keySlotOf(written),
    fixedSlots: fixed.flatMap(({ parameters }) => parameters.flatMap((parameter) => slotOf(parameter) ?? [])),
    accept: acceptOf(operation),
    declaredHeaders: [
      ...operation.responses.flatMap((response) => response.headers),
      ...operation.parameters.flatMap(({ headerPrefix }) => (headerPrefix ? `${headerPrefix}*` : [])),
    ],
    staysInReach: guardReach(served, base, operation),
  };
}

/** JSON if a successful response can be that, else whatever the spec offers. */
function acceptOf({ responses }: Operation): string {
  const offered = responses
    .filter(({ status }) => status.startsWith("2") || (status === "default" && responses.length === 1))
    .flatMap((response) => response.mediaTypes)
    .filter((type) => /^[\w.+-]+\/[\w.+*-]+(?:;[ -~]*)?$/.test(type));
  const json = offered.filter((type) => kindOf(type) === "json");
  if (json.length > 0) return json.find((type) => type === "application/json") ?? json[0] ?? "";
  return [...new Set(offered)].join(", ") || "application/json, */*;q=0.8";
}
