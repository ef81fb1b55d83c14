// What the two ways of signing in from a terminal share.
import { messageOf } from "../base/error.ts";
import { oneLine } from "../base/text.ts";
import { type TokenClient, whyNoToken } from "../http/token-client.ts";
import type { TokenReply } from "../http/token-reply.ts";
import { Failure } from "./failure.ts";

export interface OAuthClient {
  tokenUrl: string;
  id: string;
  secret?: string;
  scope?: string;
}

export const refusalIn = (reply: TokenReply) => new Error(whyNoToken(reply) || `HTTP ${reply.status}`);

/** Runs a flow that begins at `startUrl`, and explains its failure. */
export async function signingIn<T>(
  startUrl: string,
  { tokenUrl, id, secret }: OAuthClient,
  flow: (client: TokenClient) => Promise<T>,
): Promise<T> {
  for (const { protocol, hostname, origin } of [startUrl, tokenUrl].map((url) => new URL(url))) {
    if (protocol !== "https:" && !/^(?:localhost|127\.0\.0\.1|\[::1\])$/.test(hostname)) {
      throw new Failure(`${origin} is not https, so no token is sent there.`);
    }
  }
  const hidden = secret
    ? [secret, encodeURIComponent(secret), String(new URLSearchParams({ "": secret })).slice(1)]
    : [];
  try {
    return await flow({ id, secret, memory: { first: "form" }, post, hide: (value) => hidden.push(value) });
  } catch (error) {
    if (error instanceof Failure) throw error;
    const shown = hidden.reduce((text, copy) => text.replaceAll(copy, "[REDACTED]"), messageOf(error));
    throw new Failure(`Signing in at ${new URL(tokenUrl).origin} failed: ${oneLine(shown, 300)}. Nothing was stored.`);
  }
}

/** A redirect is not followed, since it would take the secret along. */
async function post(url: URL, headers: Record<string, string>, body: string) {
  const response = await fetch(url, {
    method: "POST",
    headers,
    body,
    redirect: "manual",
    signal: AbortSignal.timeout(30_000),
  });
  return { status: response.status, text: await response.text() };
}
