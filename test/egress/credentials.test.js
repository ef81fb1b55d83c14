import { expect, test, vi } from "vitest";
import { AUTHORIZED, connectTo, startBridge, TOKEN } from "../support/bridge.js";
import { BASE, inQuery, SHOP, spec } from "../support/specs.js";

const SETTINGS = {
  SECRET_SHOP_TOKEN: "shop-token",
  SECRET_SHOP_API_KEY: "shop-key",
  SECRET_SHOP_PARTNER_KEY: "partner-key",
  SECRET_SHOP_USERNAME: "shop-user",
  SECRET_SHOP_PASSWORD: "pässword",
  ALLOW_SHOP: "https://*.shop.test/*",
};
const BASIC = `Basic ${Buffer.from("shop-user:pässword").toString("base64")}`;

const securitySchemes = {
  bearer: { type: "http", scheme: "Bearer" },
  basic: { type: "http", scheme: "basic" },
  header: { type: "apiKey", in: "header", name: "X-Key" },
  query: { type: "apiKey", in: "query", name: "key" },
  partnerKey: { type: "apiKey", in: "cookie", name: "sid" },
  oidc: { type: "openIdConnect", openIdConnectUrl: "https://login.shop.test/.well-known/openid-configuration" },
  tls: { type: "mutualTLS" },
};
const needing = (...alternatives) => {
  const security = alternatives.map((names) => Object.fromEntries(names.map((name) => [name, []])));
  return spec({ "GET /a": { security } }, { securitySchemes });
};

function credentialsOf({ url, headers }) {
  return [
    new URL(url).search,
    ...["authorization", "x-key", "x-api-key", "cookie"].map((name) => headers[name]),
  ].filter(Boolean);
}

async function attached(document, settings, args) {
  const { bridge, client } = await connectTo(document, { settings });
  const { error } = await client.call("run", args);
  return error ?? credentialsOf(bridge.sent[0]);
}

test.for([
  [[["bearer"]], ["Bearer shop-token"]],
  [[["oidc"]], ["Bearer shop-token"]],
  [[["basic"]], [BASIC]],
  [[["query", "header"]], ["?key=shop-key"]],
  [[["partnerKey"]], ["sid=partner-key"]],
  [[["tls", "bearer"], ["header"]], ["shop-key"]],
  [[[], ["bearer"]], ["Bearer shop-token"]],
  [[], []],
])("security %j gets %j", async ([alternatives, expected]) => {
  expect(await attached(needing(...alternatives), SETTINGS)).toEqual(expected);
});

test("a spec without schemes gets the usual headers, and the caller's own are never replaced", async () => {
  expect(await attached(spec({ "GET /a": {} }), SETTINGS)).toEqual(["Bearer shop-token", "shop-key"]);
  expect(await attached(needing(["bearer"]), SETTINGS, { _headers: { Authorization: "Bearer mine" } })).toEqual([
    "Bearer mine",
  ]);
});

test.for([
  ["a template", { HEADERS_SHOP: { Authorization: "Token {secrets.shop.api_key}" } }, ["Token shop-key"]],
  ["a more specific namespace", { SECRET_EU_TOKEN: "eu-token", ALLOW_EU: `${BASE}/*` }, ["Bearer eu-token"]],
  [
    "a tie",
    { SECRET_EU_TOKEN: "eu-token", ALLOW_EU: SETTINGS.ALLOW_SHOP },
    expect.objectContaining({ message: expect.stringMatching(/ALLOW_\w+ or ALLOW_\w+ more specific/) }),
  ],
  ["a lone star", { ALLOW_SHOP: "*" }, []],
  ["another host's list", { ALLOW_SHOP: "https://other.test" }, []],
  ["URL_ALLOWLIST alone", { ALLOW_SHOP: "", URL_ALLOWLIST: "https://*.test" }, []],
  [
    "a template with another namespace's secret",
    { HEADERS_SHOP: '{"X-Key": "{secrets.bank.pin}"}', SECRET_BANK_PIN: "481516" },
    expect.objectContaining({ code: "secret_not_allowed" }),
  ],
])("with %s", async ([, more, expected]) => {
  expect(await attached(needing(["bearer"]), { ...SETTINGS, ...more })).toEqual(expected);
});

test("a required parameter that carries the key is filled in", async () => {
  const document = spec(
    { "GET /a": { parameters: [inQuery("key", {}, { required: true })] } },
    { securitySchemes, security: [{ query: [] }] },
  );
  expect(await attached(document, SETTINGS)).toEqual(["?key=shop-key"]);
});

