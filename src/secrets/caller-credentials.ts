import { decodeText, fromBase64 } from "../base/bytes.ts";

/** Headers whose values are no secret, and turn up in replies for good reason. */
const HARMLESS = /^(?:accept(?:-.*)?|content-.*|user-agent|prefer|cache-control|if-.*|range|.*version|.*method.*)$/;
const CREDENTIAL = /auth|cookie|key|token|secret|session|password|signature|credential/;

/** The values to redact for headers that a person set on the connection. Any of them may be a credential. */
export const credentialsIn = (headers: Iterable<[string, string]>): string[] =>
  [...headers].filter(([name]) => !HARMLESS.test(name)).flatMap(secretParts);

/** The same for headers that the model set, which count only if they are named like one. */
export const namedCredentialsIn = (headers: Iterable<[string, string]>): string[] =>
  [...headers].filter(([name]) => CREDENTIAL.test(name) && !name.includes("idempotency")).flatMap(secretParts);

function secretParts([name, value]: [string, string]): string[] {
  if (name === "cookie") return value.split(";").map((cookie) => cookie.slice(cookie.indexOf("=") + 1).trim());
  const [, scheme = "", token = value] = /^([a-z][\w-]*) +(\S.*)$/i.exec(value) ?? [];
  if (!name.endsWith("authorization") && !/^(?:bearer|token|basic)$/i.test(scheme)) return [value];
  const pair = scheme.toLowerCase() === "basic" && fromBase64(token);
  if (!pair) return [token];
  const [user = "", ...password] = decodeText(pair).split(":");
  return [token, password.join(":") || user];
}
