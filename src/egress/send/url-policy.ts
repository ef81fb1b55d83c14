import { BridgeError } from "../../base/error.ts";
import { isPrivateHost, patternFor } from "../../http/addresses.ts";
import { shown } from "../../http/outgoing.ts";
import type { Keyring } from "../../secrets/keyring.ts";
import type { Secret } from "../../settings/namespaces.ts";
import type { PatternList, Settings } from "../../settings/settings.ts";
import { nearMiss } from "../credentials/near-miss.ts";

/** Where a request goes. */
export interface Destination {
  /** With every value in it, for `fetch` alone. */
  url: URL;
  /** With the secrets in its path and query still sealed. It is judged first, so that no verdict tells of a value. */
  judged: URL;
  /** With no value in it, for all that leaves `egress/`. */
  visible: URL;
}

const formsOf = ({ judged, url }: Destination) => (judged === url ? [url] : [judged, url]);

/** Throws unless the settings let a request go there. A document has one more list to pass. */
export function assertReachable(destination: Destination, settings: Settings, isDocument: boolean) {
  const { visible } = destination;
  for (const url of formsOf(destination)) {
    const reason = reasonToRefuse(url, settings, isDocument, visible);
    if (reason) throw new BridgeError("forbidden_url", `${shown(visible)} is refused: ${reason}.`);
  }
}

export function reasonToRefuse(url: URL, settings: Settings, isDocument: boolean, visible = url) {
  const { privateNetwork, urlBlocklist, urlAllowlist, specAllowlist } = settings;
  const { protocol } = url;
  if (protocol !== "https:" && protocol !== "http:") return "only http and https are fetched";
  if (!privateNetwork && isPrivateHost(url.hostname)) {
    return "it is a private or reserved address. Run specspan on that network, or set PRIVATE_NETWORK=allow";
  }
  if (urlBlocklist?.patterns.some((pattern) => pattern.blocks(url))) return `it is on ${urlBlocklist.setting}`;
  const misses = (list?: PatternList) => list && !list.patterns.some((pattern) => pattern.allows(url));
  const missed = [urlAllowlist, isDocument ? specAllowlist : undefined].find(misses);
  return missed && `it is not on ${missed.setting}. Add ${visible.origin}/* to that setting if it should be`;
}

export const mayGo = ({ namespace }: Secret, destination: Destination, keyring: Keyring): boolean =>
  formsOf(destination).every((url) => keyring.mayGo(namespace, url));

export function assertMayGo(secret: Secret, destination: Destination, keyring: Keyring) {
  if (mayGo(secret, destination, keyring)) return;
  const { name, namespace } = secret;
  const { allow, label } = namespace;
  const { visible } = destination;
  const remedy = allow
    ? `${allow.setting} permits ${allow.patterns.map((pattern) => pattern.text).join(", ")}.`
    : `Set ALLOW_${label} to the URLs that it is for, such as ${patternFor(visible)}.`;
  const miss = nearMiss([namespace], visible);
  throw new BridgeError(
    "secret_not_allowed",
    `Secret ${name} may not go to ${shown(visible)}. ${remedy}${miss ? ` ${miss}.` : ""}`,
  );
}