test("a Secrets Store binding is a secret like any other", async () => {
  const secretsStoreSecrets = { SECRET_SHOP_TOKEN: { store_id: "store", secret_name: "shop" } };
  const bridge = await startBridge({ ALLOW_SHOP: SETTINGS.ALLOW_SHOP }, { secretsStoreSecrets });
  expect((await (await bridge.post("")).json()).error.message).toMatch(/SECRET_SHOP_TOKEN could not be read/);
  await (await (await bridge.isolate.miniflare.getSecretsStoreSecretAPI("SECRET_SHOP_TOKEN"))()).create(
    "stored-token\n",
  );
  bridge.api = ({ headers }) => ({ json: headers.authorization });
  expect((await (await bridge.connect(needing(["bearer"]))).call("run")).body).toBe("Bearer [REDACTED]");
  expect(credentialsOf(bridge.sent[0])).toEqual(["Bearer stored-token"]);
});

test("without a credential, _headers is listed, and a 401 names the settings that would attach one", async () => {
  const { bridge, client } = await connectTo(needing(["basic"], ["header"]));
  bridge.api = { status: 401 };
  expect((await client.tools())[0].inputSchema.properties).toHaveProperty("_headers");
  expect((await client.call("run")).hint).toMatch(
    /SECRET_SHOP_USERNAME and SECRET_SHOP_PASSWORD, or SECRET_SHOP_API_KEY.*ALLOW_SHOP=https:\/\/api.shop.test\/\*/,
  );
  expect((await client.call("run", { _headers: { "X-Key": "wrong" } })).hint).toMatch(
    /Your own credential was sent in x-key/,
  );
  const [tool] = await (await connectTo(needing(["basic"]), { settings: SETTINGS })).client.tools();
  expect(tool.inputSchema.properties).not.toHaveProperty("_headers");
});

test("a model logs in through one tool, and passes the token to the next", async () => {
  const { bridge, client } = await connectTo(
    spec({ "POST /login login": { security: [] }, "GET /me me": {} }, { securitySchemes, security: [{ bearer: [] }] }),
  );
  bridge.api = ({ headers }) => ({ json: { token: "session-77aa", saw: headers.authorization } });
  const { token } = (await client.call("login")).body;
  expect((await client.call("me", { _headers: { Authorization: `Bearer ${token}` } })).body.saw).toBe(
    "Bearer [REDACTED]",
  );
  expect(credentialsOf(bridge.sent[1])).toEqual(["Bearer session-77aa"]);
});

test("X-Upstream and X-Spec headers each go to their own place, and the access token to neither", async () => {
  const headers = { "x-upstream-authorization": "Bearer for-api", "x-spec-authorization": "Bearer for-spec" };
  const { bridge, client } = await connectTo(SHOP, { headers });
  await client.call("listItems");
  expect(bridge.requests.map(credentialsOf)).toEqual([["Bearer for-spec"], ["Bearer for-api"]]);
  await expect((await bridge.connect(SHOP, `&spec=${bridge.docs}/b`, headers)).tools()).rejects.toThrow(/several APIs/);
  await expect(
    (await bridge.connect(SHOP, "", { "x-upstream-authorization": AUTHORIZED.authorization })).tools(),
  ).rejects.toThrow(/never forwarded/);
  expect(JSON.stringify(bridge.requests)).not.toContain(TOKEN);
});

test("a call is logged in one line, with the names of its secrets and none of its values", async () => {
  const document = spec({ "GET /a": { parameters: [inQuery("q")] } }, { securitySchemes, security: [{ query: [] }] });
  const bridge = await startBridge(SETTINGS, {});
  await (await bridge.connect(document)).call("run", { q: "private words" });
  const line = {
    event: "call",
    caller: "operator",
    api: "Shop",
    operation: "run",
    status: 200,
    duration_ms: expect.any(Number),
    secrets: ["shop.api_key"],
  };
  await vi.waitFor(() => expect(bridge.logs.map((log) => JSON.parse(log))).toEqual([line]));
});

const keyOn = (place, name, description) => ({ type: "apiKey", in: place, name, description });
const offering = (schemes) =>
  spec({ "GET /a": {} }, { securitySchemes: schemes, security: Object.keys(schemes).map((name) => ({ [name]: [] })) });
