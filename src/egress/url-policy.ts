import { BridgeError } from "../base/error.ts";
import type { PatternList, Settings } from "../settings/settings.ts";
import { isPrivateHost } from "./addresses.ts";

/** A URL as messages show it: without the query, which may hold a key. */
export const shown = (url: URL): string => `${url.protocol}//${url.host}${url.pathname}`;

/** Throws unless the settings let a request go to `url`. A document has one more list to pass. */
export function assertReachable(url: URL, settings: Settings, isDocument: boolean) {
  const reason = reasonToRefuse(url, settings, isDocument);
  if (reason) throw new BridgeError("forbidden_url", `${shown(url)} is refused: ${reason}.`);
}

function reasonToRefuse(url: URL, settings: Settings, isDocument: boolean): string | undefined {
  const { privateNetwork, urlBlocklist, urlAllowlist, specAllowlist } = settings;
  if (url.protocol !== "https:" && url.protocol !== "http:") return "only http and https are fetched";
  if (!privateNetwork && isPrivateHost(url.hostname)) {
    return "it is a private or reserved address. Run specspan on that network, or set PRIVATE_NETWORK=allow";
  }
  if (urlBlocklist?.patterns.some((pattern) => pattern.blocks(url))) return `it is on ${urlBlocklist.setting}`;
  const misses = (list?: PatternList) => list && !list.patterns.some((pattern) => pattern.allows(url));
  const missed = [urlAllowlist, isDocument ? specAllowlist : undefined].find(misses);
  return missed && `it is not on ${missed.setting}. Add ${url.origin}/* to that setting if it should be`;
}
