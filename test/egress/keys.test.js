import { describe, expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { BASE, inQuery, spec } from "../support/specs.js";

const keyIn = (place, name, description) => ({ type: "apiKey", in: place, name, description });
const SCHEMES = {
  bearer: { type: "http", scheme: "bearer" },
  oauth: { type: "oauth2", flows: { clientCredentials: { tokenUrl: "https://login.shop.test/token", scopes: {} } } },
  main: keyIn("header", "SH-API-KEY"),
  application: keyIn("header", "SH-APPLICATION-KEY"),
  access: keyIn("header", "X-Shop-Access-Token"),
  signing: keyIn("header", "X-Private-Key"),
  prefixed: keyIn("header", "Authorization", "Give it as `Token token=<KEY>`"),
  session: keyIn("cookie", "sid"),
};

/** `"a+b c"` is the schemes a and b together, or else c. */
function needing(alternatives, top, operation) {
  const lists = alternatives.split(" ").map((all) => all.split("+").filter(Boolean));
  const security = lists.map((names) => Object.fromEntries(names.map((name) => [name, []])));
  const securitySchemes = Object.fromEntries(lists.flat().map((name) => [name, SCHEMES[name]]));
  return spec({ "GET /a": { ...operation } }, { securitySchemes, security, ...top });
}

const VALUE = { API_KEY: "api-4Rt8Bn3H", APP_KEY: "app-9Tb3Md7R", TOKEN: "tok-2Xc6Lq5W", OTHER: "oth-7Hy1Vk4P" };
const { API_KEY, APP_KEY, TOKEN, OTHER } = VALUE;
const shop = (secrets, more) => ({
  ...Object.fromEntries(Object.entries(secrets).map(([key, value]) => [`SECRET_SHOP_${key}`, value])),
  ALLOW_SHOP: "https://api.shop.test/*",
  ...more,
});

async function called(document, settings, { reply = { status: 401, json: {} }, ...connection } = {}) {
  const { bridge, client } = await connectTo(document, { settings, ...connection });
  bridge.api = bridge.elsewhere = reply;
  const result = await client.call("run");
  const { url, headers = {} } = bridge.sent.at(-1) ?? {};
  const carried = Object.entries(headers).filter(([, text]) => Object.values(VALUE).some((key) => text.includes(key)));
  return { ...result, client, url, sent: Object.fromEntries(carried) };
}

const bearer = (value) => ({ authorization: `Bearer ${value}` });
const BOTH = { "sh-api-key": API_KEY, "sh-application-key": APP_KEY };

describe("keys", () => {
  test.for([
    ["API_KEY meets a bearer scheme before a cookie", "session bearer", { API_KEY }, bearer(API_KEY)],
    ["TOKEN goes before API_KEY as a bearer", "bearer", { API_KEY, TOKEN }, bearer(TOKEN)],
    ["API_KEY prefers a key's own header to a bearer", "bearer main", { API_KEY }, { "sh-api-key": API_KEY }],
    ["API_KEY is no OAuth token", "oauth", { API_KEY }, {}],
    ["API_KEY is not both a key and a bearer", "main+bearer", { API_KEY }, {}],
    ["two keys each find their header", "application+main", { API_KEY, APP_KEY }, BOTH],
    ["one key fills one of two headers", "application+main", { API_KEY }, { "sh-api-key": API_KEY }],
    ["a whole alternative goes before half of one", "application+main bearer", { API_KEY, TOKEN }, bearer(TOKEN)],
    ["a spec's second key is used alone", "application main", { API_KEY, APP_KEY }, { "sh-application-key": APP_KEY }],
    ["a header takes its short name", "access", { ACCESS_TOKEN: OTHER }, { "x-shop-access-token": OTHER }],
    ["a lone scheme prefers API_KEY", "access", { API_KEY, ACCESS_TOKEN: OTHER }, { "x-shop-access-token": API_KEY }],
    ["a short name does not displace a token", "access bearer", { TOKEN, ACCESS_TOKEN: OTHER }, bearer(TOKEN)],
    ["a short name does not select a private key", "signing", { PRIVATE_KEY: OTHER }, {}],
    ["a key gets its prefix", "prefixed", { API_KEY }, { authorization: `Token token=${API_KEY}` }],
  ])("%s", async ([, alternatives, secrets, expected]) => {
    expect((await called(needing(alternatives), shop(secrets))).sent).toEqual(expected);
  });

  test("API_KEY is not also a bearer where HEADERS_ places it, nor where another namespace has a token", async () => {
    const placed = shop({ API_KEY }, { HEADERS_SHOP: { "X-Key": "{secrets.shop.api_key}" } });
    expect((await called(needing("bearer"), placed)).sent).toEqual({ "x-key": API_KEY });
    const beside = shop({ API_KEY }, { SECRET_TEAM_TOKEN: TOKEN, ALLOW_TEAM: "https://api.shop.test/*" });
    expect((await called(needing("bearer"), beside)).sent).toEqual(bearer(TOKEN));
  });

  test("without schemes, a key that fills a parameter is in no header", async () => {
    const document = spec({ "GET /a": { parameters: [inQuery("api_key", {}, { required: true })] } });
    const { url, sent } = await called(document, shop({ API_KEY }));
    expect({ url, sent }).toEqual({ url: `${BASE}/a?api_key=${API_KEY}`, sent: {} });
  });
});

describe("advice", () => {
  const settingsIn = (hint) =>
    hint
      .match(/\b(?:SECRET|ALLOW|SIGNIN|HEADERS)_\w+/g)
      .join(" ")
      .replaceAll("_SHOP", "");
  const twice = { HEADERS_SHOP: { "X-A": "{secrets.shop.other}", "X-B": "{secrets.shop.other}" } };
  const open = needing("bearer", {}, { security: [] });

  test.for([
    ["two keys", needing("main+application"), {}, "SECRET_API_KEY SECRET_APP_KEY ALLOW"],
    ["half of two keys", needing("main+application"), shop({ API_KEY }), "SECRET_API_KEY SECRET_APP_KEY"],
    ["ways that overlap", needing("bearer oauth"), shop({}), "SECRET_TOKEN SECRET_CLIENT_ID SECRET_CLIENT_SECRET"],
    ["a sign-in", needing("main"), shop({ API_KEY, TOKEN }, { SIGNIN_SHOP: "bearer" }), "SIGNIN SECRET_TOKEN"],
    ["two headers of one setting", needing("bearer"), shop({ OTHER }, twice), "HEADERS"],
    ["an operation that asks for no key", open, shop({ TOKEN }), "SIGNIN"],
    ["a spec without schemes", spec({ "GET /a": {} }), shop({ TOKEN }), "SECRET_TOKEN SIGNIN"],
  ])("for %s it names each setting that matters once", async ([, document, settings, expected]) => {
    expect(settingsIn((await called(document, settings)).hint)).toBe(expected);
  });

  test("it names .dev.vars only on a local Worker", async () => {
    expect((await called(needing("bearer"), { ACCESS: "local" })).hint).toContain("SECRET_SHOP_TOKEN in .dev.vars");
    expect((await called(needing("bearer"), {})).hint).toContain("SECRET_SHOP_TOKEN on the Worker");
  });

  test("it names base_url where the spec's server is refused, and not where base_url is", async () => {
    const document = needing("bearer", { servers: [{ url: "http://localhost:3000" }] });
    expect((await called(document, {})).error.message).toMatch(/is refused.*base_url/);
    const given = await called(document, {}, { options: "&base_url=http://localhost:4000" });
    expect(given.error.message).not.toContain("base_url");
  });

  test("it names base_url for a web server's 404, and not for the API's own", async () => {
    const page = { status: 404, headers: { "content-type": "text/html" }, body: "<h1>Not Found</h1>" };
    expect((await called(needing("bearer"), {}, { reply: page })).hint).toContain("base_url");
    expect((await called(needing("bearer"), {}, { reply: { status: 404, json: {} } })).hint).toBeUndefined();
  });

  test("describe_api shows which of two keys is missing", async () => {
    const options = "&toolsets=contract";
    const { client } = await connectTo(needing("main+application"), { settings: shop({ API_KEY }), options });
    expect((await client.call("describe_api")).security).toMatchObject([
      { configured: true },
      { configured: false, settings: "SECRET_SHOP_APP_KEY" },
    ]);
  });
});

describe("servers", () => {
  const EU = "https://api.eu.shop.test";
  const inEurope = shop({ TOKEN }, { ALLOW_SHOP: `${EU}/*` });
  const listed = { servers: [{ url: BASE }, { url: `${EU}/v2` }] };
  const region = { default: "us", enum: ["us", "au", "eu"] };
  const templated = { servers: [{ url: "https://api.{region}.shop.test/v2", variables: { region } }] };
  const many = Object.fromEntries([..."abcdefghijkl"].map((name) => [name, { default: "0", enum: [..."0123456789"] }]));
  const crowded = {
    servers: [{ url: `https://{${Object.keys(many).join("}{")}}.{region}.shop.test`, variables: { ...many, region } }],
  };

  test.for([
    ["a listed server", needing("bearer", listed), `${EU}/v2/a`],
    ["a variable's listed value", needing("bearer", templated), `${EU}/v2/a`],
    ["an operation's own server", needing("bearer", {}, templated), `${EU}/v2/a`],
    ["one of 3 trillion combinations", needing("bearer", crowded), "https://000000000000.eu.shop.test/a"],
  ])("a call goes to %s, where its credential is allowed", async ([, document, expected]) => {
    const { url, sent } = await called(document, shop({ TOKEN }, { ALLOW_SHOP: "https://*.eu.shop.test/*" }));
    expect({ url, sent }).toEqual({ url: expected, sent: bearer(TOKEN) });
  });

  test.for([
    ["needs no credential", needing("bearer", listed, { security: [] }), {}],
    ["may go without one", needing("bearer ", listed), {}],
    ["has no schemes", spec({ "GET /a": {} }, listed), {}],
    ["has a base_url", needing("bearer", listed), { options: `&base_url=${BASE}` }],
  ])("a call that %s stays, and its hint offers the other server", async ([, document, connection]) => {
    const { url, hint } = await called(document, inEurope, connection);
    expect(url).toBe(`${BASE}/a`);
    expect(hint).toMatch(/api\.eu\.shop\.test\/v2.*base_url/);
    expect(hint).not.toContain("ALLOW_");
  });

  test("a caller's own credential stays with the first server", async () => {
    const headers = { "x-upstream-authorization": "Bearer my-own-token" };
    expect((await called(needing("bearer", listed), inEurope, { headers })).url).toBe(`${BASE}/a`);
  });

  test("an allow-list without its secret chooses the server, and only the secret is advised", async () => {
    const { url, hint } = await called(needing("bearer", listed), { ALLOW_SHOP: `${EU}/*` });
    expect(url).toBe(`${EU}/v2/a`);
    expect(hint).toContain("set SECRET_SHOP_TOKEN on the Worker.");
  });

  test("describe_api and the filters use the server of the call", async () => {
    const { components, security } = needing("bearer");
    const id = { name: "id", in: "path", required: true, schema: { type: "string" } };
    const routes = { "GET /a/{id}": { parameters: [id] }, "GET /a/export hidden": { "x-mcp-hidden": true } };
    const document = spec(routes, { ...templated, security, securitySchemes: components.securitySchemes });
    const { bridge, client } = await connectTo(document, { settings: inEurope, options: "&toolsets=contract" });
    expect(await client.call("describe_api")).toMatchObject({
      servers: [`${EU}/v2`, "https://api.us.shop.test/v2"],
      security: [{ configured: true }],
    });
    const { contents } = await client.readResource({ uri: "docs://api" });
    expect(contents[0].text).toContain(`operations at ${EU}/v2.`);
    const refused = { code: "unknown_operation", message: expect.stringContaining(`${EU}/v2/a/export`) };
    expect((await client.call("run", { id: "export" })).error).toMatchObject(refused);
    expect((await client.call("diff_spec", { against: `${EU}/v2/a/export` })).error).toMatchObject(refused);
    expect(bridge.sent).toEqual([]);
  });
});

test.for([`Token token=${API_KEY}`, `Token token="${API_KEY}"`, `key=${API_KEY}`, `Shop-Private-API-Key ${API_KEY}`])(
  "the key within %s is redacted when it comes back alone",
  async (pasted) => {
    const reply = { status: 401, json: { message: `Invalid key ${API_KEY}` } };
    const { body } = await called(needing("prefixed"), shop({ API_KEY: pasted }), { reply });
    expect(body.message).toBe("Invalid key [REDACTED]");
  },
);

describe("a relative token URL", () => {
  const securitySchemes = {
    oauth: { type: "oauth2", flows: { clientCredentials: { tokenUrl: "/token", scopes: {} } } },
  };
  const document = spec({ "GET /a": {} }, { securitySchemes, security: [{ oauth: [] }] });
  const options = "&base_url=https://staging.shop.test/v1";
  const connected = (ALLOW_SHOP, CLIENT_ID = "shop") =>
    connectTo(document, { settings: shop({ CLIENT_ID, CLIENT_SECRET: OTHER }, { ALLOW_SHOP }), options });

  test.for([
    ["follows base_url", "https://staging.shop.test/*", "https://staging.shop.test/token"],
    ["stays where it is allowed", "https://*.shop.test/*", "https://api.shop.test/token"],
  ])("%s", async ([, allowed, tokenUrl]) => {
    const { bridge, client } = await connected(allowed);
    bridge.api = bridge.elsewhere = { json: { access_token: TOKEN } };
    await client.call("run");
    expect(bridge.sent.slice(-2).map(({ url }) => url)).toEqual([tokenUrl, "https://staging.shop.test/v1/a"]);
  });

  test("that fails is not said to have had an effect", async () => {
    const { bridge, client } = await connected("https://staging.shop.test/*", "without-a-token");
    bridge.elsewhere = { status: 307, headers: { location: "https://other.test/token" } };
    const { error } = await client.call("run");
    expect(error.message).toContain("other.test");
    expect(error.message).not.toContain("taken effect");
  });
});

test("the hint names an allowed server that differs only in its path", async () => {
  const servers = ["us", "eu"].map((region) => ({ url: `https://api.shop.test/${region}` }));
  const settings = shop({ TOKEN }, { ALLOW_SHOP: "https://api.shop.test/eu/*" });
  expect((await called(needing("bearer +", { servers }), settings)).hint).toContain("server https://api.shop.test/eu.");
});

test("where the spec asks for no key, the hint names a secret that exists", async () => {
  expect((await called(needing("main", {}, { security: [] }), shop({ API_KEY }))).hint).toContain(
    "{secrets.shop.api_key}",
  );
});

test("a session that is refused is blamed on its age before its password", async () => {
  const SIGNIN_SHOP = { type: "login", url: `${BASE}/login`, body: { password: "{secrets.shop.password}" } };
  const { bridge, client } = await connectTo(needing("session"), {
    settings: shop({ PASSWORD: OTHER }, { SIGNIN_SHOP }),
  });
  bridge.api = ({ url }) => (url.endsWith("/login") ? { headers: { "set-cookie": `sid=${TOKEN}` } } : { status: 403 });
  expect((await client.call("run")).hint).toMatch(/session that it got with SIGNIN_SHOP.*ttl.*SECRET_SHOP_PASSWORD/);
});
