import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { authorizationServer, listen, OAUTH_CLIENT, PUBLIC_CLIENT } from "../support/servers.js";
import { spec } from "../support/specs.js";

const CLIENT = { SECRET_SHOP_CLIENT_ID: OAUTH_CLIENT.client_id, SECRET_SHOP_CLIENT_SECRET: OAUTH_CLIENT.client_secret };
const byTokenUrl = (origin) => ({ type: "oauth2", flows: { clientCredentials: { tokenUrl: `${origin}/token` } } });
const guardedBy = (scheme, more) =>
  spec({ "POST /a": {} }, { securitySchemes: { scheme }, security: [{ scheme: ["orders"] }], ...more });

/** An API that takes only tokens that the authorization server still knows, and echoes them. */
async function apiBehind(server, scheme, settings) {
  const seen = [];
  const api = await listen(async ({ url, headers }, response) => {
    if (url === "/spec") return response.end(JSON.stringify(guardedBy(scheme, { servers: [] })));
    const token = await server.find(headers.authorization);
    seen.push(token);
    response.writeHead(token ? 200 : 401).end(headers.authorization);
  });
  const bridge = await startBridge(
    { ...CLIENT, ALLOW_SHOP: `${api.origin},${server.origin}`, ...settings },
    { loopback: true },
  );
  return { seen, bridge, client: await bridge.open(`?spec=${api.origin}/spec`) };
}

test("client credentials: one token for many calls, hidden, and renewed when it expires", async () => {
  const server = await authorizationServer(600);
  const { client, seen, bridge } = await apiBehind(server, byTokenUrl(server.origin));
  const results = await Promise.all([1, 2, 3].map(() => client.call("run")));
  expect(results.map(({ status, body }) => [status, body])).toEqual(Array(3).fill([200, "Bearer [REDACTED]"]));
  expect([server.grants, seen[0].scope]).toEqual([["client_credentials"], "orders"]);
  await bridge.skip(600_000);
  expect((await client.call("run")).status).toBe(200);
  expect([server.grants.length, seen.length]).toEqual([2, 4]);
  expect(JSON.stringify(await bridge.stored().then(({ entries }) => entries))).not.toContain(seen[0].jti);
});

test("a revoked token is renewed, and the write is sent once more", async () => {
  const server = await authorizationServer();
  const { client, seen } = await apiBehind(server, {
    type: "openIdConnect",
    openIdConnectUrl: `${server.origin}/.well-known/openid-configuration`,
  });
  await client.call("run");
  await seen[0].destroy();
  expect((await client.call("run")).status).toBe(200);
  expect(seen.map(Boolean)).toEqual([true, false, true]);
});

test("a refresh token is followed through its rotations", async () => {
  const server = await authorizationServer(3600, { client: PUBLIC_CLIENT });
  const { provider } = server;
  const first = await new provider.RefreshToken({
    ...(await server.consent()),
    client: await provider.Client.find(OAUTH_CLIENT.client_id),
  }).save();
  const { client, seen } = await apiBehind(server, byTokenUrl(server.origin), {
    SECRET_SHOP_REFRESH_TOKEN: first,
    SECRET_SHOP_CLIENT_SECRET: "",
  });
  for (let round = 0; round < 3; round++) {
    expect((await client.call("run")).status).toBe(200);
    await seen.at(-1).destroy();
  }
  expect(server.grants).toEqual(Array(3).fill("refresh_token"));
});

test("a wrong client secret is explained, and the API is not called", async () => {
  const server = await authorizationServer();
  const { client, seen } = await apiBehind(server, byTokenUrl(server.origin), {
    SECRET_SHOP_CLIENT_SECRET: "not-the-secret",
  });
  expect((await client.call("run")).error.message).toMatch(/HTTP 401.*SECRET_SHOP_CLIENT_SECRET/);
  expect(seen).toEqual([]);
});

test("a token URL off the allow-list gets nothing", async () => {
  const { bridge, client } = await connectTo(guardedBy(byTokenUrl("https://other.test")), {
    settings: { ...CLIENT, ALLOW_SHOP: "https://*.shop.test" },
  });
  expect([(await client.call("run")).error.code, bridge.sent]).toEqual(["secret_not_allowed", []]);
});

test("a token is shared by operations with the same scopes, and by no other", async () => {
  const needs = (...scopes) => ({ security: [{ scheme: scopes }] });
  const document = spec(
    { "GET /a read": needs("read"), "GET /b both": needs("read", "write"), "GET /c same": needs("write", "read") },
    { securitySchemes: { scheme: byTokenUrl("https://id.shop.test") } },
  );
  const { bridge, client } = await connectTo(document, { settings: { ...CLIENT, ALLOW_SHOP: "https://*.shop.test" } });
  const issued = [];
  bridge.routes["https://id.shop.test/token"] = ({ text }) => {
    issued.push(new URLSearchParams(text).get("scope"));
    return { json: { access_token: `token-number-${issued.length}`, token_type: "Bearer", expires_in: 600 } };
  };
  for (const name of ["both", "read", "same", "read"]) await client.call(name);
  expect(issued).toEqual(["read write", "read"]);
  expect(bridge.sent.filter(({ method }) => method === "GET").map(({ headers }) => headers.authorization)).toEqual(
    [1, 2, 1, 2].map((n) => `Bearer token-number-${n}`),
  );
});
