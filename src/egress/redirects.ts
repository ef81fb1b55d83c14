import { BridgeError } from "../base/error.ts";
import { Finder } from "../secrets/finder.ts";
import { SHORT } from "../secrets/needles.ts";
import type { Secret, Vault } from "../secrets/vault.ts";
import type { Outgoing } from "./outgoing.ts";
import { shown } from "./url-policy.ts";

export const MAX_REDIRECTS = 5;

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/** Where a response sends its request next, if anywhere. */
export function locationOf(response: Response, from: URL): URL | undefined {
  const location = REDIRECTS.has(response.status) ? response.headers.get("location") : null;
  if (location === null) return undefined;
  const url = URL.parse(location, from.href);
  if (!url) throw new BridgeError("network_error", `${shown(from)} redirects to something that is not a URL.`);
  url.username = url.password = "";
  return url;
}

/**
 * The request for the next hop. `fetch` would keep custom headers across origins, so each hop is rebuilt.
 * `sentInUrl` holds the secrets that the last hop had in its URL, which servers tend to copy into `Location`.
 */
export function redirected(request: Outgoing, status: number, url: URL, sentInUrl: Secret[], vault: Vault): Outgoing {
  const sameOrigin = url.origin === request.url.origin;
  const next: Outgoing = { ...request, url, secrets: { ...request.secrets, url: new Set() } };
  for (const secret of sentInUrl) {
    // In a host a secret is changed to lower case, so neither the finder nor a redaction would know it.
    if (!sameOrigin && secret.value.length >= SHORT && url.hostname.includes(secret.value.toLowerCase())) {
      throw new BridgeError(
        "secret_not_allowed",
        `The API redirects to a host whose name holds the secret ${secret.name}. The redirect was not followed.`,
      );
    }
    const finder = new Finder([secret.value]);
    const holds = (text: string) => finder.search(text, () => true);
    if (!sameOrigin || !vault.mayGo(secret, url)) {
      const pairs = url.search.slice(1).split("&");
      url.search = pairs.filter((pair) => !holds(pair)).join("&");
    }
    if (holds(url.pathname + url.search)) next.secrets.url.add(secret);
  }
  if (!sameOrigin) {
    next.ownHeaders = new Map();
    next.secrets.headers = new Set();
    next.security = [];
  }
  if (status === 303 ? request.method !== "HEAD" : status < 303 && request.method === "POST") {
    const withoutType = (headers: Outgoing["headers"]) =>
      new Map([...headers].filter(([name]) => name !== "content-type"));
    Object.assign(next, { method: "GET", body: undefined });
    [next.headers, next.ownHeaders] = [withoutType(next.headers), withoutType(next.ownHeaders)];
    next.secrets.body = new Set();
  }
  return next;
}
