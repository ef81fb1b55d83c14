// The page on which a person lets a client in.

import {
  AuthorizationError,
  type AuthRequest,
  CimdFetchError,
  type OAuthHelpers,
} from "@cloudflare/workers-oauth-provider";
import { BridgeError } from "../../base/error.ts";
import { Company, type CompanySession, type Departure, newDeparture, SignInRefused } from "../company.ts";
import { html, htmlPage, isFromAnotherSite, problemPage, redirectTo } from "../html-page.ts";
import { fingerprintOf, noRole, recognized } from "../identity.ts";
import type { RequestContext } from "../request-context.ts";
import { indexOfToken } from "../tokens.ts";
import { CALLBACK_PATH } from "./endpoints.ts";

export async function serveConsent(context: RequestContext, oauth: OAuthHelpers): Promise<Response> {
  const { request, url } = context;
  try {
    if (url.pathname === CALLBACK_PATH) return await comeBack(context, oauth);
    if (request.method === "POST") return await decide(context, oauth);
    return await ask(context, oauth, await oauth.parseAuthRequest(request), "");
  } catch (error) {
    if (error instanceof SignInRefused) return problemPage(403, `${error.message} Start again from your client.`);
    if (error instanceof CimdFetchError) {
      return problemPage(
        400,
        "The client's metadata document cannot be downloaded, is not valid, or is at an address that this Worker may not reach.",
      );
    }
    if (error instanceof BridgeError && error.code === "busy") return problemPage(503, error.message);
    if (!(error instanceof AuthorizationError)) throw error;
    return error.redirectTo
      ? redirectTo(error.redirectTo)
      : problemPage(400, `${error.description}. Start again from your client.`);
  }
}

async function ask({ settings }: RequestContext, oauth: OAuthHelpers, authRequest: AuthRequest, complaint: string) {
  if (!authRequest.codeChallenge) return problemPage(400, "This client does not use PKCE, which is required.");
  const { clientName, redirectIsLoopback } = await oauth.describeConsent(authRequest);
  // The handle works once, and only with the cookie that comes with it, so another site cannot submit the form.
  const { handle, headers } = await oauth.beginConsent(authRequest);
  const where = redirectIsLoopback
    ? "That is a program on this computer. Go on only if you have just started signing in from it."
    : "Go on only if you recognise that address.";
  const { oidc } = settings.team;
  const tokenField = html`<label for="token">Your access token for this Worker</label>
    <input id="token" name="token" type="password" autocomplete="current-password" ${!oidc && "required"}>`;
  const company = html`<p>You will sign in at ${oidc && new URL(oidc.issuer).host} next.</p>
    ${settings.accessTokens.length > 0 && html`<details><summary>Use an access token instead</summary>${tokenField}</details>`}`;
  const content = html`
    <p>It will be able to call APIs through this Worker, with the keys that the Worker holds. The client chose that name itself.</p>
    <p>Access will be sent to</p>
    <p><code class="address">${authRequest.redirectUri}</code></p>
    <p class="muted">${where}</p>
    <form method="post" action="/authorize">
      <input type="hidden" name="handle" value="${handle}">
      ${oidc ? company : tokenField}
      <p class="error" role="alert">${complaint}</p>
      <div class="row">
        <button type="submit" class="primary" name="decision" value="approve">Allow</button>
        <button type="submit" name="decision" value="deny" formnovalidate>Deny</button>
      </div>
    </form>`;
  return htmlPage(`Allow “${clientName}”?`, content, complaint ? 401 : 200, headers);
}

async function decide(context: RequestContext, oauth: OAuthHelpers): Promise<Response> {
  const { request, url, env, settings } = context;
  if (isFromAnotherSite(request)) return problemPage(403, "This form was sent from another site.");
  const form = new URLSearchParams(await request.text());
  const handle = form.get("handle") ?? "";
  if (form.get("decision") === "deny") {
    return new Response(null, { status: 302, headers: (await oauth.denyConsent(request, handle)).headers });
  }

  const { request: authRequest, headers } = await oauth.approveConsent(request, handle);
  const typed = form.get("token")?.trim() ?? "";
  if (settings.team.oidc && typed === "") {
    const [company, data] = [await Company.of(env, settings), newDeparture()];
    const upstream = await oauth.beginUpstream(authRequest, { data, headers });
    return redirectTo(await company.signInUrl(url.origin, upstream.state, data), upstream.headers);
  }
  const token = settings.accessTokens[indexOfToken(typed, settings.accessTokens)];
  if (token === undefined) return ask(context, oauth, authRequest, "That is not one of this Worker's access tokens.");
  return grant(context, oauth, { request: authRequest, headers }, { fingerprint: await fingerprintOf(token) });
}

async function comeBack(context: RequestContext, oauth: OAuthHelpers): Promise<Response> {
  const resumed = await oauth.finishUpstream<Departure>(context.request);
  const company = await Company.of(context.env, context.settings);
  return grant(context, oauth, resumed, await company.finish(context.url, resumed.data));
}

async function grant(
  { settings }: RequestContext,
  oauth: OAuthHelpers,
  { request, headers }: { request: AuthRequest; headers: Headers },
  props: { fingerprint: string } | CompanySession,
) {
  const who = (await recognized(props, settings))?.who;
  if (who && "hasNoRole" in who) return problemPage(403, noRole(who), headers);
  // People may share an access token, and one's sign-in must not end another's.
  const granted = await oauth.completeAuthorization({
    request,
    userId: crypto.randomUUID(),
    metadata: {},
    scope: request.scope,
    props,
  });
  return redirectTo(granted.redirectTo, headers);
}
