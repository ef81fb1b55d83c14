// What people call the key of a security scheme, when they do not use the scheme's name in full.

interface KeyNaming {
  name: string;
  parameter: string;
}

/** Words that say that something is a security scheme, and not which key it takes. */
const FILLER = /^(?:X|AUTHENTICATION|AUTHORIZATION|HEADER|QUERY|COOKIE|PARAM|SCHEME|SECURITY)$/;

/** These are for signing in, and a header with a similar name is no reason to send one to the API. */
const NEVER_SENT = ["PRIVATE_KEY", "REFRESH_TOKEN", "SECRET_ACCESS_KEY", "SERVICE_ACCOUNT", "PASSWORD"];

/**
 * The scheme's name and its parameter, with and without their first words, which are often the vendor's. For
 * `SH-APPLICATION-KEY` they are `SH_APP_KEY`, `APP_KEY`, `SH_APPLICATION_KEY` and `APPLICATION_KEY`.
 */
export function shortKeyNames({ name, parameter }: KeyNaming): string[] {
  const names = [name, parameter].map(wordsOf).flatMap((words) => {
    const endings = words.slice(0, Math.max(1, words.length - 1)).map((_word, at) => words.slice(at).join("_"));
    return [...endings.map((ending) => ending.replace("APPLICATION", "APP")), ...endings];
  });
  return [...new Set(names)].filter((short) => !NEVER_SENT.some((kept) => short.endsWith(kept)));
}

/** Whether the scheme calls its key the API key. */
export const isTheApiKey = (scheme: KeyNaming): boolean => shortKeyNames(scheme).includes("API_KEY");

function wordsOf(name: string): string[] {
  const words = name
    .slice(0, 100)
    .replace(/api.?key/gi, "_API_KEY_")
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .toUpperCase()
    .split(/[^A-Z\d]+/)
    .filter((word) => word !== "" && !FILLER.test(word));
  return words.at(-1) === "AUTH" ? words.slice(0, -1) : words;
}
