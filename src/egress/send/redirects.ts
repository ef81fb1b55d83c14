import { BridgeError } from "../../base/error.ts";
import { type HeaderMap, type Outgoing, shown } from "../../http/outgoing.ts";
import { isDistinctive } from "../../secrets/likeness.ts";
import { markerText, mayHoldMarker } from "../../secrets/stand-ins.ts";
import type { Vault } from "../credentials/vault.ts";
import type { Guarded } from "../redaction/guarded.ts";
import { finderOf, holds, Redactor } from "../redaction/redactor.ts";
import { referencesTo } from "../redaction/references.ts";
import type { Destination } from "./url-policy.ts";

export const MAX_REDIRECTS = 5;

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

export const isRedirect = (status: number): boolean => REDIRECTS.has(status);

export interface LinkContext {
  vault: Vault;
  redactor: Redactor;
  personal: Guarded[];
  /** The values that the request showed the server in a place that it may copy from. Even a weak one counts then. */
  exposed: Set<string>;
  /** Collects the names of the secrets that are left in the URL. */
  held: Set<string>;
}

/**
 * Where a URL from a reply leads. Servers copy what they were sent into such URLs, so it is searched for every secret.
 * A pair of its query that holds one is left behind, and if that is not enough the URL is not followed.
 */
export function destinationOf(link: string, from: Destination, context: LinkContext): Destination {
  const { vault, redactor, exposed, held } = context;
  const parse = (text: string) => {
    const url = URL.parse(text, from.url.href);
    // A server behind a proxy often does not know that it is reached by https.
    const isDowngrade =
      from.url.protocol === "https:" && url?.protocol === "http:" && url.hostname === from.url.hostname;
    if (isDowngrade) Object.assign(url, { protocol: "https:", port: from.url.port });
    if (url) return Object.assign(url, { username: "", password: "", hash: "" });
    throw new BridgeError("network_error", `${shown(from.visible)} leads to something that is not a URL.`);
  };
  const counts = ({ value }: Guarded) => isDistinctive(value) || exposed.has(value);
  const operators = [...vault.guarded, ...vault.tokens.all].filter(counts);
  const findersOf = (found: Guarded[]) =>
    found.filter((one) => operators.includes(one)).map(({ value }) => finderOf(value));
  const redactorOf = (found: Guarded[]) => redactor.with(() => [findersOf(found)]);
  const inside = (text: string, url: URL) => {
    const whole = `${text} ${url.href}`;
    const found = operators.filter(({ value }) => holds(whole, value) || hostHolds(url, value));
    // A person's own value is looked for in what is left, so that it cannot test a guess at one of those.
    const rest = new Redactor(() => [findersOf(found)]).text(whole);
    return [...found, ...context.personal.filter((own) => counts(own) && holds(rest, own.value))];
  };
  const mayGo = ({ namespace }: Guarded, url: URL) => namespace !== undefined && vault.keyring.mayGo(namespace, url);

  let url = parse(link);
  const found = inside(link, url);
  const strayIn = (all: Guarded[]) => all.find((secret) => !mayGo(secret, url));
  if (!isSameSite(from.url, url) || strayIn(found)) {
    // The link is searched as it was written, since parsing it could split a value or change it.
    const masked = redactorOf(found).text(link, () => markerText({ name: "" }));
    const [address = "", ...query] = masked.replace(/#.*/s, "").split("?");
    if (mayHoldMarker(address) && (found.length === 0 || strayIn(found))) throw notFollowed(from, strayIn(found));
    const pairs = query.join("?").split("&");
    const kept = pairs.filter((pair) => !mayHoldMarker(pair)).join("&");
    if (masked !== link && !mayHoldMarker(address)) url = parse(kept ? `${address}?${kept}` : address);
  }
  const left = inside("", url);
  if (strayIn(left)) throw notFollowed(from, strayIn(left));
  const visible = URL.parse(redactorOf(left).text(url.href, referencesTo(vault, held)));
  if (!visible) throw notFollowed(from, left[0]);
  return { url, judged: url, visible };
}

/** The same origin, or the step from its http to its https. */
export const isSameSite = (from: URL, to: URL): boolean =>
  to.origin === from.origin || (to.protocol === "https:" && to.host === from.host && to.port === "");

const hostHolds = ({ hostname }: URL, value: string) => value.length >= 6 && hostname.includes(value.toLowerCase());

const notFollowed = (from: Destination, secret: Guarded | undefined) =>
  new BridgeError(
    "secret_not_allowed",
    `${shown(from.visible)} leads to a URL that holds ${secret ? `the secret ${secret.name}` : "a credential"}, which may not go there. It was not followed.`,
  );

/** The request for the next hop. `fetch` would keep custom headers across origins, so each hop is rebuilt. */
export function redirected(request: Outgoing, status: number, from: Destination, to: Destination): Outgoing {
  const next: Outgoing = { ...request, url: to.visible };
  if (!isSameSite(from.url, to.url)) Object.assign(next, { ownHeaders: new Map(), security: [], isAnonymous: true });
  if (status === 303 ? request.method === "HEAD" : status > 303 || request.method !== "POST") return next;
  const withoutType = (headers: HeaderMap) => new Map([...headers].filter(([name]) => name !== "content-type"));
  const [headers, ownHeaders] = [withoutType(next.headers), withoutType(next.ownHeaders)];
  return { ...next, method: "GET", body: undefined, headers, ownHeaders };
}
