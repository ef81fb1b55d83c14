// The values of the operator's secrets. Nothing outside `egress/` can reach this class.

import { sha256, toBase64, utf8 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { objectIn } from "../../base/json.ts";
import { percentDecode } from "../../base/text.ts";
import { Keyring } from "../../secrets/keyring.ts";
import { credentialsIn, isDistinctive, looksLikeKey, namedCredentialsIn } from "../../secrets/likeness.ts";
import { isTemplate } from "../../secrets/placeholders.ts";
import { type Env, malformed, textOf } from "../../settings/env.ts";
import type { Namespace, Secret } from "../../settings/namespaces.ts";
import type { Settings } from "../../settings/settings.ts";
import { Finder } from "../redaction/finder.ts";
import type { Guarded } from "../redaction/guarded.ts";
import { TokenHistory } from "../redaction/token-history.ts";

/** How long a value from the Secrets Store is used before it is read again. */
const STORE_TTL_MS = 60_000;

/** The keys that name an account rather than open it. */
const IDENTIFIERS = ["CLIENT_ID", "ACCESS_KEY_ID", "APP_ID", "INSTALLATION_ID"];

const newHistory = () => new TokenHistory();
const opened = new WeakMap<Settings, { vault: Vault; until: number }>();

/** The key within `Bearer abc` or `Token token="abc"`, which an API may quote alone. */
const PREFIXED = /^(?:[a-z][\w-]{1,30} )?(?:[a-z_]{1,20}=(?!=|$))?"?([^\s"]+)"?$/i;

/** As in `Bearer abc`. */
export const SCHEME_WORD = /^[A-Za-z][\w-]{1,15} (?=\S{6,}$)/;

export const basicValue = (user: string, password: string): string => toBase64(utf8(`${user}:${password}`));

/** The base64 of a private key, whether its line breaks are real, escaped or turned into spaces. */
export const pemBody = (text: string): string | undefined =>
  /-----BEGIN [A-Z ]*PRIVATE KEY-----(.+?)-----END/s.exec(text)?.[1]?.replace(/\\+[rn]|\s/g, "");

export class Vault {
  /** What a caller without a token gets. To look for a value that they have no right to would confirm a guess at it. */
  static readonly EMPTY = new Vault(new Map(), { namespaces: [], accessTokens: [] }, "", new TokenHistory());

  readonly keyring: Keyring;
  readonly guarded: Guarded[];
  /** Find the guarded values that could not be in a text by chance, and the rest. */
  readonly distinctive: Finder;
  readonly weak: Finder;
  readonly accounts: DurableObjectNamespace | undefined;
  readonly #bindings: [Namespace, Fetcher][];
  readonly #values: Map<Secret, string>;
  readonly #patterns: string;

  private constructor(
    values: Map<Secret, string>,
    settings: Pick<Settings, "namespaces" | "accessTokens" | "defaultBaseUrl" | "urlAllowlist"> &
      Partial<Pick<Settings, "team" | "accountKeys" | "access">>,
    /** Changes whenever a value or its allow-list does. */
    readonly fingerprint: string,
    readonly tokens: TokenHistory,
    env: Env = {},
  ) {
    this.accounts = env.ACCOUNTS;
    this.#bindings = settings.namespaces.flatMap((namespace) =>
      namespace.via ? [[namespace, bindingIn(env, namespace)]] : [],
    );
    this.#values = values;
    this.keyring = new Keyring([...values.keys()], settings);
    this.guarded = [
      ...settings.namespaces.flatMap((namespace) => this.#guardedIn(namespace)),
      ...settings.accessTokens.map((value) => ({ name: "ACCESS_TOKENS", value })),
      ...[settings.accountKeys ?? [], settings.team?.oidc?.secret ?? []]
        .flat()
        .map((value) => ({ name: "of the Worker", value })),
    ];
    const all = this.guarded.map(({ value }) => value);
    this.distinctive = new Finder(all.filter(isDistinctive));
    this.weak = new Finder(all.filter((value) => !isDistinctive(value)));
    const lists = [settings.urlAllowlist, ...settings.namespaces.map(({ allow }) => allow)];
    const patterns = lists.flatMap((list) => list?.patterns.map(({ text }) => text) ?? []);
    this.#patterns = percentDecode([settings.defaultBaseUrl, ...patterns].join(" ")).toLowerCase();
  }

