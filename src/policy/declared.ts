// A confined caller's request holds only what is known to be allowed. A list of forbidden headers would never be whole:
// `Sudo`, `Stripe-Account` and `Accept-Profile` each let one key act for someone else.

import { BridgeError } from "../base/error.ts";
import { matchesWildcards, shorten } from "../base/text.ts";
import type { Outgoing, Slot } from "../http/outgoing.ts";
import type { Operation, Parameter, SchemaSource } from "../openapi/model.ts";
import { flatten } from "../openapi/schema/flatten.ts";

/** Content negotiation and preconditions (RFC 9110, sections 12.5 and 13.1), and idempotency. */
const ALWAYS_ALLOWED = [
  ...["accept", "accept-charset", "accept-encoding", "accept-language", "content-type", "content-language"],
  ...["if-match", "if-none-match", "if-modified-since", "if-unmodified-since"],
  ...["idempotency-key", "x-idempotency-key", "repeatability-request-id", "repeatability-first-sent"],
];

const WORDS = { header: "header", query: "query parameter", cookie: "cookie" };

export const describeSlot = (slot: Slot): string => `${WORDS[slot.in]} ${shorten(slot.name, 60)}`;

export function notAllowed(what: string, remedy: string): BridgeError {
  return new BridgeError(
    "invalid_arguments",
    `Nothing was sent. Your role may send only what the operation declares, and not ${what}. Leave it out, or ask the operator to ${remedy}.`,
  );
}

export const isAmongHeaders = (name: string, allowed: string[] = []): boolean =>
  allowed.some((pattern) => matchesWildcards(pattern, name));

/** `headers` are those that the role and the entry allow besides. `isPreset` tells the query's pairs that no argument gave. */
export async function assertDeclared(
  { url, ownHeaders, body }: Outgoing,
  operation: Operation,
  { source, headers, isPreset }: { source: SchemaSource; headers?: string[]; isPreset(name: string): boolean },
) {
  const declared = await declaredIn(operation, source);
  const cookies = isAmongHeaders("cookie", headers) ? [] : (ownHeaders.get("cookie")?.split(/;\s*/) ?? []);
  const isCollected = (name: string) =>
    operation.parameters.some(({ headerPrefix }) => headerPrefix && name.startsWith(headerPrefix));
  const slots: Slot[] = [
    ...[...ownHeaders.keys()]
      .filter((name) => name !== "cookie" && !ALWAYS_ALLOWED.includes(name) && !isAmongHeaders(name, headers))
      .filter((name) => !isCollected(name))
      .map((name) => ({ in: "header", name }) as const),
    ...cookies.map((cookie) => ({ in: "cookie", name: cookie.split("=")[0] ?? "" }) as const),
    ...[...url.searchParams.keys()].filter((name) => !isPreset(name)).map((name) => ({ in: "query", name }) as const),
  ];
  // `filter[name]` is a part of `filter`.
  const stray = slots.find(({ in: place, name }) =>
    [name, name.replace(/\[.*/s, ""), "*"].every((form) => !declared.has(`${place} ${form}`)),
  );
  const inOverlay = "declare it in an overlay";
  if (stray)
    throw notAllowed(`the ${describeSlot(stray)}`, stray.in === "query" ? inOverlay : "list it in the role's headers");
  if (body && operation.bodies.length === 0) throw notAllowed("a body", inOverlay);
}

/** Each as its place and its name, which is `*` where the spec takes any. */
async function declaredIn({ parameters, security, wantsAuthorization }: Operation, source: SchemaSource) {
  const declared = new Set<string>(wantsAuthorization ? ["header authorization"] : []);
  const add = (place: string, name: string) =>
    declared.add(`${place} ${place === "header" ? name.toLowerCase() : name}`);
  for (const { scheme } of security === "undeclared" ? [] : security.flat()) {
    if (scheme.type === "apiKey") add(scheme.in, scheme.parameter);
    else add("header", "authorization");
  }
  for (const parameter of parameters) {
    const place = parameter.in === "querystring" ? "query" : parameter.in;
    for (const name of [parameter.name, ...(await spreadNames(parameter, source))]) add(place, name);
  }
  return declared;
}

/** The members of an object that is written as pairs of their own. */
async function spreadNames({ in: place, style, explode, mediaType, schema }: Parameter, source: SchemaSource) {
  const isSpread = place !== "header" && explode && style !== "deepObject" && !mediaType;
  if (!isSpread && place !== "querystring") return [];
  const { type, properties, additionalProperties, anyOf = [] } = await flatten(schema, source);
  const variants = await Promise.all(anyOf.map((variant) => flatten(variant, source)));
  const names = [{ properties }, ...variants].flatMap((form) => Object.keys(form.properties ?? {}));
  const takesAny =
    additionalProperties || (names.length === 0 && (type?.includes("object") || place === "querystring"));
  return takesAny ? ["*"] : names;
}
