// What the Worker knows of an operation on this connection: its server, and the parameters that it fills in itself.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import type { Attachment } from "../../egress/egress.ts";
import type { Slot } from "../../http/outgoing.ts";
import { withQuery } from "../../http/outgoing.ts";
import type { Operation, Parameter } from "../../openapi/model.ts";
import type { Security } from "../../openapi/security.ts";
import { type FixedArgument, fixedIn, withoutFixed } from "../../policy/fixed.ts";
import type { ServedApi } from "../../policy/operations.ts";
import { isConfined } from "../../settings/caller.ts";
import type { CallContext } from "../context.ts";

/** Where a request's credentials can come from. */
export type CredentialSources = Pick<CallContext, "egress" | "upstreamHeaders" | "files">;

const KEY_NAME = /^(?:x[-_])?api[-_]?key$/i;
const CREDENTIAL_NAME = /^(?:x[-_])?(?:(?:api|access|auth|oauth|bearer)[-_]?)?token$|^(?:x[-_])?api[-_]?key$/i;

/** `base_url`, else the first of some servers that a call can go to. Undefined if none is a URL. */
export function baseOf({ egress }: CredentialSources, { api, source }: ServedApi, servers = api.info.servers) {
  if (source.baseUrl) return egress.placeholders.inAddress(source.baseUrl);
  const urls = egress.placeholders
    .restored(servers, api.manifest.held, "url")
    .flatMap((server) => (server.includes("{") ? [] : (URL.parse(server) ?? [])));
  return urls.length > 1 ? (urls.find((url) => egress.mayReach(url)) ?? urls[0]) : urls[0];
}

export function noServer([server]: string[]): never {
  throw new BridgeError(
    "spec_invalid",
    `The spec's server ${server} is not a usable URL. Give one with the base_url option.`,
  );
}

/** `path` below `base`. Setting the parts one by one means that no path can reach into the host. */
export function below(base: URL, path: string, pairs: string[]): URL {
  const url = new URL(base);
  url.pathname = base.pathname.replace(/\/+$/, "") + path;
  return withQuery(url, pairs.filter(Boolean));
}

export const slotOf = ({ in: place, name }: Parameter): Slot | undefined =>
  place === "path" || place === "querystring"
    ? undefined
    : { in: place, name: place === "header" ? name.toLowerCase() : name };

/** Many specs have no security scheme, and ask for their key as a plain parameter. */
export function keySlotOf({ security, parameters }: Operation): Slot | undefined {
  const key = security === "undeclared" && parameters.find(({ name, required }) => required && KEY_NAME.test(name));
  return key ? slotOf(key) : undefined;
}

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

const isDemanded = (security: Security) =>
  security !== "undeclared" && security.length > 0 && security.every((all) => all.length > 0);

/** For showing an operation, which an address that cannot be used must not prevent. */
export function suppliedOn(sources: CredentialSources, served: ServedApi, operation: Operation): Promise<Supplied> {
  return supplied(sources, operation, baseIfUsable(sources, served, operation.servers), served);
}

export function baseIfUsable(...args: Parameters<typeof baseOf>): URL | undefined {
  try {
    return baseOf(...args);
  } catch (error) {
    asBridgeError(error);
    return undefined;
  }
}
