// What the Worker knows of an operation on this connection: the parameters that it fills in itself.

import type { Attachment } from "../../egress/egress.ts";
import type { Slot } from "../../http/outgoing.ts";
import type { Operation, Parameter } from "../../openapi/model.ts";
import { isDemanded } from "../../openapi/security.ts";
import { type FixedArgument, fixedIn, withoutFixed } from "../../policy/fixed.ts";
import type { ServedApi } from "../../policy/operations.ts";
import { isConfined } from "../../settings/caller.ts";
import type { CallContext } from "../context.ts";
import { below, keySlotOf, slotOf } from "./address.ts";
import { baseIfUsable } from "./server.ts";

/** Where a request's credentials can come from. */
export type CredentialSources = Pick<CallContext, "egress" | "upstreamHeaders" | "files">;

const CREDENTIAL_NAME = /^(?:x[-_])?(?:(?:api|access|auth|oauth|bearer)[-_]?)?token$|^(?:x[-_])?api[-_]?key$/i;

export interface Supplied {
  /** With what the Worker supplies neither listed nor demanded. */
  operation: Operation;
  fixed: FixedArgument[];
  /** The parameters that are taken for the credential that is attached elsewhere, and so are not sent. */
  assumed: string[];
  /** Whether it asks for a credential that neither the Worker nor the connection has. */
  lacksCredential: boolean;
}

export async function supplied(
  sources: CredentialSources,
  written: Operation,
  base: URL | undefined,
  { api, source }: Pick<ServedApi, "api" | "source">,
  /** A call has no use for `lacksCredential`, so its credential need not be chosen twice. */
  isForCall = false,
): Promise<Supplied> {
  const { namespace } = source;
  const fixed = source.fixed ? await fixedIn(written, source.fixed, api) : [];
  const operation = withoutFixed(written, fixed);
  const { egress, upstreamHeaders: ownHeaders } = sources;
  // A confined caller cannot replace what the operator sets, so an optional parameter is of no use to them either.
  const mayBeSupplied = ({ in: place, required, carriesCredential }: Parameter) =>
    place !== "path" && (required || carriesCredential || isConfined(egress.caller));
  if (isForCall && !operation.parameters.some(mayBeSupplied))
    return { operation, fixed, assumed: [], lacksCredential: false };
  const { security, template, wantsAuthorization } = operation;
  const url = base && below(base, template.split("?")[0] ?? "", []);
  const { attached = [], satisfied = false } = url
    ? egress.credentialsFor({ url, ownHeaders, security, namespace, keySlot: keySlotOf(operation) })
    : {};

  const isSupplied = (slot: Slot) =>
    attached.some((added: Attachment) => added.in === slot.in && added.name === slot.name) ||
    (slot.in === "header" && ownHeaders.has(slot.name)) ||
    (slot.in === "query" && url?.searchParams.has(slot.name)) ||
    (slot.in === "cookie" && `; ${ownHeaders.get("cookie")}`.includes(`; ${slot.name}=`));
  const assumed: string[] = [];
  const parameters = operation.parameters.map((parameter): Parameter => {
    const isNeeded = parameter.required || parameter.carriesCredential;
    const slot = mayBeSupplied(parameter) ? slotOf(parameter) : undefined;
    if (!slot) return parameter;
    if (isSupplied(slot)) return { ...parameter, required: false, unlisted: true };
    if (!isNeeded || parameter.unlisted || !satisfied || !CREDENTIAL_NAME.test(parameter.name)) return parameter;
    assumed.push(parameter.argument);
    return { ...parameter, required: false, unlisted: true };
  });
  const lacksCredential = (isDemanded(security) || wantsAuthorization) && !satisfied;
  return { operation: { ...operation, parameters }, fixed, assumed, lacksCredential };
}

/** For showing an operation, which an address that cannot be used must not prevent. */
export function suppliedOn(sources: CredentialSources, served: ServedApi, operation: Operation): Promise<Supplied> {
  return supplied(sources, operation, baseIfUsable(sources, served, operation), served);
}