  static async open(env: Env, settings: Settings): Promise<Vault> {
    const known = opened.get(settings);
    if (known && Date.now() < known.until) return known.vault;
    const read = await Promise.all(
      settings.secrets.map(async (secret) => [secret, await valueIn(env, secret)] as const),
    );
    const values = new Map(read.filter(([, value]) => value !== ""));
    const lists = settings.namespaces.map(({ allow, ...rest }) => [rest, allow?.patterns]);
    const fingerprint = await sha256(
      JSON.stringify([read.map(([{ name }, value]) => [name, value]), lists, settings.accessTokens]),
    );
    const vault = new Vault(values, settings, fingerprint, settings.state.own(newHistory), env);
    // A key that has just been rotated may still be good, and an API may still repeat it.
    const replaced = known?.vault.guarded.filter(({ value }) => !vault.guarded.some((now) => now.value === value));
    for (const { namespace, value } of replaced ?? []) if (namespace) vault.tokens.add(namespace, value);
    const mayChange = settings.secrets.some(({ setting }) => isStoreBinding(Reflect.get(env, setting)));
    opened.set(settings, { vault, until: mayChange ? Date.now() + STORE_TTL_MS : Number.POSITIVE_INFINITY });
    return vault;
  }

  reveal(secret: Secret): string {
    return this.#values.get(secret) ?? "";
  }

  /** What a URL is fetched through: that of the namespace that is asked for, or else of the most specific. */
  bindingFor(url: URL, request: { namespace?: string; firstUrl?: URL } = {}): Fetcher | undefined {
    if (this.#bindings.length === 0) return undefined;
    const fits = this.#bindings.flatMap(([namespace, binding]) => {
      const specificity = this.keyring.specificityFor(namespace, url, request);
      return specificity === undefined ? [] : { binding, specificity };
    });
    return fits.sort((a, b) => b.specificity - a.specificity)[0]?.binding;
  }

  /** Whether an allow-list spells the value out, as it must where an account's id is part of every path. */
  isInPattern(secret: Secret): boolean {
    return this.#patterns.includes(this.reveal(secret).toLowerCase());
  }

  #guardedIn(namespace: Namespace): Guarded[] {
    const [user, password] = ["USERNAME", "PASSWORD"].map((key) => this.keyring.keyIn(namespace, key));
    const identifiers = IDENTIFIERS.map((key) => this.keyring.keyIn(namespace, key));
    const derived = credentialsIn(
      Object.entries(namespace.headers ?? {}).map(([name, template]) => [name.toLowerCase(), template]),
    ).filter((value) => !isTemplate(value));
    const { headers = {}, body } = namespace.signIn?.type === "login" ? namespace.signIn : {};
    const written = [...Object.entries(headers), ...Object.entries(objectIn(body))];
    derived.push(
      ...namedCredentialsIn(written.map(([name, text]) => [name.toLowerCase(), String(text)])).filter(
        (value) => !isTemplate(value),
      ),
    );
    if (user) derived.push(basicValue(this.reveal(user), password ? this.reveal(password) : ""));
    // Some APIs take their key as the user name, with a filler such as "x" for the password.
    if (user && password && !looksLikeKey(this.reveal(user))) identifiers.push(user);
    else if (user && password && this.reveal(password).length < 4) identifiers.push(password);
    return [
      ...this.keyring.secrets
        .filter((secret) => secret.namespace === namespace && !identifiers.includes(secret))
        .flatMap((secret) => {
          const value = this.reveal(secret);
          const bare = [value.replace(SCHEME_WORD, ""), PREFIXED.exec(value)?.[1] ?? value];
          const values = [...new Set([...bare.filter(isDistinctive), value])];
          // A key may come back without its wrapping, or without the file that it was in.
          const key = pemBody(value);
          if (key) values.push(key);
          return values.map((value) => ({ name: secret.name, namespace, value }));
        }),
      ...derived.map((value) => ({ name: `of ${namespace.label}`, namespace, value })),
    ];
  }
}

function bindingIn(env: Env, { via = "", label }: Namespace): Fetcher {
  const binding: unknown = Reflect.get(env, via);
  if (typeof Reflect.get(Object(binding), "fetch") === "function") return binding as Fetcher;
  throw malformed(`VIA_${label}`, "it must name a service, VPC or mTLS binding of this Worker");
}

const isStoreBinding = (source: unknown): source is SecretsStoreSecret =>
  typeof source === "object" && source !== null && typeof Reflect.get(source, "get") === "function";

async function valueIn(env: Env, { setting }: Secret): Promise<string> {
  const source: unknown = Reflect.get(env, setting);
  if (!isStoreBinding(source)) return textOf(setting, source).trim();
  try {
    return (await source.get()).trim();
  } catch {
    throw new BridgeError(
      "invalid_setting",
      `The Secrets Store binding ${setting} could not be read. Check that its secret exists and has the workers scope.`,
    );
  }
}
