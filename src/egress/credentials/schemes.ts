// How a namespace's secrets meet one security scheme.

import { cookieText } from "../../http/cookies.ts";
import type { Slot } from "../../http/outgoing.ts";
import { withPrefix } from "../../openapi/key-prefix.ts";
import type { KeyScheme, Requirement, SecurityScheme } from "../../openapi/security.ts";
import type { Keyring } from "../../secrets/keyring.ts";
import { credentialsIn } from "../../secrets/likeness.ts";
import { isTemplate, PLACEHOLDER } from "../../secrets/placeholders.ts";
import type { Namespace, Secret } from "../../settings/namespaces.ts";
import type { SignIn } from "../../settings/sign-in.ts";
import type { SignInRequest } from "../signin/method.ts";
import { type KeySearch, secretFor } from "./keys.ts";
import { basicValue, SCHEME_WORD, type Vault } from "./vault.ts";

/** What the Worker adds to a request, as far as it may be known outside `egress/`. */
export interface Attachment extends Slot {
  /** The settings that it is made of. */
  settings: string[];
  /** A header of `HEADERS_<NS>` that is no credential. */
  isConstant?: boolean;
  /** The caller's own account. */
  isPersonal?: boolean;
}

export interface Credential extends Attachment {
  secrets: Secret[];
  /** How to make the value to send, or how to sign in. */
  value: ((vault: Vault) => string) | Omit<SignInRequest, "target">;
  /** The other places that signing in fills. */
  alsoFills?: Slot[];
  /** Set where another of the spec's alternatives may suit the secret better. */
  isGuess?: boolean;
}

const AUTHORIZATION: Slot = { in: "header", name: "authorization" };

export const slotOf = (scheme: SecurityScheme): Slot =>
  scheme.type === "apiKey"
    ? { in: scheme.in, name: scheme.in === "header" ? scheme.parameter.toLowerCase() : scheme.parameter }
    : AUTHORIZATION;

export function attachmentsOf(credentials: Credential[]): Attachment[] {
  const attachments: Attachment[] = [];
  for (const { in: place, name, settings, isConstant, isPersonal, alsoFills = [] } of credentials) {
    attachments.push({ in: place, name, settings, isConstant, isPersonal });
    for (const slot of alsoFills) attachments.push({ ...slot, settings, isConstant: true });
  }
  return attachments;
}

/** The credential of a namespace that has a `SIGNIN_<NS>`. */
export function signedIn(keyring: Keyring, namespace: Namespace, how: SignIn, scopes: string[]): Credential {
  const header = (name: string): Slot => ({ in: "header", name: name.toLowerCase() });
  const sent = Object.entries(("send" in how && how.send) || {});
  const carrier = sent.find(([, template]) => template.includes("{token}"))?.[0];
  const ofLogin = carrier ?? (how.type === "login" && !how.token ? "cookie" : "authorization");
  const slot =
    how.type !== "key" ? header(ofLogin) : how.in === "header" ? header(how.name) : { in: how.in, name: how.name };
  const secrets = keyring.secrets.filter((secret) => secret.namespace === namespace);
  return {
    ...slot,
    secrets,
    settings: [`SIGNIN_${namespace.label}`, ...usedToSignIn(keyring, namespace, how).map(({ setting }) => setting)],
    value: { namespace, how, scopes },
    isPersonal: how.personal,
    alsoFills: (how.type === "sigv4" ? ["x-amz-date", "x-amz-content-sha256"] : sent.map(([name]) => name)).map(header),
  };
}

/** A namespace may hold other secrets too, which a refusal must not be blamed on. */
function usedToSignIn(keyring: Keyring, namespace: Namespace, how: SignIn): Secret[] {
  const all = (...keys: string[]) => keys.flatMap((key) => keyring.keyIn(namespace, key) ?? []);
  const first = (...keys: string[]) => all(...keys).slice(0, 1);
  switch (how.type) {
    case "bearer":
      return first("BEARER_TOKEN", "TOKEN");
    case "basic":
      return all("USERNAME", "PASSWORD");
    case "key":
      return all("API_KEY");
    case "oauth2": {
      const person = all("REFRESH_TOKEN").length > 0 ? all("REFRESH_TOKEN") : all("USERNAME", "PASSWORD");
      return [...all("CLIENT_ID"), ...first("CLIENT_SECRET", "PRIVATE_KEY"), ...person];
    }
    case "login": {
      const written = Array.from(JSON.stringify(how).matchAll(PLACEHOLDER), ([, name = ""]) => keyring.find(name));
      return [...new Set(written)].filter((secret) => !!secret);
    }
    case "service_account":
      return all("SERVICE_ACCOUNT");
    case "github_app":
      return all("APP_ID", "INSTALLATION_ID", "PRIVATE_KEY");
    case "sigv4":
      return all("ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN");
  }
}

