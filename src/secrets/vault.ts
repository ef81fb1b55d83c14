import { toBase64, utf8 } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { suggestion } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import type { Namespace, SecretSetting } from "../settings/namespaces.ts";
import type { Settings } from "../settings/settings.ts";
import { UrlPattern } from "../settings/url-pattern.ts";
import { Finder } from "./finder.ts";

export interface Secret extends Omit<SecretSetting, "source"> {
  value: string;
}

/** How long a value from the Secrets Store is used before it is read again. */
const STORE_TTL_MS = 60_000;

const opened = new WeakMap<Settings, { vault: Vault; until: number }>();

export const basicValue = (user: string, password: string): string => toBase64(utf8(`${user}:${password}`));

const loosely = (name: string) => name.toLowerCase().replace(/[._-]+/g, "_");

/** The operator's secrets, and where each may go. */
export class Vault {
  /** What a caller without a token gets. */
  static readonly EMPTY = new Vault([], { namespaces: [], accessTokens: [] });

  readonly namespaces: Namespace[];
  /** Finds these secrets, the access tokens, and the basic credentials made of them. */
  readonly finder: Finder;
  readonly #underDefault: UrlPattern[];
  readonly #anyAllowed: UrlPattern[];

  constructor(
    readonly secrets: Secret[],
    settings: Pick<Settings, "namespaces" | "accessTokens" | "defaultBaseUrl" | "urlAllowlist">,
  ) {
    this.namespaces = settings.namespaces;
    this.#underDefault = settings.defaultBaseUrl ? UrlPattern.under(new URL(settings.defaultBaseUrl)) : [];
    this.#anyAllowed = settings.urlAllowlist?.patterns ?? [];
    const basics = this.namespaces.flatMap((namespace) => {
      const user = this.keyIn(namespace, "USERNAME");
      const password = this.keyIn(namespace, "PASSWORD");
      return user && password ? [basicValue(user.value, password.value)] : [];
    });
    this.finder = new Finder([...secrets.map(({ value }) => value), ...basics, ...settings.accessTokens]);
  }

  static async open(settings: Settings): Promise<Vault> {
    const known = opened.get(settings);
    if (known && Date.now() < known.until) return known.vault;
    const secrets = await Promise.all(settings.secrets.map(readSecret));
    const vault = new Vault(
      secrets.filter(({ value }) => value !== ""),
      settings,
    );
    const mayChange = settings.secrets.some(({ source }) => typeof source !== "string");
    opened.set(settings, { vault, until: mayChange ? Date.now() + STORE_TTL_MS : Number.POSITIVE_INFINITY });
    return vault;
  }

  /** The secret of a placeholder. `_` may stand for a dot, where that leaves no doubt. */
  named(name: string): Secret {
    const exact = this.secrets.find((secret) => secret.name === name.toLowerCase());
    const loose = this.secrets.filter((secret) => loosely(secret.name) === loosely(name));
    const found = exact ?? (loose.length === 1 ? loose[0] : undefined);
    if (found) return found;
    const names = this.secrets.map((secret) => secret.name);
    const remedy = `To add it, set SECRET_${shorten(loosely(name).toUpperCase(), 60)} on the Worker, and connect with an access token.`;
    throw new BridgeError(
      "unknown_secret",
      `There is no secret ${shorten(name, 60)}.${suggestion(name, names)} ${remedy}`,
    );
  }

  /** A namespace's secret by its key. `SECRET_API_KEY` answers to `API_KEY` too, although `API` is its namespace. */
  keyIn(namespace: Namespace, key: string): Secret | undefined {
    const wanted = key.toLowerCase().replace(/[^a-z0-9]/g, "");
    const is = (name: string) => name.toLowerCase().replace(/[^a-z0-9]/g, "") === wanted;
    return this.secrets.find((secret) => secret.namespace === namespace && (is(secret.key) || is(secret.name)));
  }

  /** Where a namespace's secrets may go. */
  allowList(namespace: Namespace): UrlPattern[] {
    return namespace.allow?.patterns ?? [...this.#underDefault, ...this.#anyAllowed];
  }

  /**
   * Where they go without being asked for. `URL_ALLOWLIST` does not count: it names the hosts of all APIs,
   * and would hand each one the keys of the others.
   */
  automaticList(namespace: Namespace): UrlPattern[] {
    return namespace.allow?.patterns.filter((pattern) => !pattern.matchesAnywhere) ?? this.#underDefault;
  }

  mayGo({ namespace }: Secret, url: URL): boolean {
    return this.allowList(namespace).some((pattern) => pattern.allows(url));
  }

  assertMayGo(secret: Secret, url: URL) {
    if (this.mayGo(secret, url)) return;
    const { allow, label } = secret.namespace;
    const remedy = allow
      ? `${allow.setting} permits ${allow.patterns.map((pattern) => pattern.text).join(", ")}.`
      : `Set ALLOW_${label} to the URLs that it is for, such as ${url.origin}/*.`;
    throw new BridgeError(
      "secret_not_allowed",
      `Secret ${secret.name} may not go to ${url.origin}${url.pathname}. ${remedy}`,
    );
  }
}

async function readSecret({ source, ...secret }: SecretSetting): Promise<Secret> {
  try {
    return { ...secret, value: (typeof source === "string" ? source : await source.get()).trim() };
  } catch {
    throw new BridgeError(
      "invalid_setting",
      `The Secrets Store binding ${secret.setting} could not be read. Check that its secret exists and has the workers scope.`,
    );
  }
}
