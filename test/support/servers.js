import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Provider from "oidc-provider";
import { onTestFinished } from "vitest";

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

/** A real authorization server. `grants` lists the grant type of each token that it gives. */
export async function authorizationServer(tokenSeconds = 3600) {
  const { server, origin } = await listen();
  const grant_types = ["client_credentials", "refresh_token", "urn:ietf:params:oauth:grant-type:device_code"];
  const provider = new Provider(origin, {
    clients: [{ ...OAUTH_CLIENT, grant_types, response_types: [], redirect_uris: [] }],
    features: {
      clientCredentials: { enabled: true },
      deviceFlow: { enabled: true },
      devInteractions: { enabled: false },
    },
    scopes: ["openid", "offline_access", "orders"],
    rotateRefreshToken: true,
    clockTolerance: 0,
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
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
  server.on("request", provider.callback());

  const scope = "openid offline_access";
  const consent = async () => {
    const grant = new provider.Grant({ accountId: "account", clientId: OAUTH_CLIENT.client_id });
    grant.addOIDCScope(scope);
    return { accountId: "account", grantId: await grant.save(), scope };
  };
  const find = async (header = "") =>
    (await provider.ClientCredentials.find(header.slice(7))) ?? provider.AccessToken.find(header.slice(7));
  return { provider, origin, grants, consent, find };
}
