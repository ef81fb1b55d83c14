// Which secret an API key scheme takes, where an operation may ask for several.

import { isTheApiKey, shortKeyNames } from "../../openapi/key-names.ts";
import type { KeyScheme, SecurityScheme } from "../../openapi/security.ts";
import type { Secret } from "../../settings/namespaces.ts";

export interface KeySearch {
  /** The schemes that must be met together, with the one in question. */
  together: SecurityScheme[];
  /** The secrets that fill another place in the request. */
  taken: Secret[];
  /** Set once no alternative is met by the secrets that are named for it. A secret that only may fit is then tried. */
  isLoose?: boolean;
}

export const keyNamedAfter = ({ name }: SecurityScheme): string => name.replace(/[^a-z0-9]+/gi, "_").toUpperCase();

/** Where schemes compete for a secret, the lowest number chooses first. */
export function turnOf(scheme: SecurityScheme): number {
  if (scheme.type !== "apiKey") return 0;
  if (/^API_?KEY$/.test(keyNamedAfter(scheme))) return 1;
  if (scheme.in === "cookie") return 5;
  // `Authorization` can make do with `TOKEN`.
  if (scheme.parameter.toLowerCase() === "authorization") return 4;
  return isTheApiKey(scheme) ? 2 : 3;
}

const keysAmong = (schemes: SecurityScheme[]) => schemes.filter((scheme) => scheme.type === "apiKey");

const isOtherKey = (scheme: KeyScheme, together: SecurityScheme[]) =>
  scheme.isSecondKey === true || (keysAmong(together).length > 1 && !isTheApiKey(scheme));

export function secretFor(
  scheme: KeyScheme,
  get: (key: string) => Secret | undefined,
  { together, taken, isLoose }: KeySearch,
): Secret | undefined {
  const free = (keys: string[]) => keys.map(get).find((secret) => secret && !taken.includes(secret));
  const named = free([scheme.name]);
  if (named || !(get("API_KEY") || isLoose)) return named;
  const general = free(["API_KEY"]);
  return general && !isOtherKey(scheme, together) ? general : (free(shortKeyNames(scheme)) ?? general);
}

/** The key to advise for a scheme. No two schemes that go together get the same. */
export function keyToAdvise(scheme: KeyScheme, together: SecurityScheme[]): string {
  if (scheme.in === "cookie") return keyNamedAfter(scheme);
  const keys = keysAmong(together).toSorted((a, b) => turnOf(a) - turnOf(b));
  const isFirst = keys.length === 0 || keys[0]?.name === scheme.name;
  return isFirst && !isOtherKey(scheme, together) ? "API_KEY" : ownKeyOf(scheme, together);
}

/** The shortest name that fits this scheme, and none of the others. */
export function ownKeyOf(scheme: KeyScheme, together: SecurityScheme[]): string {
  const others = keysAmong(together).filter(({ name }) => name !== scheme.name);
  const ambiguous = ["API_KEY", "BEARER_TOKEN", ...others.flatMap(shortKeyNames)];
  const own = shortKeyNames(scheme).filter((key) => key.includes("_") && !ambiguous.includes(key));
  return own.sort((a, b) => a.length - b.length)[0] ?? keyNamedAfter(scheme);
}