const madeOf = (slot: Slot, all: (Secret | undefined)[], value: Credential["value"]): Credential => {
  const secrets = all.filter((secret) => !!secret);
  return { ...slot, secrets, settings: secrets.map(({ setting }) => setting), value };
};

/** A token is often pasted with its scheme word, and then keeps that. */
const withWord = (word: string | undefined, secret: Secret) => (vault: Vault) => {
  const value = vault.reveal(secret);
  if (!word || SCHEME_WORD.test(value)) return value;
  return value.toLowerCase().startsWith(withPrefix(word, "").toLowerCase()) ? value : withPrefix(word, value);
};

export function fromTemplates(
  keyring: Keyring,
  { headers = {}, label }: Namespace,
  constantsOnly: boolean,
): Credential[] {
  return Object.entries(headers).flatMap(([written, template]) => {
    const name = written.toLowerCase();
    const isConstant = !isTemplate(template) && credentialsIn([[name, template]]).length === 0;
    if (constantsOnly && !isConstant) return [];
    const secrets = Array.from(template.matchAll(PLACEHOLDER), ([, secret = ""]) => keyring.named(secret));
    const value = (vault: Vault) =>
      template.replace(PLACEHOLDER, (_whole, secret) => vault.reveal(keyring.named(secret)));
    return { in: "header", name, value, secrets, settings: [`HEADERS_${label}`], isConstant } as const;
  });
}

export function credentialFor(
  keyring: Keyring,
  namespace: Namespace,
  requirement: Requirement,
  search: KeySearch = { together: [], taken: [] },
): Credential | undefined {
  const { scheme, scopes } = requirement;
  const get = (key: string) => keyring.keyIn(namespace, key);
  // SECRET_REFRESH_TOKEN alone has the key TOKEN, in a namespace REFRESH.
  const token = [get("TOKEN"), get("BEARER_TOKEN")].find((found) => found && found.name !== "refresh.token");
  if (scheme.type === "other") return undefined;
  if (scheme.type === "apiKey") return keyFor(scheme, get, search, token);
  if (scheme.type === "basic") {
    const [user, password] = [get("USERNAME"), get("PASSWORD")];
    if (!user) return undefined;
    const value = (vault: Vault) => `Basic ${basicValue(vault.reveal(user), password ? vault.reveal(password) : "")}`;
    return madeOf(AUTHORIZATION, [user, password], value);
  }
  if (token) return madeOf(AUTHORIZATION, [token], withWord("Bearer", token));
  if (scheme.type === "bearer") {
    const key = search.isLoose ? get("API_KEY") : undefined;
    return key && !search.taken.includes(key) ? madeOf(AUTHORIZATION, [key], withWord("Bearer", key)) : undefined;
  }
  const [id, secret, refreshToken] = [
    get("CLIENT_ID"),
    get("CLIENT_SECRET") ?? get("PRIVATE_KEY"),
    get("REFRESH_TOKEN"),
  ];
  const [user, password] = [get("USERNAME"), get("PASSWORD")];
  const isClient = id !== undefined && (secret ?? refreshToken) !== undefined;
  if (scheme.passwordUrl && user && password && !(isClient && (refreshToken || scheme.hasClientFlow))) {
    const how = { type: "oauth2", token_url: scheme.passwordUrl, grant: "password" } as const;
    // Where the spec also takes basic authentication, a user name and a password are for that.
    return { ...madeOf(AUTHORIZATION, [user, password, id, secret], { namespace, how, scopes }), isGuess: !isClient };
  }
  const token_url = (refreshToken && scheme.refreshUrl) || scheme.tokenUrl || scheme.refreshUrl || "";
  const discovery_url = token_url ? undefined : scheme.discoveryUrl;
  if (!isClient || !(token_url || discovery_url)) return undefined;
  const how = { type: "oauth2", token_url, discovery_url, grant: "client" } as const;
  return madeOf(AUTHORIZATION, [id, secret, refreshToken], { namespace, how, scopes });
}

function keyFor(scheme: KeyScheme, get: (key: string) => Secret | undefined, search: KeySearch, token?: Secret) {
  const slot = slotOf(scheme);
  const key = secretFor(scheme, get, search);
  if (!key) {
    const takesToken = token && !search.taken.includes(token) && slot.in === "header" && slot.name === "authorization";
    return takesToken
      ? { ...madeOf(slot, [token], withWord(scheme.prefix ?? "Bearer", token)), isGuess: true }
      : undefined;
  }
  if (slot.in !== "cookie") return madeOf(slot, [key], withWord(scheme.prefix, key));
  const value = (vault: Vault) => cookieText(vault.reveal(key));
  return { ...madeOf(slot, [key], value), isGuess: key !== get(scheme.name) };
}