const DJANGO = {
  cookieAuth: keyOn("cookie", "sessionid"),
  tokenAuth: keyOn("header", "Authorization", 'With the required prefix "Token"'),
};

test.for([
  ["a key prefers a header to a cookie", DJANGO, { API_KEY: "abcdef" }, "Token abcdef"],
  ["a key that is named after the cookie goes there", DJANGO, { COOKIEAUTH: "abcdef" }, "sessionid=abcdef"],
  [
    "a token meets a key on Authorization",
    { key: keyOn("header", "Authorization") },
    { TOKEN: "abcdef" },
    "Bearer abcdef",
  ],
  ["a key on Authorization goes as it is", { key: keyOn("header", "Authorization") }, { API_KEY: "abcdef" }, "abcdef"],
  [
    "a pasted token keeps its own word",
    { bearer: securitySchemes.bearer },
    { TOKEN: "Bearer abcdef" },
    "Bearer abcdef",
  ],
])("%s", async ([, schemes, secrets, expected]) => {
  const own = Object.fromEntries(Object.entries(secrets).map(([key, value]) => [`SECRET_SHOP_${key}`, value]));
  expect(await attached(offering(schemes), { ...own, ALLOW_SHOP: SETTINGS.ALLOW_SHOP })).toEqual([expected]);
});

test("describe_api shows a key as set only where it goes", async () => {
  const settings = { SECRET_SHOP_API_KEY: "abcdef", ALLOW_SHOP: SETTINGS.ALLOW_SHOP };
  const { client } = await connectTo(offering(DJANGO), { settings, options: "&toolsets=contract" });
  expect((await client.call("describe_api")).security).toMatchObject([
    { configured: false, settings: expect.stringContaining("SECRET_SHOP_COOKIEAUTH") },
    { configured: true },
  ]);
});

test("a constant in HEADERS_ goes beside the automatic credential, and a pasted token is redacted without its word", async () => {
  const settings = {
    SECRET_SHOP_TOKEN: "Bearer abc-123456",
    ALLOW_SHOP: SETTINGS.ALLOW_SHOP,
    HEADERS_SHOP: { "Shop-Version": "7" },
  };
  const { bridge, client } = await connectTo(SHOP, { settings });
  bridge.api = { json: "abc-123456" };
  expect([(await client.call("listItems")).body, bridge.sent[0].headers]).toMatchObject([
    "[REDACTED]",
    { "shop-version": "7", authorization: "Bearer abc-123456" },
  ]);
});

test("X-Spec headers go to an overlay beside the spec, and stay off an overlay on another host", async () => {
  const bridge = await startBridge();
  const json = { overlay: "1.0.0", actions: [{ target: "$.info", update: { title: "Overlaid" } }] };
  const [near, far] = [bridge.publish("overlay.json", json), "https://overlays.test/overlay.json"];
  bridge.routes[far] = { json };
  for (const overlay of [near, far]) {
    const headers = { "x-spec-authorization": "Bearer for-spec", "x-spec-x-key": "key-for-spec" };
    await (await bridge.connect(needing(), `&overlay=${overlay}`, headers)).tools();
  }
  const headersAt = (address) => bridge.requests.find(({ url }) => url === address).headers;
  expect(headersAt(near)).toMatchObject({ authorization: "Bearer for-spec", "x-key": "key-for-spec" });
  expect(JSON.stringify(headersAt(far))).not.toContain("for-spec");
});

test("a Secrets Store key is read again after a minute, and the one that it replaced is still redacted", async () => {
  const [earlier, later] = ["earlier-key-4Rt8Bn3Hs6", "later-key-9Tb3Md7Rz1"];
  const secretsStoreSecrets = { SECRET_SHOP_TOKEN: { store_id: "store", secret_name: "shop" } };
  const bridge = await startBridge({ ALLOW_SHOP: SETTINGS.ALLOW_SHOP }, { secretsStoreSecrets });
  const store = await (await bridge.isolate.miniflare.getSecretsStoreSecretAPI("SECRET_SHOP_TOKEN"))();
  const id = await store.create(earlier);
  const client = await bridge.connect(needing(["bearer"]));
  await client.call("run");
  await store.update(later, id);
  await bridge.skip(61_000);
  bridge.api = { json: { keys: [earlier, later] } };
  expect((await client.call("run")).body).toEqual({ keys: ["[REDACTED]", "[REDACTED]"] });
  expect(bridge.sent.flatMap(credentialsOf)).toEqual([`Bearer ${earlier}`, `Bearer ${later}`]);
});
