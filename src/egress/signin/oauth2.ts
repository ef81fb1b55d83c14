// OAuth 2: client credentials, a refresh token, a password, a signed JWT, or a person's authorization code.
import { BridgeError } from "../../base/error.ts";
import { textIn } from "../../base/json.ts";
import { shown } from "../../http/outgoing.ts";
import { requestTokens, type TokenFields, whyNoToken } from "../../http/token-client.ts";
import { JWT_GRANT, type OAuthSignIn } from "../../settings/sign-in.ts";
import { Redactor } from "../redaction/redactor.ts";
import { referencesTo } from "../redaction/references.ts";
import { type Grant, NEVER, namedGrantType, renewalTime, takesRefreshToken } from "./grant.ts";
import type { MethodFor, SignInRequest, Tools } from "./method.ts";
import { assertionFor, clientFor } from "./oauth2-client.ts";
import { sendGrant } from "./token-places.ts";

type OAuthRequest = Pick<SignInRequest<OAuthSignIn & { personal?: boolean }>, "namespace" | "how">;

/** The errors with which servers say that a refresh token will never work again. */
const GRANT_ENDED = /^(?:invalid_grant|(?:bad|invalid)_refresh_token)$/;

export const method: MethodFor<"oauth2"> = {
  async obtain(request, tools, newest) {
    const { how, scopes } = request;
    const url = await tokenUrl(how, tools);
    const type = namedGrantType(how);
    const first = type === "refresh_token" ? tools.needed : tools.secret;
    const refreshToken = takesRefreshToken(how) && (newest ?? first("REFRESH_TOKEN"));
    if (refreshToken) {
      const fields = { grant_type: type ?? "refresh_token", refresh_token: refreshToken };
      const grant = await obtainGrant(url, request, tools, { ...fields, ...(how.scope && { scope: how.scope }) });
      return { ...grant, refreshToken: grant.refreshToken ?? refreshToken };
    }
    const scope = how.scope ?? how.params?.scope ?? scopes.join(" ");
    const fields = { ...(await repeatableGrant(url, how, tools)), ...(scope && { scope }) };
    // It can be repeated at will, so there is no need to follow a refresh token through its rotations.
    const { refreshToken: spare, unused = [], ...grant } = await obtainGrant(url, request, tools, fields);
    return { ...grant, unused: spare ? [spare, ...unused] : unused };
  },

  apply: ({ headers }, grant, { how }) => sendGrant(headers, grant, how.send),
};

/** The secrets that are set choose the grant, unless `params` names one. */
async function repeatableGrant(url: URL, how: OAuthSignIn, tools: Tools): Promise<TokenFields> {
  const type = namedGrantType(how);
  if (type === JWT_GRANT) return { grant_type: type, assertion: await assertionFor(url, how, tools) };
  const isClients = how.grant === "client" || type === "client_credentials";
  if (type === "password" || (!isClients && tools.secret("USERNAME")))
    return { grant_type: type ?? "password", username: tools.needed("USERNAME"), password: tools.needed("PASSWORD") };
  if (!tools.secret("PRIVATE_KEY")) tools.needed("CLIENT_SECRET");
  return { grant_type: type ?? "client_credentials" };
}

export async function obtainGrant(url: URL, request: OAuthRequest, tools: Tools, fields: TokenFields): Promise<Grant> {
  const { how, namespace } = request;
  const client = await clientFor(url, namespace, how, tools, fields);
  const { reply, tokens } = await requestTokens(client, url, { ...how.params, ...fields });
  if (tokens) {
    const { accessToken: token, refreshToken, expiresIn } = tokens;
    const unused = reply.held.filter((held) => held !== token && held !== refreshToken);
    const hasExpiry = expiresIn !== undefined;
    const renewAt = how.personal && !hasExpiry ? NEVER : renewalTime(expiresIn);
    return { token, refreshToken, renewAt, hasExpiry, unused };
  }
  const isGrantEnded = GRANT_ENDED.test(reply.error ?? "");
  const { scope, ...unscoped } = fields;
  // A person may have agreed to less than was asked. Without a scope, a refresh gives what they did agree to.
  if (how.personal && scope && reply.status === 400 && !isGrantEnded && /scope/i.test(reply.reason))
    return obtainGrant(url, request, tools, unscoped);
  const refusal = tools.refusal(url, reply.status, whyNoToken(reply));
  if (isGrantEnded && fields.refresh_token && !how.personal)
    refusal.message += " A new refresh token comes from specspan login.";
  if (!isGrantEnded && fields.password && client.secret && !how.client_auth)
    refusal.message += ` If the server takes the client's secret only in the form, set client_auth to form in SIGNIN_${namespace.label}.`;
  throw Object.assign(refusal, { isGrantEnded });
}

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
