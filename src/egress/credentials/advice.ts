// What to set so that a request has the credential that it needs.

import { isInClear, patternFor } from "../../http/addresses.ts";
import type { Requirement, Security, SecurityScheme } from "../../openapi/security.ts";
import type { Keyring } from "../../secrets/keyring.ts";
import type { Attachment } from "./schemes.ts";

/** `ALLOW_SHOP=…`, and what else it takes where the server is not https. */
export const allowAdvice = (label: string, url: URL): string =>
  `ALLOW_${label}=${patternFor(url)}${isInClear(url) ? " and an https base_url, since over http a key can be read on the way" : ""}`;

/** Says which settings would give requests to `url` the credential that `security` or the server's `challenge` asks for. */
export function credentialAdvice(keyring: Keyring, url: URL, security: Security, challenge?: string): string {
  const label = namespaceLabel(keyring, url);
  if (security === "undeclared" && url.hostname.endsWith(".amazonaws.com")) {
    return `To sign requests, set ${settingsFor({ name: "", type: "other", signIn: "sigv4" }, label)} on the Worker, with ${allowAdvice(label, url)}.`;
  }
  const declared = security === "undeclared" ? [] : security.filter((requirements) => requirements.length > 0);
  if (security !== "undeclared" && declared.length === 0) {
    return `None is attached to a full URL, or where the spec asks for none. Pass one as a header, such as "Authorization": "Bearer {secrets.${label.toLowerCase()}.token}" with SECRET_${label}_TOKEN and ${allowAdvice(label, url)} set on the Worker.`;
  }
  const isCookie = (all: Requirement[]) =>
    Number(all.some(({ scheme }) => scheme.type === "apiKey" && scheme.in === "cookie"));
  const ways = declared
    .toSorted((a, b) => isCookie(a) - isCookie(b))
    .map((all) => all.map(({ scheme }) => settingsFor(scheme, label)).join(" and "));
  const settings = ways.length > 0 ? [...new Set(ways)].join(", or ") : settingsForChallenge(challenge, label);
  return `To attach one, set ${settings} on the Worker, with ${allowAdvice(label, url)}.${uncovered(keyring, label, url)} Or pass your own in _headers.`;
}

/** For a namespace that has its secrets, and may not send them there. */
function uncovered(keyring: Keyring, label: string, url: URL): string {
  const namespace = keyring.secrets.find((secret) => secret.namespace.label === label)?.namespace;
  const unlisted = keyring.secrets.find((secret) => keyring.automaticList(secret.namespace).length === 0);
  if (!namespace && unlisted) {
    return ` ${unlisted.setting} is set, and goes nowhere without ALLOW_${unlisted.namespace.label}.`;
  }
  if (!namespace || keyring.automaticList(namespace).some((pattern) => pattern.allows(url))) return "";
  return ` There are secrets for ${label}, but its allow-list does not cover this URL.`;
}

/** The settings that answer a `WWW-Authenticate` header. */
export function settingsForChallenge(challenge: string | undefined, label: string): string {
  const word = /^[\w-]{1,30}/.exec(challenge ?? "")?.[0];
  if (!word) return `SECRET_${label}_TOKEN, or SECRET_${label}_API_KEY`;
  if (/(?:^|, *)bearer\b/i.test(challenge ?? "")) return `SECRET_${label}_TOKEN`;
  if (/(?:^|, *)basic\b/i.test(challenge ?? "")) return `SECRET_${label}_USERNAME and SECRET_${label}_PASSWORD`;
  if (/^(?:digest|negotiate|ntlm)$/i.test(word))
    return `SECRET_${label}_TOKEN if it takes one, as ${word} is not supported,`;
  return `SECRET_${label}_TOKEN to "${word} <the token>"`;
}

/** The settings from which a scheme's credential is made. */
export function settingsFor(scheme: SecurityScheme, label: string): string {
  const secret = (key: string) => `SECRET_${label}_${key}`;
  const signIn = `SIGNIN_${label}`;
  const client = `${secret("CLIENT_ID")} and ${secret("CLIENT_SECRET")}`;
  if (scheme.signIn === "sigv4")
    return `${signIn}=sigv4, ${secret("ACCESS_KEY_ID")} and ${secret("SECRET_ACCESS_KEY")}`;
  if (scheme.signIn === "service_account")
    return `${secret("TOKEN")} (or ${signIn}=service_account and ${secret("SERVICE_ACCOUNT")})`;
  if (scheme.signIn === "oauth2")
    return `${secret("TOKEN")} (or ${signIn}={"type":"oauth2","token_url":"…"} with ${client})`;
  switch (scheme.type) {
    case "bearer":
      return secret("TOKEN");
    case "apiKey":
      return scheme.in === "cookie"
        ? `${secret(keyNamedAfter(scheme))} (or ${signIn} of the type login)`
        : secret("API_KEY");
    case "basic":
      return `${secret("USERNAME")} and ${secret("PASSWORD")}`;
    case "oauth2":
      return `${secret("TOKEN")} (or ${scheme.passwordUrl ? `${secret("USERNAME")} and ${secret("PASSWORD")}` : client})`;
    case "other":
      return `HEADERS_${label} (or ${signIn})`;
  }
}

export const keyNamedAfter = ({ name }: SecurityScheme): string => name.replace(/[^a-z0-9]+/gi, "_").toUpperCase();

/** `SECRET_SHOP_TOKEN in the header authorization`, or nothing if no credential was attached. */
export const describeAttached = (attached: Attachment[]): string =>
  attached
    .filter(({ isConstant }) => !isConstant)
    .map(
      ({ settings, name, in: place }) =>
        `${settings.join(" with ")} in the ${place === "query" ? "query parameter" : place} ${name}`,
    )
    .join(", and ");

/** The namespace that is already allowed there, or else a name for one: `SHOP` for `api.shop.test`. */
export function namespaceLabel(keyring: Keyring, url: URL): string {
  const known = keyring.namespaces.find((namespace) => keyring.automaticList(namespace).some((p) => p.allows(url)));
  const name = url.hostname
    .split(".")
    .slice(0, -1)
    .findLast((label) => /^[a-z]/.test(label) && !/^com?$/.test(label));
  return known?.label ?? (name ?? "local").replace(/[^a-z0-9]/g, "").toUpperCase();
}
