import { BridgeError } from "../base/error.ts";

/** The Worker's bindings. Its other members are settings, and are left out of the type so that none is read by name. */
export interface Env {
  SPECS?: KVNamespace;
  RATE_LIMITER?: RateLimit;
  OAUTH_KV?: KVNamespace;
  LOADER?: WorkerLoader;
  ACCOUNTS?: DurableObjectNamespace;
  FILES?: DurableObjectNamespace;
  /** The folder of `serve --files`, and the key that it asks for. Only the command sets them. */
  LOCAL_FOLDER?: Fetcher;
  LOCAL_FOLDER_KEY?: string;
}

/** Settings by their own names, each with the name under which the operator set it. */
export type Variables = Map<string, { setting: string; value: unknown }>;

const HAL_NAMES = new Map([
  ["HAL_WHITELIST_URLS", "URL_ALLOWLIST"],
  ["HAL_BLACKLIST_URLS", "URL_BLOCKLIST"],
  ["HAL_SWAGGER_FILE", "DEFAULT_SPEC"],
  ["HAL_API_BASE_URL", "DEFAULT_BASE_URL"],
]);

export const malformed = (setting: string, remedy: string) =>
  new BridgeError("invalid_setting", `The Worker's setting ${setting} is malformed: ${remedy}.`);

/** Trims text, drops what is empty, and reads HAL's names as ours. Where both are set, ours wins. */
export function variablesOf(env: Env): Variables {
  const variables: Variables = new Map();
  for (const [setting, given] of Object.entries(env)) {
    const value = typeof given === "string" ? given.trim() : given;
    const name = HAL_NAMES.get(setting) ?? setting.replace(/^HAL_(?=SECRET_|ALLOW_)/, "");
    // To take empty roles for none would let everyone do everything.
    if ((value === "" && name !== "ACCESS_ROLES") || value === undefined || (name !== setting && variables.has(name)))
      continue;
    // Of a secret, only the name is a setting. Its value is read by `egress/`.
    variables.set(name, { setting, value: name.startsWith("SECRET_") ? undefined : value });
  }
  return variables;
}

/** A var from `wrangler.toml` may be a number, a boolean or a list of strings. */
export function textOf(setting: string, value: unknown): string {
  const items = [value].flat();
  if (items.some((item) => typeof item === "object" || typeof item === "function")) {
    throw malformed(setting, "it must be text");
  }
  return items.join(",");
}

/** A TOML table arrives as an object, and a secret as JSON text. */
export function tableOf(setting: string, value: unknown, example: string): Record<string, unknown> {
  let table = value;
  try {
    if (typeof value === "string") table = JSON.parse(value);
  } catch {
    // JSON.parse quotes the text in its message, and the text may hold a secret.
  }
  if (typeof table === "object" && table !== null && !Array.isArray(table)) return { ...table };
  throw malformed(setting, `it must be a JSON object such as ${example}`);
}
