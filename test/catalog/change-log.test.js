import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { BASE, manyOperations, spec } from "../support/specs.js";

const SPEC = "https://specs.shop.test/shop";
const KEY = "key-0123456789abcdef";
const SETTINGS = {
  APIS: { shop: { spec: SPEC, refresh: true } },
  SECRET_SHOP_TOKEN: KEY,
  ALLOW_SHOP: `${BASE}/*`,
  ACCESS_PERSON_ANA: "ana-0123456789",
  // A role with a namespace has its own copy of the spec.
  ACCESS_ROLES: { support: { members: ["ana"], apis: { shop: { namespace: "shop" } } } },
};
const ANA = { authorization: "Bearer ana-0123456789" };
const FIRST = { "GET /orders list": {}, "GET /old old": {} };
const SECOND = { "GET /orders list": {}, "DELETE /orders drop": {} };

async function start(settings = SETTINGS) {
  const bridge = await startBridge(settings, {});
  const list = async (routes, headers, tail = "/shop") => {
    bridge.routes[SPEC] = { json: spec(routes) };
    expect(await (await bridge.post(tail, headers)).json()).toHaveProperty("result.tools");
    await bridge.settled();
  };
  const changes = () => bridge.logs.map((line) => JSON.parse(line)).filter(({ event }) => event === "spec_changed");
  await list(FIRST);
  return { bridge, list, changes };
}

test("a change is logged once, whichever roles and isolates see it, and again if it is made again", async () => {
  const { bridge, list, changes } = await start();
  await list(FIRST, ANA);
  await bridge.restart(SETTINGS);
  await list(SECOND);
  await bridge.restart(SETTINGS);
  await list(SECOND, ANA);
  await list(FIRST);
  await list(FIRST, ANA);
  await list(SECOND);
  const line = (added, removed) => ({
    event: "spec_changed",
    api: "shop",
    added_count: 1,
    removed_count: 1,
    added,
    removed,
  });
  const [drop, old] = [["DELETE /orders (drop)"], ["GET /old (old)"]];
  await expect.poll(changes).toEqual([line(drop, old), line(old, drop), line(drop, old)]);
});

test("a change that leaves the operations alone is not logged, and a large one is counted, cut and redacted", async () => {
  const { list, changes } = await start();
  await list({ ...FIRST, "GET /old old": { summary: "Reworded" } });
  await list({ ...FIRST, [`GET /${KEY}/${"a".repeat(500)} long`]: {}, ...manyOperations(100) });
  await expect.poll(changes).toMatchObject([{ added_count: 101, removed_count: 0, added: { length: 20 } }]);
  expect(changes()[0].added[0]).toMatch(/^GET \/.{0,195}$/);
  expect(JSON.stringify(changes())).not.toContain(KEY);
});

test("every API with the spec's address is named, whichever connection downloads it", async () => {
  const { list, changes } = await start({
    APIS: { shop: { spec: SPEC }, twin: { spec: SPEC }, other: { spec: `${SPEC}2` } },
  });
  await list(SECOND, undefined, `?spec=${SPEC}&refresh=true`);
  await expect.poll(() => changes().map(({ api }) => api)).toEqual(["shop", "twin"]);
});
