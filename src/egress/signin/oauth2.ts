// OAuth 2: client credentials, a refresh token, a password, or a person's authorization code.
import * as oauth from "oauth4webapi";
import { BridgeError, messageOf } from "../../base/error.ts";
import { textIn } from "../../base/json.ts";
import { shown } from "../../http/outgoing.ts";
import type { OAuthSignIn } from "../../settings/sign-in.ts";
import { basicValue } from "../credentials/vault.ts";
import { Redactor } from "../redaction/redactor.ts";
import { referencesTo } from "../redaction/references.ts";
import { type Grant, renewalTime } from "./grant.ts";
import type { MethodFor, Tools } from "./method.ts";

export const method: MethodFor<"oauth2"> = {
  async obtain({ how, scopes }, tools, newest) {
    const url = await tokenUrl(how, tools);
    const scope = how.scope ?? scopes.join(" ");
    const refreshToken = how.grant === "password" ? undefined : (newest ?? tools.secret("REFRESH_TOKEN"));
    if (refreshToken) {
      const grant = await requestToken(url, how, tools, { grant_type: "refresh_token", refresh_token: refreshToken });
      return { ...grant, refreshToken: grant.refreshToken ?? refreshToken };
    }
    const username = how.grant === "client" ? undefined : tools.secret("USERNAME");
    const fields: Record<string, string> = username
      ? { grant_type: "password", username, password: tools.needed("PASSWORD") }
      : { grant_type: "client_credentials" };
    if (!username && !tools.secret("PRIVATE_KEY")) tools.needed("CLIENT_SECRET");
    // These two can be repeated at will, so there is no need to follow a refresh token through its rotations.
    const { refreshToken: unused, ...grant } = await requestToken(url, how, tools, {
      ...fields,
      ...(scope && { scope }),
    });
    if (unused) tools.hide(unused);
    return grant;
  },
};

export async function requestToken(
  url: URL,
  how: OAuthSignIn,
  tools: Tools,
  fields: Record<string, string>,
): Promise<Grant> {
  const { grant_type: type = "", ...parameters } = { ...how.params, ...fields };
  const server = { issuer: url.origin, token_endpoint: url.href };
  const id = type === "password" ? tools.secret("CLIENT_ID") : tools.needed("CLIENT_ID");
  const client = { client_id: id ?? "none" };
  const options = { [oauth.allowInsecureRequests]: true, [oauth.customFetch]: poster(tools) };
  const ask = (proof: oauth.ClientAuth) =>
    oauth.genericTokenEndpointRequest(server, client, proof, type, parameters, options);
  if (fields.refresh_token) tools.hide(fields.refresh_token);

  const secret = id && tools.secret("CLIENT_SECRET");
  const key = id && !secret && tools.secret("PRIVATE_KEY");
  let response = await ask(
    secret ? basicAuthentication(secret, tools) : key ? signedAssertion(key, how, tools) : id ? oauth.None() : () => {},
  );
  // Servers must take basic authentication (RFC 6749, 2.3.1), and some take only the form.
  if (secret && (await refusesClient(response))) response = await ask(oauth.ClientSecretPost(secret));
  const said = await response.clone().json<Record<string, unknown>>();
  try {
    const token = await oauth.processGenericTokenEndpointResponse(server, client, response);
    return { token: token.access_token, renewAt: renewalTime(token.expires_in), refreshToken: token.refresh_token };
  } catch (error) {
    const words = [said.error, said.error_description ?? said.detail ?? said.message].filter(
      (text) => typeof text === "string",
    );
    const refusal = tools.refusal(url, response.status, words.join(" ") || messageOf(error));
    if (said.error === "invalid_grant" && type === "refresh_token")
      refusal.message += " A new refresh token comes from specspan login.";
    throw Object.assign(refusal, {
      isGrantEnded: said.error === "invalid_grant" || said.error === "bad_refresh_token",
    });
  }
}

async function refusesClient(response: Response): Promise<boolean> {
  if (response.status !== 400 && response.status !== 401) return false;
  const text = await response.clone().text();
  // To try a wrong password a second time would bring a lock-out nearer.
  return response.status === 401 ? !/invalid_grant|password/i.test(text) : /invalid_(?:client|request)/.test(text);
}

/** The library's own also escapes `-`, `_` and `.`, which the many servers that do not decode would refuse. */
const basicAuthentication =
  (secret: string, tools: Tools): oauth.ClientAuth =>
  (_server, { client_id }, _body, headers) => {
    const value = basicValue(encodeURIComponent(client_id), encodeURIComponent(secret));
    tools.hide(value);
    headers.set("authorization", `Basic ${value}`);
  };

/** `private_key_jwt`, RFC 7523. Its audience is the token URL, which is all that is known of the server. */
const signedAssertion =
  (key: string, { key_id: kid }: OAuthSignIn, tools: Tools): oauth.ClientAuth =>
  async ({ token_endpoint: aud }, { client_id }, body) => {
    const { signedJwt } = await import("./private-key.ts");
    const claims = { iss: client_id, sub: client_id, aud, jti: crypto.randomUUID() };
    body.set("client_id", client_id);
    body.set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
    body.set("client_assertion", await signedJwt(key, claims, tools, kid));
  };

/** The library's way out. */
const poster =
  (tools: Tools) => async (url: string, init: { headers: Record<string, string>; body: URLSearchParams }) => {
    const { "user-agent": _theirs, ...headers } = init.headers;
    const { status, json } = await tools.ask({
      method: "POST",
      url: new URL(url),
      headers: new Map(Object.entries(headers)),
      body: [String(init.body)],
    });
    // An ID token is of no use here, and its issuer is not known. Servers often omit or invent the type of a token
    // that they take as a bearer.
    const { id_token: _unused, ...body } = json;
    return Response.json({ ...body, token_type: "bearer" }, { status: status < 400 ? 200 : status });
  };

export async function tokenUrl(
  { token_url: declared, discovery_url: discoveryUrl, grant }: OAuthSignIn,
  tools: Tools,
): Promise<URL> {
  const { vault, placeholders } = tools.context;
  // A placeholder counts in the operator's URL, and is only text in a spec's.
  if (!discoveryUrl) return grant ? new URL(declared) : placeholders.inUrl(declared, "operator");
  const discovery = new URL(discoveryUrl);
  const { json } = await tools.ask({ method: "GET", url: discovery, headers: new Map() });
  const held = new Set<string>();
  const link = new Redactor(() => [[vault.distinctive]]).text(
    textIn(json.token_endpoint) ?? "",
    referencesTo(vault, held),
  );
  const found = URL.parse(placeholders.restored(link, [...held], "url"));
  if (found) return found;
  throw new BridgeError(
    "network_error",
    `${shown(discovery)} names no token_endpoint. Give token_url in a SIGNIN setting of the type oauth2.`,
  );
}
