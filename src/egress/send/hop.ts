// One request on the wire: unsealed, and checked against every list.

import { BridgeError } from "../../base/error.ts";
import { type HeaderMap, type Outgoing, shown } from "../../http/outgoing.ts";
import type { Streamed } from "../../http/streamed.ts";
import { mayHoldMarker } from "../../secrets/stand-ins.ts";
import type { Secret } from "../../settings/namespaces.ts";
import type { EgressContext, Transport } from "../context.ts";
import { basicValue, type Vault } from "../credentials/vault.ts";
import { finderOf } from "../redaction/redactor.ts";
import { isSameSite } from "./redirects.ts";
import { Unsealer } from "./unseal.ts";
import { assertMayGo, assertReachable, type Destination } from "./url-policy.ts";

export interface Hop {
  /** Still sealed. This is what guards and messages see. */
  request: Outgoing;
  destination: Destination;
  headers: HeaderMap;
  body: string | Uint8Array | Streamed | undefined;
  /** The binding or the host that it goes through. */
  via?: Transport;
  /** Those that its author put in it. */
  secrets: Secret[];
  inBody: Secret[];
  /** What `https://user:password@host` has become. Like the caller's headers, it stays within the origin. */
  basic?: { value: string; secrets: Secret[] };
}

function unsealedUrl(visible: URL, unsealer: Unsealer, vault: Vault): Destination {
  const url = unsealer.url(visible);
  if (url === visible) return { url, judged: url, visible };
  const { pathname, search } = unsealer.url(visible, (secret) => vault.isInPattern(secret));
  return { url, judged: Object.assign(new URL(url), { pathname, search }), visible };
}

export function firstHop(request: Outgoing, context: EgressContext, carries: Secret[] = []): Hop {
  const { url } = request;
  const { href } = url;
  // Nearly every URL has neither a stand-in nor a user name.
  if (!mayHoldMarker(href) && !href.includes("@")) {
    return prepareHop(request, { url, judged: url, visible: url }, context, carries);
  }
  const { vault } = context;
  const basic = basicIn(request.url, context);
  const visible = basic ? Object.assign(new URL(request.url), { username: "", password: "" }) : request.url;
  // Only a first unsealing shows where the URL leads, and so which of its placeholders may be filled in.
  const unsealer = new Unsealer(context, unsealedUrl(visible, new Unsealer(context), vault));
  const destination = unsealedUrl(visible, unsealer, vault);
  const hop = prepareHop({ ...request, url: visible }, destination, context, carries, { destination, basic });
  for (const secret of unsealer.used) assertMayGo(secret, destination, vault.keyring);
  return { ...hop, secrets: [...hop.secrets, ...unsealer.used] };
}

/** Throws unless the request, and each secret in its headers and body, may go to `destination`. */
export function prepareHop(
  sealed: Outgoing,
  destination: Destination,
  context: EgressContext,
  carries: Secret[],
  previous?: Pick<Hop, "destination" | "basic">,
): Hop {
  context.host?.guard(sealed);
  const hosted = context.host?.route(destination.url, sealed, context.redactor);
  const via = hosted?.isGiven ? hosted : (context.vault.bindingFor(destination.url, sealed) ?? hosted);
  if (via && sealed.isAnonymous) {
    throw new BridgeError(
      "forbidden_url",
      `Another origin leads to ${shown(destination.visible)}, which is reached through a binding of this Worker. It was not followed. If that is the right address, give it as base_url or as the document's URL.`,
    );
  }
  const settings = via ? { ...context.settings, privateNetwork: true } : context.settings;
  if (!hosted?.isGiven) assertReachable(destination, settings, sealed.isDocument === true);
  const basic = previous && isSameSite(previous.destination.url, destination.url) ? previous.basic : undefined;
  const unsealer = new Unsealer(context, destination);
  const body = unsealer.body(sealed);
  const inBody = [...unsealer.used];
  const headers = unsealer.headers(sealed);
  const secrets = [...unsealer.used].concat(basic?.secrets ?? [], body === undefined ? [] : carries);
  for (const secret of secrets) assertMayGo(secret, destination, context.vault.keyring);
  if (basic && !headers.has("authorization")) headers.set("authorization", `Basic ${basic.value}`);
  return { request: sealed, destination, headers, body, secrets, inBody, basic, via };
}

function basicIn(url: URL, context: EgressContext): Hop["basic"] {
  if (!url.username && !url.password) return undefined;
  const unsealer = new Unsealer(context);
  const [user = "", password = ""] = unsealer.userInfo(url);
  const value = basicValue(user, password);
  if (unsealer.used.size > 0) context.derived.add(finderOf(value));
  else for (const own of [value, password]) context.redactor.add(own);
  return { value, secrets: [...unsealer.used] };
}
