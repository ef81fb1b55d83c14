import { request } from "node:http";
import { expect, test } from "vitest";
import { AUTHORIZED, startBridge, TOKEN } from "../support/bridge.js";
import { BASE, SHOP } from "../support/specs.js";

/** `fetch` will not send a Host of our choosing. */
function statusWith(bridge, headers) {
  return new Promise((resolve) => {
    const options = { method: "POST", headers: { "content-type": "application/json", ...headers } };
    request(`${bridge.origin}/mcp`, options, (response) => resolve(response.resume().statusCode)).end(
      '{"jsonrpc":"2.0","id":1,"method":"ping"}',
    );
  });
}

test.for([
  ["a bearer token", "", AUTHORIZED, 200],
  ["an older token", "", { authorization: "bearer older+token" }, 200],
  ["X-API-Key", "", { "x-api-key": TOKEN }, 200],
  ["the token option", "&token=older+token", {}, 200],
  ["nothing", "", {}, 401],
  ["the start of a token", "", { authorization: `Bearer ${TOKEN.slice(0, -1)}` }, 401],
  ["the whole setting", "", { "x-api-key": `older+token, ${TOKEN}` }, 401],
  ["an empty token", "&token=", {}, 401],
])("%s gets %4$s", async ([, option, headers, status]) => {
  const bridge = await startBridge({ ACCESS_TOKENS: `older+token, ${TOKEN},` });
  const response = await bridge.post(new URL(bridge.urlFor(SHOP, option)).search, headers);
  expect([response.status, bridge.requests.length]).toEqual([status, status === 200 ? 1 : 0]);
});

test("a Worker without a token serves nobody, and says how to set one", async () => {
  const response = await (await startBridge({ ACCESS_TOKENS: "" })).post("", { authorization: "Bearer " });
  expect([response.status, (await response.json()).error.message]).toEqual([
    401,
    expect.stringContaining("wrangler secret put ACCESS_TOKENS"),
  ]);
});

test("the public brings its own credentials, and gets none of the operator's", async () => {
  const bridge = await startBridge({
    ACCESS: "public",
    SECRET_SHOP_TOKEN: "481516",
    ALLOW_SHOP: `${BASE}/*`,
    APIS: { shop: BASE },
  });
  const { search } = new URL(bridge.urlFor(SHOP));
  bridge.api = { json: "481516" };
  const stranger = await bridge.open(search, {});
  expect((await stranger.call("listItems")).body).toBe("481516");
  const { error } = await stranger.call("listItems", { _headers: { a: "{secrets.shop.toke}" } });
  expect([error.code, error.message.includes("shop.token")]).toEqual(["unknown_secret", false]);
  await (await bridge.open(search, { authorization: "Bearer own" })).call("listItems");
  await (await bridge.open(search)).call("listItems");
  expect(bridge.sent.map(({ headers }) => headers.authorization)).toEqual([undefined, "Bearer own", "Bearer 481516"]);
  for (const tail of ["", "/shop", `${search}&toolsets=http`]) {
    await expect((await bridge.open(tail, {})).tools()).rejects.toThrow(/access token/);
  }
});

test.for([
  ["local", {}, 200],
  ["local", { origin: "http://localhost:6274" }, 200],
  ["local", { origin: "https://page.test" }, 403],
  ["local", { origin: "null" }, 403],
  ["local", { host: "rebound.test" }, 403],
  ["token", { host: "mcp.company.test", origin: "https://mcp.company.test", ...AUTHORIZED }, 200],
  ["token", { host: "mcp.company.test", origin: "https://page.test", ...AUTHORIZED }, 403],
])("under ACCESS=%s, %j gets %s", async ([ACCESS, headers, status]) => {
  expect(await statusWith(await startBridge({ ACCESS }), headers)).toBe(status);
});

test("each caller has a rate limit of its own", async () => {
  const ratelimits = { RATE_LIMITER: { simple: { limit: 3, period: 60 } } };
  const bridge = await startBridge({ ACCESS_TOKENS: `${TOKEN},second-token` }, { ratelimits });
  const responses = [];
  // Seven requests overfill one window even if they straddle two.
  for (let sent = 0; sent < 7; sent++) responses.push(await bridge.post(""));
  expect(responses.find(({ status }) => status === 429).headers.get("retry-after")).toBe("60");
  expect([responses[0].status, (await bridge.post("", { "x-api-key": "second-token" })).status]).toEqual([200, 200]);
});
