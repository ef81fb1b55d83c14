// ACCESS=oauth. The Worker is its own authorization server, and an access token is the person's password to it.

import { OAuthAuthorizationServer, OAuthError } from "@cloudflare/workers-oauth-provider";
import { LRUCache } from "lru-cache";
import { sha256 } from "../../base/bytes.ts";
import { asBridgeError } from "../../base/error.ts";
import type { Env } from "../../settings/env.ts";
import { settingsOf } from "../../settings/settings.ts";
import type { CompanySession } from "../company.ts";
import { Company, SignInRefused } from "../company.ts";
import type { Identity } from "../identity.ts";
import { noRole, recognized } from "../identity.ts";
import type { RequestContext } from "../request-context.ts";
import { AUTHORIZE_PATH, resourceOf, TOKEN_PATH } from "./endpoints.ts";
import { withStorage } from "./storage.ts";

const servers = new LRUCache<string, OAuthAuthorizationServer<Env>>({ max: 10 });

/** KV itself may answer from a copy this old, so a revoked token lasts little longer for being remembered. */
const REMEMBERED_MS = 60_000;
const validTokens = new LRUCache<string, { identity: Identity; until: number }>({ max: 2000 });

export const forgetValidTokens = () => validTokens.clear();

/** Without a refresh token from the provider, there is no way to ask whether a person still works there. */
const UNCHECKED_SESSION_MS = 12 * 3600 * 1000;

/** What a grant holds. The library encrypts it with a key that only the client's tokens open. */
type Props = { fingerprint: string } | CompanySession;

const ended = (description: string) =>
  new OAuthError("invalid_grant", { description: `${description} Sign in again.` });

const REMOVED = "The access token or provider behind this grant was removed.";

async function checkedAgain(props: Props, isRefresh: boolean, env: Env): Promise<Props> {
  const settings = settingsOf(env);
  // Asked first, so that one provider's refresh token is never sent to the provider that replaced it.
  if (!(await recognized(props, settings))) throw ended(REMOVED);
  let latest = props;
  if (isRefresh && "employee" in props) {
    const { refreshToken, signedInAt } = props;
    if (!refreshToken && Date.now() - signedInAt > UNCHECKED_SESSION_MS) throw ended("The sign-in has expired.");
    try {
      if (refreshToken) latest = await (await Company.of(env, settings)).refresh({ ...props, refreshToken });
    } catch (error) {
      if (error instanceof SignInRefused) throw ended(error.message);
      throw new OAuthError("temporarily_unavailable", { description: asBridgeError(error).message, statusCode: 503 });
    }
  }
  const holder = await recognized(latest, settings);
  if (!holder) throw ended(REMOVED);
  if ("hasNoRole" in holder.who) throw ended(noRole(holder.who));
  return latest;
}

export function authorizationServer({ url, settings }: RequestContext): OAuthAuthorizationServer<Env> {
  const server =
    servers.get(url.origin) ??
    new OAuthAuthorizationServer<Env>({
      issuer: url.origin,
      resources: [resourceOf(url)],
      authorizeEndpoint: AUTHORIZE_PATH,
      tokenEndpoint: TOKEN_PATH,
      clientRegistrationEndpoint: "/oauth/register",
      // A client that is offered these does not fall back to registering when its document is refused.
      clientIdMetadataDocumentEnabled: settings.urlAllowlist === undefined,
      async tokenExchangeCallback({ props, grantType, env }) {
        const latest = await checkedAgain(props, grantType === "refresh_token", env);
        return "employee" in latest ? { newProps: latest, accessTokenProps: { employee: latest.employee } } : undefined;
      },
    });
  servers.set(url.origin, server);
  return server;
}

/** Who an OAuth token was granted to. Undefined if it is not valid. */
export async function identityOfGrant(token: string, context: RequestContext): Promise<Identity | undefined> {
  const resource = resourceOf(context.url);
  const key = await sha256(`${resource} ${token}`);
  let known = validTokens.get(key);
  if (!known || Date.now() >= known.until) {
    const server = authorizationServer(context);
    const grant = await server.validateToken<Identity>(resource, token, withStorage(context.env));
    if (!grant) return undefined;
    known = { identity: grant.props, until: Math.min(Date.now() + REMEMBERED_MS, grant.expiresAt * 1000) };
    validTokens.set(key, known);
  }
  return known.identity;
}
