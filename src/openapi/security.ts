// How an API wants to be shown a credential, and how its spec says so.
import { defined, isObject, type JsonObject, objectIn, textIn, textsIn } from "../base/json.ts";
import { oneLine } from "../base/text.ts";
import type { Document } from "./document.ts";
import { isTheApiKey } from "./key-names.ts";
import { keyPrefixIn } from "./key-prefix.ts";
import { keywordIn } from "./keywords.ts";
import { ENTRY } from "./refs.ts";

export type SecurityScheme = {
  name: string;
  description?: string;
  /** The type of `SIGNIN_<NS>` that it calls for. */
  signIn?: "sigv4" | "service_account" | "oauth2";
} & (
  | { type: "bearer" }
  | { type: "basic" }
  | {
      type: "apiKey";
      in: "header" | "query" | "cookie";
      parameter: string;
      prefix?: string;
      /** Set where another scheme of the spec is the one that is called the API key. */
      isSecondKey?: true;
    }
  | {
      type: "oauth2";
      tokenUrl?: string;
      refreshUrl?: string;
      discoveryUrl?: string;
      deviceUrl?: string;
      authorizeUrl?: string;
      passwordUrl?: string;
      hasClientFlow?: boolean;
      /** Those of the above that the spec gives relative to its server, as written. */
      relative?: Record<string, string>;
    }
  | { type: "other" }
);

export type KeyScheme = SecurityScheme & { type: "apiKey" };

export interface Requirement {
  scheme: SecurityScheme;
  scopes: string[];
}

/**
 * Alternatives, each a list of requirements that must all be met. With no alternative, no credential
 * is sent. `undeclared` is for requests that no scheme describes, which get the usual headers.
 */
export type Security = Requirement[][] | "undeclared";

/** Whether every alternative asks for a credential. */
export const isDemanded = (security: Security): boolean =>
  security !== "undeclared" && security.length > 0 && security.every((all) => all.length > 0);

export async function readSchemes(document: Document, server: string): Promise<SecurityScheme[]> {
  const declared =
    (await document.get("#/components/securitySchemes")) ?? (await document.get("#/securityDefinitions"));
  const all = await document.follow(declared, ENTRY);
  const schemes: SecurityScheme[] = [];
  for (const [name, written] of Object.entries(all?.value ?? {})) {
    const scheme = (await document.follow(written, all?.file ?? ENTRY))?.value;
    if (!scheme) continue;
    const description = textIn(scheme.description);
    const about = { name, description: description && oneLine(description, 300), signIn: signInFor(scheme) };
    schemes.push(defined({ ...about, ...kind(scheme, server) }));
  }
  const keys = schemes.filter((scheme) => scheme.type === "apiKey");
  const others = keys.filter((scheme) => !isTheApiKey(scheme));
  if (others.length < keys.length) for (const scheme of others) scheme.isSecondKey = true;
  return schemes;
}

function signInFor(scheme: JsonObject): SecurityScheme["signIn"] {
  const text = JSON.stringify(scheme);
  if (/aws.?sig(?:nature)?.?v(?:ersion)?.?4|AWS4-HMAC|Amazon Signature/i.test(text)) return "sigv4";
  if (keywordIn(scheme.type) !== "oauth2") return undefined;
  if (text.includes("//accounts.google.com/")) return "service_account";
  return /"(?:token|refresh|oauth2Metadata)Url"/.test(text) ? undefined : "oauth2";
}

function kind(scheme: JsonObject, server: string) {
  const type = keywordIn(keywordIn(scheme.type) === "http" ? scheme.scheme : scheme.type);
  const place = keywordIn(scheme.in);
  if (type === "bearer") return { type: "bearer" } as const;
  if (type === "basic") return { type: "basic" } as const;
  const parameter = textIn(scheme.name);
  if (type === "apikey" && parameter) {
    if (place === "query" || place === "cookie") return { type: "apiKey", in: place, parameter } as const;
    const prefix = keyPrefixIn(textIn(scheme.description) ?? "", parameter);
    return { type: "apiKey", in: "header", parameter, prefix } as const;
  }
  if (type !== "oauth2" && type !== "openidconnect") return { type: "other" } as const;

  // Swagger 2 has one flow, written in the scheme itself.
  const declared = objectIn(scheme.flows);
  const flows = [declared.clientCredentials, ...Object.values(declared), scheme].filter(isObject);
  const first = (...keys: string[]) => keys.flatMap((key) => flows.flatMap((flow) => textIn(flow[key]) ?? []))[0];
  const passwordUrl = textIn(objectIn(declared.password ?? (keywordIn(scheme.flow) === "password" && scheme)).tokenUrl);
  const urls = Object.entries({
    authorizeUrl: first("authorizationUrl"),
    passwordUrl,
    tokenUrl: first("tokenUrl"),
    refreshUrl: first("refreshUrl"),
    deviceUrl: first("deviceAuthorizationUrl"),
    discoveryUrl: first("openIdConnectUrl", "oauth2MetadataUrl"),
  }).filter((entry): entry is [string, string] => Boolean(entry[1]));
  const relative = urls.filter(([, url]) => !URL.canParse(url));
  return {
    type: "oauth2",
    ...resolvedAt(server, urls),
    hasClientFlow: passwordUrl && declared.clientCredentials ? true : undefined,
    relative: relative.length > 0 ? Object.fromEntries(relative) : undefined,
  } as const;
}

const resolvedAt = (server: string, urls: [string, string][]) =>
  Object.fromEntries(urls.map(([name, url]) => [name, URL.parse(url, server.replace(/\/*$/, "/"))?.href]));

/** With each relative token URL resolved against `base`, unless `mayStay` accepts it at the spec's first server. */
export function securityAt(security: Security, base: URL, mayStay: (url: URL) => boolean): Security {
  const moved = (scheme: SecurityScheme): SecurityScheme => {
    if (scheme.type !== "oauth2" || !scheme.relative) return scheme;
    const leaving = Object.entries(scheme.relative).filter(([name]) => {
      const url = URL.parse(Reflect.get(scheme, name));
      return !url || !mayStay(url);
    });
    return { ...scheme, ...resolvedAt(base.origin + base.pathname, leaving) };
  };
  return security === "undeclared"
    ? security
    : security.map((all) => all.map((requirement) => ({ ...requirement, scheme: moved(requirement.scheme) })));
}

/** `written` is the operation's `security`, else the document's. */
export function readSecurity(written: unknown, schemes: SecurityScheme[]): Security {
  if (Array.isArray(written) && written.length === 0) return [];
  if (schemes.length === 0) return "undeclared";
  // Many specs define their schemes and never say where they apply. Any one of them will do then.
  if (!Array.isArray(written)) return schemes.map((scheme) => [{ scheme, scopes: [] }]);
  return written.map((alternative) =>
    Object.entries(objectIn(alternative)).map(([name, scopes]) => ({
      scheme: schemes.find((scheme) => scheme.name === name) ?? { name, type: "other" },
      scopes: textsIn(scopes),
    })),
  );
}
