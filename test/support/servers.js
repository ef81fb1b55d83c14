import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";

// It warns of the Node version, and of each default that a test has no need to change.
const quiet = (method) => {
  const say = console[method];
  vi.spyOn(console, method).mockImplementation((...words) => /oidc-provider/.test(words[0]) || say(...words));
};
quiet("warn");
quiet("info");
const { default: Provider } = await import("oidc-provider");

/** A real server on loopback, for the length of one test. */
export async function listen(handler) {
  const server = createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { server, origin: `http://127.0.0.1:${server.address().port}` };
}

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "specspan-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const OAUTH_CLIENT = { client_id: "shop-client", client_secret: "shop-client-secret_1" };

/** A page on which anyone signs in as whoever they say, and agrees to all that is asked. */
async function interact(provider, request, response) {
  const accountId = new URL(request.url, provider.issuer).searchParams.get("name");
  const { params } = await provider.interactionDetails(request, response);
  if (!accountId)
    return response.writeHead(200, { "content-type": "text/html" }).end('<form><input name="name"></form>');
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  await provider.interactionFinished(request, response, {
    login: { accountId },
    consent: { grantId: await grant.save() },
  });
}

/**
 * A real authorization server, with its own rules. `grants` lists the grant type of each token that it gives. `client` changes its one
 * client, and `people` has each person's claims.
 */
export async function authorizationServer(tokenSeconds = 3600, { client, people } = {}) {
  const { server, origin } = await listen();
  const grant_types = ["client_credentials", "refresh_token", "urn:ietf:params:oauth:grant-type:device_code"];
  const provider = new Provider(origin, {
    clients: [{ ...OAUTH_CLIENT, grant_types, response_types: [], redirect_uris: [], ...client }],
    claims: { email: ["email", "email_verified"], groups: ["groups"] },
    // Cookies do not tell ports apart.
    cookies: {
      names: Object.fromEntries(
        ["session", "interaction", "resume"].map((name) => [name, `${name}${server.address().port}`]),
      ),
    },
    features: {
      clientCredentials: { enabled: true },
      deviceFlow: { enabled: true },
      devInteractions: { enabled: false },
    },
    scopes: ["openid", "offline_access", "orders"],
    findAccount: (_context, accountId) =>
      people && !people[accountId]
        ? undefined
        : { accountId, claims: () => ({ sub: accountId, ...people?.[accountId] }) },
    ttl: {
      AccessToken: tokenSeconds,
      ClientCredentials: tokenSeconds,
      RefreshToken: 600,
      Grant: 600,
      DeviceCode: 600,
      IdToken: 600,
    },
  });
  const grants = [];
  provider.on("grant.success", (context) => grants.push(context.oidc.params.grant_type));
  const endpoints = provider.callback();
  server.on("request", (request, response) =>
    request.url.startsWith("/interaction/") ? interact(provider, request, response) : endpoints(request, response),
  );

  const scope = "openid offline_access";
  const consent = async () => {
    const grant = new provider.Grant({ accountId: "account", clientId: OAUTH_CLIENT.client_id });
    grant.addOIDCScope(scope);
    return { accountId: "account", grantId: await grant.save(), scope };
  };
  const find = async (header = "") =>
    (await provider.ClientCredentials.find(header.slice(7))) ?? provider.AccessToken.find(header.slice(7));
  return { provider, origin, server, grants, consent, find };
}

/** A client with no secret, whose refresh tokens the server rotates at each use. */
export const PUBLIC_CLIENT = {
  token_endpoint_auth_method: "none",
  client_secret: undefined,
  grant_types: ["refresh_token", "urn:ietf:params:oauth:grant-type:device_code"],
};

/** What `client` must be for the authorization code flow. */
export const redirectingTo = (uri) => ({
  grant_types: ["authorization_code", "refresh_token"],
  response_types: ["code"],
  redirect_uris: [uri],
});

/** Follows redirects with cookies, as a browser would, and signs in as `name` where it is asked. */
export async function browse(start, name, { jar = new Map(), until = () => false, init } = {}) {
  for (let [url, first] = [new URL(start), init]; !until(url); first = undefined) {
    if (url.pathname.startsWith("/interaction/")) url.searchParams.set("name", name);
    const cookie = [...jar].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(url, { ...first, redirect: "manual", headers: { cookie, ...first?.headers } });
    for (const line of response.headers.getSetCookie()) jar.set(...line.match(/^([^=]+)=([^;]*)/).slice(1));
    if (!response.headers.has("location")) return { url, status: response.status, text: await response.text() };
    url = new URL(response.headers.get("location"), url);
    if (until(url)) return { url };
  }
}
