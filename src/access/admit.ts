// Who may connect.
import { refusal } from "../mcp/serve.ts";
import type { Env } from "../settings/env.ts";
import type { Settings } from "../settings/settings.ts";
import { challengeFor, tokenIndexOfGrant } from "./oauth/server.ts";
import { bearerOf, indexOfToken } from "./tokens.ts";

export interface Visitor {
  /** Whether the operator's secrets and named APIs are theirs to use. */
  trusted: boolean;
  /** What they proved themselves with, which must never come back or go on. */
  proof?: string;
  /** An `Authorization` header that is not for this Worker, and so is for the API. */
  authorization?: string;
}

const RATE_LIMIT_SECONDS = "60";

const NO_TOKENS =
  "This Worker has no access token yet, so it serves nobody. Set one with: npx wrangler secret put ACCESS_TOKENS";
const HOW =
  "Send one of the Worker's ACCESS_TOKENS as Authorization: Bearer <token>, as X-API-Key, or as the token option.";

export async function admit(
  request: Request,
  url: URL,
  queryToken: string | undefined,
  env: Env,
  settings: Settings,
): Promise<Visitor | Response> {
  const { access, accessTokens } = settings;
  const authorization = request.headers.get("authorization");
  const bearer = bearerOf(authorization);
  const presented = [bearer, request.headers.get("x-api-key"), queryToken].filter((text) => typeof text === "string");
  let [proof, index] = presented
    .map((text) => [text, indexOfToken(text, accessTokens)] as const)
    .find(([, at]) => at >= 0) ?? [undefined, -1];
  if (index < 0 && access === "oauth" && bearer)
    [proof, index] = [bearer, await tokenIndexOfGrant(bearer, url, env, settings)];

  // Strangers are counted too, which slows the guessing of tokens.
  const key = index >= 0 ? `token ${index}` : `address ${request.headers.get("cf-connecting-ip")}`;
  if (!(await isWithinRate(env, key))) {
    return refusal(429, `Too many requests. Wait ${RATE_LIMIT_SECONDS} seconds, or raise the limit of RATE_LIMITER.`, {
      "retry-after": RATE_LIMIT_SECONDS,
    });
  }

  const isOpen = access === "local" || (access === "public" && queryToken === undefined);
  if (index < 0 && !isOpen) {
    const problem = presented.length > 0 ? "The access token is not valid." : "An access token is needed.";
    const challenge = access === "oauth" ? challengeFor(url, presented.length > 0) : 'Bearer realm="specspan"';
    return refusal(401, accessTokens.length === 0 ? NO_TOKENS : `${problem} ${HOW}`, { "www-authenticate": challenge });
  }
  const isForApi =
    (access === "public" || access === "local") &&
    authorization &&
    !accessTokens.some((token) => authorization.includes(token));
  return { trusted: index >= 0 || access === "local", proof, authorization: isForApi ? authorization : undefined };
}

/** A limiter that fails lets the request through: it guards cost, and tokens guard access. */
export async function isWithinRate({ RATE_LIMITER }: Env, key: string): Promise<boolean> {
  const outcome = await RATE_LIMITER?.limit({ key }).catch(() => undefined);
  return outcome?.success !== false;
}
