// Reads what an OAuth 2 endpoint has answered. Providers keep to RFC 6749 loosely, so no member is insisted on.
import { type JsonObject, textIn } from "../base/json.ts";

export interface TokenReply {
  status: number;
  text: string;
  body: JsonObject;
  /** OAuth's code, such as `invalid_grant`. Some servers give one with the status 200. */
  error: string | undefined;
  /** The server's own words on what is wrong. */
  reason: string;
  /** Every token in it, whether or not it is used. */
  held: string[];
}

export interface Tokens {
  accessToken: string;
  refreshToken?: string;
  /** In seconds. */
  expiresIn?: number;
}

/** As `id_token`, `botToken` and `tokens`, but not `token_type`. */
const TOKEN_NAME = /(?:token|secret|jwt)s?$/i;
/** To redact a shorter text would damage replies. */
const MIN_TOKEN_CHARS = 8;
const MAX_HELD = 16;
const MAX_OBJECTS = 200;

export function readTokenReply(status: number, text: string): TokenReply {
  const body = bodyOf(text);
  const error = textIn(body.error);
  const detail = body.error_description ?? body.detail ?? body.message ?? (isRecord(body.error) && body.error.message);
  const held = objectsIn(body)
    .flatMap((object) => Object.entries(object))
    .flatMap(([name, value]) => (TOKEN_NAME.test(name) ? value : []))
    .filter((value): value is string => typeof value === "string" && value.length >= MIN_TOKEN_CHARS);
  const reason = [error, textIn(detail)].filter(Boolean).join(" ");
  return { status, text, body, error, reason, held: [...new Set(held)].slice(0, MAX_HELD) };
}

/** A reply can hold the tokens of two parties, such as a bot's and a person's, so the rest is read from beside the token. */
export function tokensBeside({ body }: TokenReply, accessToken: string): Tokens {
  const holder = objectsIn(body).find((object) => Object.values(object).includes(accessToken)) ?? body;
  const { refresh_token, expires_in } = body.access_token ? holder : { ...body, ...holder };
  const seconds = Number(textIn(expires_in));
  return { accessToken, refreshToken: textIn(refresh_token), expiresIn: seconds > 0 ? seconds : undefined };
}

/** The readers in `base/` need `JSON.isRawJSON`, which the command does not have on Node 20. */
const isRecord = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function bodyOf(text: string): JsonObject {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    const form = new URLSearchParams(text.trim());
    return form.has("access_token") || form.has("error") ? Object.fromEntries(form) : {};
  }
}

/** The outermost come first. */
function objectsIn(body: JsonObject): JsonObject[] {
  const found = [body];
  for (const object of found) {
    const inner = Object.values(object).flat().filter(isRecord);
    found.push(...inner.slice(0, MAX_OBJECTS - found.length));
  }
  return found;
}
