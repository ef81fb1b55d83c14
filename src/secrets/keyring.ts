import { BridgeError } from "../base/error.ts";
import { suggestion } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import type { Namespace, Secret } from "../settings/namespaces.ts";
import type { Settings } from "../settings/settings.ts";
import { UrlPattern } from "../settings/url-pattern.ts";
import { mayHoldMarker } from "./stand-ins.ts";

const loosely = (name: string) => name.toLowerCase().replace(/[._-]+/g, "_");
const lettersOf = (name: string) => name.toLowerCase().replace(/[^a-z0-9]/g, "");

/** Which secrets there are, and where each may go. Their values are in `egress/`. */
export class Keyring {
  readonly namespaces: Namespace[];
  /** Where the operator puts a setting, as in "set it on the Worker". */
  readonly whereToSet: string;
  readonly #byKey = new Map<string, Secret>();
  readonly #underDefault: UrlPattern[];
  readonly #anyAllowed: UrlPattern[];
  readonly #needsToken: boolean;

  constructor(
    readonly secrets: Secret[],
    settings: Pick<Settings, "namespaces" | "defaultBaseUrl" | "urlAllowlist"> & Partial<Pick<Settings, "access">>,
  ) {
    this.namespaces = settings.namespaces;
    this.#needsToken = settings.access !== "local";
    this.whereToSet = settings.access === "local" ? "in .dev.vars" : "on the Worker";
    for (const secret of secrets.toReversed()) {
      for (const name of [secret.key, secret.name])
        this.#byKey.set(`${secret.namespace.id} ${lettersOf(name)}`, secret);
    }
    this.#underDefault = settings.defaultBaseUrl ? UrlPattern.under(new URL(settings.defaultBaseUrl)) : [];
    this.#anyAllowed = settings.urlAllowlist?.patterns ?? [];
  }

  /** The secret of a placeholder. `_` may stand for a dot, where that leaves no doubt. */
  find(name: string): Secret | undefined {
    const exact = this.secrets.find((secret) => secret.name === name.toLowerCase());
    const loose = this.secrets.filter((secret) => loosely(secret.name) === loosely(name));
    return exact ?? (loose.length === 1 ? loose[0] : undefined);
  }

  named(name: string): Secret {
    const found = this.find(name);
    if (found) return found;
    const names = this.secrets.map((secret) => secret.name);
    const setting = `SECRET_${shorten(loosely(name).toUpperCase(), 60)}`;
    const remedy = `To add it, set ${setting} ${this.whereToSet}${this.#needsToken ? ", and connect with an access token" : ""}.`;
    throw new BridgeError(
      "unknown_secret",
      `There is no secret ${shorten(name, 60)}.${suggestion(name, names)} ${remedy}`,
    );
  }

  /** A namespace's secret by its key. `SECRET_API_KEY` answers to `API_KEY` too, although `API` is its namespace. */
  keyIn(namespace: Namespace, key: string): Secret | undefined {
    return this.#byKey.get(`${namespace.id} ${lettersOf(key)}`);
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

  /** How specifically a namespace covers a request. Undefined if it does not, or the request may not use it. */
  specificityFor(
    namespace: Namespace,
    url: URL,
    { namespace: only, firstUrl }: { namespace?: string; firstUrl?: URL },
  ): number | undefined {
    const patterns = only === undefined || only === namespace.id ? this.automaticList(namespace) : [];
    let most: number | undefined;
    for (const pattern of patterns) if (pattern.allows(url)) most = Math.max(most ?? 0, pattern.specificity);
    const isSameApi = !firstUrl || mayHoldMarker(firstUrl.href) || patterns.some((pattern) => pattern.allows(firstUrl));
    return isSameApi ? most : undefined;
  }

  /** Whether an automatic list has that URL. `only` is the id of the one namespace that counts. */
  covers(url: URL, only?: string): boolean {
    return this.#automaticPatterns(only).some((pattern) => pattern.allows(url));
  }

  /** The same for any URL of its origin. */
  coversOrigin(url: URL, only?: string): boolean {
    return this.#automaticPatterns(only).some((pattern) => pattern.coversOrigin(url));
  }

  #automaticPatterns(only: string | undefined) {
    return this.namespaces.flatMap((one) => (only === undefined || only === one.id ? this.automaticList(one) : []));
  }

  mayGo(namespace: Namespace, url: URL): boolean {
    return this.allowList(namespace).some((pattern) => pattern.allows(url));
  }
}
