// The model is told the truth about an answer: where it came from, and whether the call did what it seems to have.
import { expect, test } from "vitest";
import { get, run } from "../support/arazzo.js";
import { connectTo, startBridge } from "../support/bridge.js";
import { BASE, gives, SHOP, spec } from "../support/specs.js";

const settings = { SECRET_SHOP_TOKEN: "shop-token-1", ALLOW_SHOP: "https://api.shop.test/*" };
const moved = (status, location) => ({ status, headers: { location } });
const html = (body, status) => ({ status, headers: { "content-type": "text/html" }, body });

test.for([
  [301, "/v2/things", true, /did not happen/],
  [302, "/v2/items/", true, /did not happen/],
  [302, "/v2/items/7", false, /may have been carried out/],
  [303, "/v2/items/7", false, /most likely carried out/],
])("a POST that a %i to %s turns into a GET is no plain success", async ([status, location, isError, hint]) => {
  const { bridge, client } = await connectTo(SHOP);
  bridge.routes[`${BASE}/items`] = moved(status, location);
  const result = await client.call("addItem", { body: {} });
  expect([result.isError, result.url, result.hint]).toEqual([
    isError,
    `https://api.shop.test${location}`,
    expect.stringMatching(hint),
  ]);
});

test.for([
  ["with a password field", html('<form><input type="password"></form>'), {}],
  ["reached by a redirect", moved(302, "/enter"), gives({})],
])("a page %s is not passed off as the API's answer, also in a batch", async ([, reply, operation]) => {
  const { bridge, client } = await connectTo(spec({ "GET /a": operation }), { options: "&toolsets=batch" });
  Object.assign(bridge, { api: html("<p>Welcome</p>") }).routes[`${BASE}/a`] = reply;
  const result = await client.call("run");
  expect([result.isError, result.hint]).toEqual([
    true,
    expect.stringMatching(/not the API's answer.*SECRET_SHOP_TOKEN/),
  ]);
  expect((await client.call("batch", { name: "run", items: [{}] })).failed).toBe(1);
});

test.for([
  [403, {}, {}, /No credential was attached.*SECRET_SHOP_TOKEN, or SECRET_SHOP_API_KEY/],
  [401, { "www-authenticate": 'Basic realm="a"' }, {}, /SECRET_SHOP_USERNAME and SECRET_SHOP_PASSWORD/],
  [401, { "www-authenticate": "Token" }, {}, /SECRET_SHOP_TOKEN to "Token <the token>"/],
  [403, {}, settings, /sent SECRET_SHOP_TOKEN in the header authorization/],
  [401, {}, { ...settings, ALLOW_SHOP: "https://other.test" }, /allow-list does not cover/],
])("a %i with %j under %j says which credential went, or would", async ([status, headers, own, hint]) => {
  const { bridge, client } = await connectTo(SHOP, { settings: own });
  bridge.api = { status, headers };
  expect(await client.call("listItems")).toMatchObject({ url: `${BASE}/items`, hint: expect.stringMatching(hint) });
});

test("advice never has a key sent in clear", async () => {
  const { bridge, client } = await connectTo({ ...SHOP, servers: [{ url: "http://api.shop.test" }] });
  bridge.elsewhere = { status: 401 };
  expect((await client.call("listItems")).hint).toContain("ALLOW_SHOP=https://api.shop.test/* and an https base_url");
});

test.for([
  [["http://api.shop.test/v2", BASE], `${BASE}/items`],
  [["http://localhost:3000", "https://{tenant}.shop.test", BASE], `${BASE}/items`],
])("of the servers %j, the call goes to %s", async ([urls, expected]) => {
  const { bridge, client } = await connectTo({ ...SHOP, servers: urls.map((url) => ({ url })) });
  await client.call("listItems");
  expect(bridge.sent.map(({ url }) => url)).toEqual([expected]);
});

test.for([
  ["https://box.shop.test", { host: "box.shop.test", schemes: ["http"] }, "https://box.shop.test/a"],
  ["http://box.shop.test:8080", { schemes: ["https"] }, "http://box.shop.test:8080/a"],
  ["http://box.shop.test", { schemes: ["https"] }, "https://box.shop.test/a"],
])("a spec from %s with %j is called at %s", async ([origin, server, expected]) => {
  const bridge = await startBridge();
  bridge.elsewhere = { json: { swagger: "2.0", paths: { "/a": { get: { operationId: "run" } } }, ...server } };
  await (await bridge.open(`?spec=${origin}/spec`)).call("run");
  expect(bridge.sent.at(-1).url).toBe(expected);
});

test("a redirect from https to http on the same host is followed as https, with the credential", async () => {
  const { bridge, client } = await connectTo(SHOP, { settings });
  bridge.routes[`${BASE}/items`] = moved(307, "http://api.shop.test/v2/items/");
  await client.call("listItems");
  expect(bridge.sent[1]).toMatchObject({ url: `${BASE}/items/`, headers: { authorization: "Bearer shop-token-1" } });
});

const bytes = (type, hex) => ({ headers: { "content-type": type }, body: Buffer.from(hex, "hex") });

test.for([
  [
    "a long error page",
    html(`<style>${"p{}".repeat(900)}</style><h1>Gone &amp; lost</h1>`, 404),
    { body: "Gone & lost" },
  ],
  ["a PNG that is called a JPEG", bytes("image/jpeg", "89504e470d0a"), { body: { content_type: "image/png" } }],
  [
    "CSV that is called octets",
    { headers: { "content-type": "application/octet-stream" }, body: "a,b\n1,2" },
    { body: "a,b\n1,2" },
  ],
  ["a deflated reply", { headers: { "content-encoding": "deflate" }, json: { n: 1 } }, { body: { n: 1 } }],
  [
    "a job's address",
    { status: 202, headers: { "operation-location": "/jobs/7" } },
    { headers: { "operation-location": "/jobs/7" } },
  ],
  [
    "a session's cookie",
    { headers: { "set-cookie": "sessionid=abc" } },
    { hint: expect.stringContaining("cookie sessionid, which") },
  ],
])("%s is told as what it is", async ([, reply, expected]) => {
  const { bridge, client } = await connectTo(SHOP);
  bridge.api = reply;
  expect(await client.call("addItem", { body: {} })).toMatchObject(expected);
});

test("a base_url that drops the spec's path is warned of, and explains a 404", async () => {
  const { bridge, client } = await connectTo(SHOP, { options: "&base_url=https://api.shop.test&toolsets=contract" });
  bridge.api = { status: 404 };
  const told = [(await client.call("listItems")).hint, (await client.call("describe_api")).warnings[0]];
  expect(told).toEqual(Array(2).fill(expect.stringContaining(`set base_url to ${BASE}`)));
});

test("a spec on localhost that names a public server is warned of", async () => {
  const bridge = await startBridge({ PRIVATE_NETWORK: "allow" });
  bridge.routes["http://localhost:3000/spec"] = { json: SHOP };
  const { warnings } = await (await bridge.open("?spec=http://localhost:3000/spec&toolsets=contract")).call(
    "describe_api",
  );
  expect(warnings).toEqual([expect.stringContaining("set base_url to http://localhost:3000/v2")]);
});

test.for([
  [
    "a challenge",
    { status: 401, headers: { "www-authenticate": "Basic" } },
    /starts with Basic, or set SECRET_\w+_USERNAME/,
  ],
  [
    "a redirect",
    moved(302, "https://api.shop.test/login"),
    /redirects to https:\/\/api.shop.test\/login, which is a sign-in page/,
  ],
  [
    "Shift-JIS",
    { body: Buffer.from('{"openapi":"3.0.0","info":{"title":"\x95\x5c\x8e\xa6"}}', "latin1") },
    /encoding is not UTF-8/,
  ],
])("a spec behind %s is explained by what the server said", async ([, reply, message]) => {
  const bridge = await startBridge();
  Object.assign(bridge, { api: html("<p>Welcome</p>") }).routes[bridge.specUrl] = reply;
  await expect((await bridge.open(`?spec=${bridge.specUrl}`)).tools()).rejects.toThrow(message);
});

test("where denied writes leave no tool, the list says why", async () => {
  const { client } = await connectTo(spec({ "POST /query": {} }), { options: "&writes=deny" });
  await expect(client.tools()).rejects.toThrow(/has a method that writes.*writes=confirm/);
});

test("exclude_operations takes names and routes, and refuses one that matches nothing", async () => {
  const { bridge, client } = await connectTo(SHOP, { options: "&exclude_operations=dropItem,POST /items" });
  expect(await client.names()).toEqual(["listItems", "getItem", "listOrders"]);
  await expect((await bridge.connect(SHOP, "&exclude_operations=dropItme")).tools()).rejects.toThrow(
    /Did you mean dropItem/,
  );
});

const REFUSED = { ok: false, error: "missing_scope", needed: "chat:write" };

test.for([
  [REFUSED, true],
  [{ success: false, errors: [{ code: 7003 }], messages: [], result: null }, true],
  [{ errors: [{ message: "taken" }], data: { addUser: null }, extensions: { cost: 1 } }, true],
  [{ jsonrpc: "2.0", id: 1, error: { code: -32601 } }, true],
  ['<?xml version="1.0"?>\n<Error><Code>InternalError</Code></Error>', true],
  [{ buildId: 7, success: false, error: "tests failed" }, false],
  [{ success: false }, false],
  [{ errors: [{ message: "no avatar" }], data: { user: { id: 1 } } }, false],
  [{ errors: ["row 6"], imported: 5 }, false],
  [{ errors: [] }, false],
  [{ status: "failed", error: "out of memory" }, false],
  ["<Log><Error>disk</Error></Log>", false],
])("whether a 200 with %j is a failure is %s, whatever _select picks", async ([body, isError]) => {
  const { bridge, client } = await connectTo(SHOP);
  bridge.api = typeof body === "string" ? { headers: { "content-type": "text/xml" }, body } : { json: body };
  const result = await client.call("listItems", { _select: "items" });
  expect(result.isError).toBe(isError);
  if (isError) expect(result).toMatchObject({ failed: true, body });
});

test.for(["0", "0.0", "-0", '"0"'])("an error whose code is %s is no failure", async (code) => {
  const { bridge, client } = await connectTo(SHOP);
  bridge.api = { headers: { "content-type": "application/json" }, body: `{"error":{"code":${code},"message":"fine"}}` };
  expect((await client.call("addItem", { body: {} })).failed).toBeUndefined();
});

test("a body that only reports an error fails under a mask, and in a batch", async () => {
  const bridge = await startBridge({
    APIS: JSON.stringify({ shop: { spec: "https://masked.test/spec", mask: ["needed"] } }),
  });
  Object.assign(bridge, { api: { json: REFUSED }, elsewhere: { json: SHOP } });
  const masked = await (await bridge.open("/shop")).call("listItems");
  expect([masked.failed, masked.body]).toEqual([true, { ok: false, error: "missing_scope" }]);
  const { client, bridge: other } = await connectTo(SHOP, { options: "&toolsets=batch" });
  other.api = { json: REFUSED };
  expect((await client.call("batch", { name: "listItems", items: [{}] })).failed).toBe(1);
});

test.for([
  [[], "step_failed"],
  [[{ condition: "$response.body#/error == 'missing_scope'" }], undefined],
])("a step with the criteria %j, on a body that only reports an error, gives %s", async ([successCriteria, code]) => {
  const result = await run({ steps: [get("a", { successCriteria })] }, { api: { json: REFUSED } });
  expect([result.error?.code, result.sent]).toEqual([code, ["a"]]);
});

test("headers about logins, warnings and deprecation are kept, and a login's token is not", async () => {
  const { bridge, client } = await connectTo(SHOP);
  const kept = { "x-seraph-loginreason": "AUTHENTICATED_FAILED", warning: '299 - "old"', "x-api-deprecated": "true" };
  bridge.api = { status: 204, headers: { ...kept, "x-login-token": "abc" } };
  expect((await client.call("listItems")).headers).toEqual(kept);
});
