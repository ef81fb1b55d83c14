// The members `token` and `send`: where a reply has its token, and where a request takes it.
import { BridgeError, messageOf } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { member, textIn } from "../../base/json.ts";
import { percentDecode } from "../../base/text.ts";
import { addCookie } from "../../http/cookies.ts";
import { type HeaderMap, setHeader } from "../../http/outgoing.ts";
import type { Grant } from "./grant.ts";

/** The text that `expression` finds in a reply's body, or "". */
export async function tokenIn(text: string, expression: string, label: string): Promise<string> {
  const { evaluate } = await import("../../base/jmespath.ts");
  try {
    return textIn(evaluate(parseIfJson(text) ?? text.trim(), expression))?.replace(/^Bearer /i, "") ?? "";
  } catch (error) {
    throw invalidExpression(error, label);
  }
}

export async function assertTokenExpression(expression: string, label: string) {
  const { functionsIn } = await import("../../base/jmespath.ts");
  try {
    functionsIn(expression);
  } catch (error) {
    throw invalidExpression(error, label);
  }
}

const invalidExpression = (error: unknown, label: string) =>
  new BridgeError("invalid_setting", `In SIGNIN_${label}, token is not valid JMESPath: ${messageOf(error)}.`, {
    sign_in: "refused",
  });

/** The token goes as a bearer, unless a template of `send` uses it. */
export function sendGrant(headers: HeaderMap, grant: Grant | undefined, send: Record<string, string> = {}) {
  const { token = "", cookies = {} } = grant ?? {};
  for (const [name, value] of Object.entries(cookies)) addCookie(headers, `${name}=${value}`);
  const filled = (_whole: string, cookie?: string) => (cookie ? percentDecode(member(cookies, cookie) ?? "") : token);
  const usual = token && !JSON.stringify(send).includes("{token}") ? { authorization: "Bearer {token}" } : {};
  for (const [name, template] of Object.entries({ ...usual, ...send })) {
    const value = template.replace(/\{(?:token|cookie\.([^{}]+))\}/g, filled);
    if (name.toLowerCase() === "cookie") addCookie(headers, value);
    else setHeader(headers, name, value);
  }
}
