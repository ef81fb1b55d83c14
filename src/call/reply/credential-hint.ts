// What to tell the caller when the API refuses a call for its credential.

import {
  type Answer,
  credentialAdvice,
  describeAttached,
  type Egress,
  missingAdvice,
  namespaceLabel,
  signInAdvice,
} from "../../egress/egress.ts";
import { shown } from "../../http/outgoing.ts";
import { withPrefix } from "../../openapi/key-prefix.ts";
import { isCredentialName } from "../../secrets/likeness.ts";
import { isConfined } from "../../settings/caller.ts";
import type { Plan } from "../context.ts";
import { below } from "../request/address.ts";

export function aboutCredential(
  { request, attached, authenticated, headers }: Answer,
  plan: Plan,
  { keyring, caller, origin }: Egress,
): string {
  if (attached.some(({ isPersonal }) => isPersonal)) {
    return `Your own account was used. Check that it may do this, or connect it again at ${origin}/accounts.`;
  }
  if (isConfined(caller)) return "The API did not accept the Worker's credential for this call. Ask the operator.";
  const { url, security, ownHeaders, namespace } = plan.request;
  if (request.url.hostname !== url.hostname || request.url.port !== url.port) {
    return `The API redirected to ${request.url.origin}, and credentials do not follow to another origin. If that is the API's address, give it as base_url.`;
  }
  const [login, ...secrets] = attached.find((one) => one.in === "header" && one.name === "cookie")?.settings ?? [];
  if (login?.startsWith("SIGNIN_")) {
    const check = secrets.length > 0 ? ` Otherwise check ${secrets.join(" and ")} ${keyring.whereToSet}.` : "";
    return `The Worker sent the session that it got with ${login}. If the API ends sessions early, give that setting a shorter ttl.${check}`;
  }
  const sent = describeAttached(attached);
  if (sent) {
    const isUsualGuess = security === "undeclared" && !/\b(?:SIGNIN|HEADERS)_/.test(sent);
    const more = isUsualGuess ? ` ${signInAdvice(namespaceLabel(keyring, url))}` : "";
    const missing = authenticated ? "" : missingAdvice(keyring, url, security, attached);
    return `The Worker sent ${sent}. Check ${keyring.whereToSet} that it is right, has not expired, and may do this.${missing}${more}`;
  }
  const own = [...ownHeaders.keys()].filter((name) => name === "cookie" || isCredentialName(name));
  if (authenticated) {
    const schemes = security === "undeclared" ? [] : security.flat().map(({ scheme }) => scheme);
    const [form = ""] = schemes.flatMap((scheme) => {
      if (scheme.type !== "apiKey" || !scheme.prefix) return [];
      const given = ownHeaders.get(scheme.parameter.toLowerCase());
      if (given === undefined || given.startsWith(scheme.prefix)) return [];
      return ` The spec wants it as "${withPrefix(scheme.prefix, "<the token>")}".`;
    });
    return `Your own credential was sent${own.length > 0 ? ` in ${own.join(", ")}` : ""}, and none of the Worker's.${form}`;
  }
  const lead = own.length > 0 ? `Only your own ${own.join(", ")} was sent.` : "No credential was attached.";
  const allowed = keyring.covers(url, namespace) ? undefined : plan.allowedServer?.();
  if (allowed && (allowed.origin !== url.origin || keyring.covers(below(allowed, "/", []), namespace))) {
    return `${lead} This call went to ${allowed.origin === url.origin ? shown(url) : url.origin}, and the credential is allowed at the spec's server ${shown(allowed)}. To call that one, give it as base_url.`;
  }
  return `${lead} ${credentialAdvice(keyring, url, security, headers.get("www-authenticate"))}`;
}
