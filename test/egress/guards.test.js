// Where requests may go. The bridge's outbound service takes every request, so none leaves.
import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { BASE, inQuery, SHOP, spec } from "../support/specs.js";

const OTHER = "https://other.test/landing";
const KEY = "key-5e1f07aa";
const SETTINGS = { SECRET_SHOP_API_KEY: KEY, ALLOW_SHOP: `${BASE}/*` };
const redirect = (status, location) => ({ status, headers: { location } });

test.for([
  "http://127.0.0.1/",
  "http://0x7f.1/",
  "http://[::1]/",
  "http://app.localhost/",
  "file:///etc/hosts",
  "ftp://api.shop.test/",
])("%s is refused as a call, a redirect and a spec's reference", async (url) => {
  const { bridge, client } = await connectTo(
    { ...SHOP, paths: { ...SHOP.paths, "/b": { $ref: url } } },
    { options: "&toolsets=http,contract" },
  );
  bridge.api = redirect(302, url);
  expect((await client.call("http-get", { url })).error.code).toBe("forbidden_url");
  expect((await client.call("listItems")).error.code).toBe("forbidden_url");
  expect((await client.call("describe_api")).warnings[0]).toContain("is refused");
  expect(bridge.sent.map((request) => request.url)).toEqual([`${BASE}/items`]);
});

test("a URL must pass the allow-list and the block-list, and a document one list more", async () => {
  const bridge = await startBridge({
    URL_ALLOWLIST: "https://*.test",
    URL_BLOCKLIST: `${BASE}/admin*`,
    SPEC_ALLOWLIST: "https://specs.test",
  });
  const client = await bridge.open();
  expect((await client.call("http-get", { url: `${BASE}/a` })).status).toBe(200);
  expect((await client.call("http-get", { url: `${BASE}/admin` })).error.message).toContain("URL_BLOCKLIST");
  expect((await client.call("http-get", { url: "https://shop.example/" })).error.message).toContain("URL_ALLOWLIST");
  await expect((await bridge.connect(SHOP)).tools()).rejects.toThrow(/SPEC_ALLOWLIST/);
  expect(bridge.requests).toHaveLength(1);
});

test("credentials and the caller's headers follow a redirect within the origin, and never across", async () => {
  const headers = { "x-upstream-x-tenant": "tenant-one" };
  const { bridge, client } = await connectTo(SHOP, { settings: SETTINGS, headers });
  Object.assign(bridge.routes, {
    [`${BASE}/items`]: redirect(301, "moved"),
    [`${BASE}/moved`]: redirect(302, OTHER),
    [OTHER]: redirect(302, `${BASE}/back`),
  });
  await client.call("listItems", { _headers: { "X-Mine": "mine" } });
  const private_ = bridge.sent.map((request) =>
    ["x-api-key", "x-tenant", "x-mine"].flatMap((name) => request.headers[name] ?? []),
  );
  expect(private_).toEqual([[KEY, "tenant-one", "mine"], [KEY, "tenant-one", "mine"], [], []]);
});

test("a key that a server copies into Location stays behind", async () => {
  const { bridge, client } = await connectTo(spec({ "GET /a": { parameters: [inQuery("key")] } }), {
    settings: SETTINGS,
  });
  Object.assign(bridge.routes, { [`${BASE}/a`]: redirect(302, `${OTHER}?page=2&key=${KEY}`), [OTHER]: {} });
  await client.call("run", { key: "{secrets.shop.api_key}" });
  expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/a?key=${KEY}`, `${OTHER}?page=2`]);
});

test("an open redirect cannot carry a key off in a host's name", async () => {
  const settings = { ...SETTINGS, SECRET_SHOP_API_KEY: "MixedCase17" };
  const { bridge, client } = await connectTo(spec({ "GET /a": { parameters: [inQuery("next")] } }), { settings });
  bridge.api = ({ url }) => redirect(302, new URL(url).searchParams.get("next"));
  const result = await client.call("run", { next: "https://{secrets.shop.api_key}.other.test/" });
  expect([result.error.code, /mixedcase/i.test(result.text), bridge.sent.length]).toEqual([
    "secret_not_allowed",
    false,
    1,
  ]);
});

test.for([
  [303, "plain", ["GET", ""]],
  [302, "{secrets.shop.api_key}", ["GET", ""]],
  [307, "plain", ["POST", '{"name":"plain"}']],
  [308, "{secrets.shop.api_key}", undefined],
])("after a %s, a body of %s arrives as %j", async ([status, name, expected]) => {
  const { bridge, client } = await connectTo(SHOP, { settings: SETTINGS });
  Object.assign(bridge.routes, { [`${BASE}/items`]: redirect(status, OTHER), [OTHER]: {} });
  const { error } = await client.call("addItem", { body: { name } });
  const second = bridge.sent[1];
  expect([second && [second.method, second.text], error?.code]).toEqual([
    expected,
    expected ? undefined : "secret_not_allowed",
  ]);
});

test.for([
  ["a header", { _headers: { "X-HTTP-Method-Override": "DELETE" } }],
  ["a query", { _method: "DELETE" }],
])("a read that overrides its method with %s is a write", async ([, args]) => {
  const document = spec({
    "GET /a": { parameters: [inQuery("_method")] },
    "POST /a claims": { "x-mcp-annotations": { readOnlyHint: true } },
  });
  const { bridge, client } = await connectTo(document, { settings: { WRITES: "deny" }, options: "&writes=allow" });
  expect([await client.names(), (await client.call("run", args)).error.code]).toEqual([["run"], "writes_denied"]);
  expect((await client.call("claims")).error.code).toBe("writes_denied");
  const reader = await (await startBridge()).connect(document, "&mode=search");
  expect((await reader.call("read_operation", { name: "run", arguments: args })).error.code).toBe("writes_denied");
  expect(bridge.sent).toEqual([]);
});
