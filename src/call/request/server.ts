// Which of a spec's servers a call goes to.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import type { Egress } from "../../egress/egress.ts";
import type { Operation } from "../../openapi/model.ts";
import { isDemanded, readSecurity, type Security } from "../../openapi/security.ts";
import type { ServedApi } from "../../policy/operations.ts";
import { isConfined } from "../../settings/caller.ts";
import type { CallContext } from "../context.ts";
import { below, keySlotOf } from "./address.ts";

type Sources = Pick<CallContext, "egress" | "upstreamHeaders">;
type Served = Pick<ServedApi, "api" | "source">;

/** `base_url`, else the server of an operation or of the API as a whole. Undefined if none is a URL. */
export function baseOf(sources: Sources, served: Served, operation?: Operation): URL | undefined {
  const { egress } = sources;
  if (served.source.baseUrl) return egress.placeholders.inAddress(served.source.baseUrl);
  const { servers, serverVariants } = operation ?? served.api.info;
  const urls = urlsOf(egress, served, servers);
  if (urls.length <= 1 && serverVariants.length === 0) return urls[0];
  const usual = urls.find((url) => egress.mayReach(url)) ?? urls[0];
  return needsCredential(served, operation) ? (allowedServer(sources, served, operation, usual) ?? usual) : usual;
}

/**
 * The first server at which a call would have its credential. Failing that, it is the first that an allow-list names,
 * so that the advice is to add a secret, and not a host. `usual` is kept where the caller brings their own credential.
 */
export function allowedServer(sources: Sources, served: Served, operation?: Operation, usual?: URL): URL | undefined {
  const { egress, upstreamHeaders } = sources;
  const { namespace } = served.source;
  const allowed = urlsOf(egress, served, allowedAmong(egress, served, operation)).filter((url) => egress.mayReach(url));
  if (allowed.length === 0) return undefined;
  const target = {
    ownHeaders: isConfined(egress.caller) ? new Map() : upstreamHeaders,
    security: securityOf(served, operation),
    keySlot: operation && keySlotOf(operation),
    namespace,
  };
  const at = (base: URL) => below(base, operation?.template.split("?")[0] ?? "/", []);
  const hasCredential = (base: URL) => egress.credentialsFor({ ...target, url: at(base) }).satisfied;
  const isCovered = (base: URL) =>
    egress.keyring.namespaces.some((one) => egress.keyring.specificityFor(one, at(base), target) !== undefined);
  return [...(usual ? [usual] : []), ...allowed].find(hasCredential) ?? allowed.find(isCovered) ?? allowed[0];
}

/** A listing asks for each operation, and most operations share one list of servers. */
const allowedLists = new WeakMap<string[], { keyring: object; namespace?: string; allowed: string[] }>();

function allowedAmong({ keyring }: Egress, { api, source: { namespace } }: Served, operation?: Operation): string[] {
  const { servers, serverVariants } = operation ?? api.info;
  const all = serverVariants.length > 0 ? serverVariants : servers;
  const known = allowedLists.get(all);
  if (known?.keyring === keyring && known.namespace === namespace) return known.allowed;
  const allowed = all.filter((server) => URL.canParse(server) && keyring.coversOrigin(new URL(server), namespace));
  allowedLists.set(all, { keyring, namespace, allowed });
  return allowed;
}

const urlsOf = ({ placeholders }: Egress, { api }: Served, servers: string[]) =>
  placeholders
    .restored(servers, api.manifest.held, "url")
    .flatMap((server) => (server.includes("{") ? [] : (URL.parse(server) ?? [])));

/** A spec that asks for nothing by default may still ask in each operation, so then any of its schemes counts. */
function securityOf({ api: { info, manifest } }: Served, operation?: Operation): Security {
  if (operation) return operation.security;
  const byDefault = readSecurity(manifest.defaults.security, info.schemes);
  const isOpen = byDefault !== "undeclared" && byDefault.flat().length === 0;
  return isOpen ? readSecurity(undefined, info.schemes) : byDefault;
}

/** A call that may work without a credential stays where it is, since the next server may be the live one. */
const needsCredential = (served: Served, operation?: Operation) =>
  isDemanded(securityOf(served, operation)) ||
  (operation !== undefined && (operation.wantsAuthorization || keySlotOf(operation) !== undefined));

export function baseIfUsable(...args: Parameters<typeof baseOf>): URL | undefined {
  try {
    return baseOf(...args);
  } catch (error) {
    asBridgeError(error);
    return undefined;
  }
}

export function noServer([server]: string[]): never {
  throw new BridgeError(
    "spec_invalid",
    `The spec's server ${server} is not a usable URL. Give one with the base_url option.`,
  );
}
