import type { Egress } from "../egress/egress.ts";
import type { HeaderMap } from "../egress/outgoing.ts";
import type { Vault } from "../secrets/vault.ts";
import type { Settings } from "../settings/settings.ts";

/**
 * Everything that decides what a download gives: the addresses, each credential that could go with them,
 * and the settings that could refuse them. Two callers share a cached document only if this is the same.
 */
export function identityOf(addresses: (string | undefined)[], { settings, vault }: Egress, headers: HeaderMap): string {
  const credentials = addresses.map((address) => address && credentialsFor(address, vault));
  return JSON.stringify([addresses, credentials, [...headers], policyOf(settings)]);
}

function credentialsFor(address: string, vault: Vault): unknown[] {
  const url = new URL(address);
  // A link to a page on GitHub is downloaded from another host.
  const mayGetAny = address.includes("{secrets.") || url.hostname === "github.com";
  return vault.namespaces
    .filter((namespace) => mayGetAny || vault.automaticList(namespace).some((pattern) => pattern.coversOrigin(url)))
    .map((namespace) => [
      namespace.headers,
      vault.secrets.filter((secret) => secret.namespace === namespace).map(({ name, value }) => [name, value]),
    ]);
}

const policyOf = ({ privateNetwork, urlAllowlist, urlBlocklist, specAllowlist }: Settings) => [
  privateNetwork,
  ...[urlAllowlist, urlBlocklist, specAllowlist].map((list) => list?.patterns.map((pattern) => pattern.text)),
];
