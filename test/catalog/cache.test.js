import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { AUTHORIZED, startBridge } from "../support/bridge.js";
import { BASE, spec } from "../support/specs.js";

const edition = (name) => spec({ [`GET /a ${name}`]: {} });
const ALWAYS_STALE = { CACHE_TTL_SECONDS: 0 };

async function warm(settings = {}, options = "") {
  const bridge = await startBridge(settings, {});
  const client = await bridge.connect(edition("first"), options);
  await bridge.settled();
  return { bridge, client };
}

test("a warm call touches neither KV nor the origin, and a new isolate only KV", async () => {
  const { bridge, client } = await warm();
  const before = await bridge.kv();
  await client.call("first");
  expect(await bridge.kv()).toEqual(before);
  await bridge.restart();
  expect([(await client.call("first")).status, bridge.downloads.length, (await bridge.kv()).put]).toEqual([200, 1, 0]);
});

test("a stale spec is served while a changed one replaces it, here and in KV", async () => {
  const { bridge, client } = await warm(ALWAYS_STALE);
  bridge.publish("spec.json", edition("second"));
  expect(await client.names()).toEqual(["first"]);
  await bridge.restart();
  expect(await client.names()).toEqual(["second"]);
});

test("an unchanged spec costs one conditional request, and rewrites no shard", async () => {
  const bridge = await startBridge({}, {});
  bridge.routes[bridge.specUrl] = ({ headers }) =>
    headers["if-none-match"] === '"1"' ? { status: 304 } : { json: edition("first"), headers: { etag: '"1"' } };
  const client = await bridge.open(`?spec=${bridge.specUrl}&refresh=true`);
  await bridge.settled();
  const { put } = await bridge.kv();
  expect(await client.names()).toEqual(["first"]);
  await bridge.settled();
  expect(bridge.downloads.map(({ headers }) => headers["if-none-match"])).toEqual([undefined, '"1"']);
  expect((await bridge.kv()).put - put).toBeLessThanOrEqual(1);
});

test.for([
  [{}, "&refresh=true"],
  [{ ACCESS: "local" }, ""],
])("with %j %s, a listing sees a change at once", async ([settings, options]) => {
  const { bridge, client } = await warm(settings, options);
  bridge.publish("spec.json", edition("second"));
  expect(await client.names()).toEqual(["second"]);
});

test.for([{ status: 503 }, { status: 404 }, { body: "<html>Back soon</html>" }, { body: '{"openapi": ' }])(
  "the last good spec outlasts %j",
  async (reply) => {
    const { bridge, client } = await warm(ALWAYS_STALE, "&refresh=true");
    bridge.routes[bridge.specUrl] = reply;
    await bridge.restart(ALWAYS_STALE);
    expect([await client.names(), (await client.call("first")).status]).toEqual([["first"], 200]);
  },
);

test.for([{ status: 500 }, { body: "<html>Back soon</html>" }, { body: '{"get": ' }, { body: "Back soon" }])(
  "it also outlasts %j from one of its files",
  async (reply) => {
    const bridge = await startBridge();
    const part = bridge.publish("part.json", { get: { operationId: "first" } });
    const client = await bridge.connect(spec({}, { paths: { "/a": { $ref: part } } }), "&refresh=true");
    bridge.routes[part] = reply;
    expect(await client.names()).toEqual(["first"]);
  },
);

test("KV may be down from the start, or go down between the head and a shard", async () => {
  const { bridge, client } = await warm();
  await bridge.restart();
  await client.listResources();
  await bridge.kv("/down");
  expect((await client.call("first")).status).toBe(200);
  await bridge.restart();
  await bridge.kv("/down");
  expect([(await client.call("first")).status, bridge.downloads.length]).toEqual([200, 3]);
});

test("damage to any one entry is noticed and mended", async () => {
  const { bridge, client } = await warm();
  const { entries } = await bridge.stored();
  for (const [index, [name, value]] of entries.entries()) {
    await bridge.restart();
    await (await bridge.stored()).namespace.put(name, value.replace(/[{"]/, "!"));
    const { status } = await client.call("first");
    await client.call("search_operations", { query: "first" });
    expect([status, bridge.downloads.length]).toEqual([200, index + 2]);
  }
  expect(entries.length).toBeGreaterThan(2);
});

test("a call is planned afresh when KV has lost the shards and the spec has changed", async () => {
  const { bridge, client } = await warm();
  await bridge.restart();
  await client.listResources();
  await bridge.kv("/down");
  bridge.publish("spec.json", spec({ "GET /moved first": {} }));
  await client.call("first");
  expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/moved`]);
});

const padded = (count) =>
  spec(
    Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`GET /p${count - n} p${count - n}`, { "x-pad": "x".repeat(9000) }]),
    ),
  );

test("a change at the start of a large spec rewrites few of its shards", async () => {
  const bridge = await startBridge({}, {});
  const client = await bridge.connect(padded(600), "&refresh=true");
  const { entries } = await bridge.stored();
  const { put } = await bridge.kv();
  bridge.publish("spec.json", padded(603));
  await client.tools();
  await bridge.settled();
  expect([entries.length > 20, (await bridge.kv()).put - put < 9]).toEqual([true, true]);
});

test("a save that was cut short goes on from the shards that KV has", async () => {
  const bridge = await startBridge({}, {});
  const client = await bridge.connect(padded(200));
  const { entries, namespace } = await bridge.stored();
  for (const [name] of entries.slice(0, 3)) await namespace.delete(name);
  await bridge.restart();
  await client.tools();
  expect([(await bridge.stored()).entries.length, (await bridge.kv()).put]).toEqual([entries.length, 3]);
});

test("a stale spec is taken from KV where another isolate has just checked it", async () => {
  const { bridge, client } = await warm({ CACHE_TTL_SECONDS: 1 });
  const { entries, namespace } = await bridge.stored();
  const [name, head] = entries[0];
  await namespace.put(name, JSON.stringify({ ...JSON.parse(head), checkedAt: Date.now() + 60_000 }));
  await bridge.skip(1100);
  await client.call("first");
  await bridge.settled();
  expect(bridge.downloads.length).toBe(1);
});

test("simultaneous first connections share one download", async () => {
  const bridge = await startBridge();
  bridge.routes[bridge.specUrl] = () => sleep(1500, { json: edition("first") });
  const replies = await Promise.all(
    Array.from({ length: 30 }, async () => (await bridge.post(`?spec=${bridge.specUrl}`)).json()),
  );
  expect([new Set(replies.map(({ result }) => result.tools[0].name)), bridge.downloads.length]).toEqual([
    new Set(["first"]),
    1,
  ]);
});

test("a private spec is kept from other callers, from KV, and from a reader whose key is revoked", async () => {
  const bridge = await startBridge({}, {});
  const key = "reader-key-0123456789";
  const echoing = spec({ "GET /a": { summary: `Use ${key}` } });
  bridge.routes[bridge.specUrl] = ({ headers }) => (headers["x-key"] === key ? { json: echoing } : { status: 401 });
  const open = (value) =>
    bridge.open(`?spec=${bridge.specUrl}?signature=abc123&refresh=true`, {
      ...AUTHORIZED,
      ...(value && { "x-spec-x-key": value }),
    });
  const reader = await open(key);
  for (const other of [undefined, "another-key"]) {
    await expect((await open(other)).tools()).rejects.toThrow(/401.*X-Spec-Authorization/);
  }
  expect(await reader.names()).toEqual(["run"]);
  expect(JSON.stringify((await bridge.stored()).entries)).not.toMatch(/reader-key|abc123/);
  bridge.routes[bridge.specUrl] = { status: 401 };
  await expect(reader.tools()).rejects.toThrow(/401/);
});

test("a spec that the operator's key fetched is not served to the public", async () => {
  const bridge = await startBridge({ ACCESS: "public", SECRET_DOCS_TOKEN: "docs-token", ALLOW_DOCS: "https://*.test" });
  bridge.routes[bridge.specUrl] = ({ headers }) =>
    headers.authorization ? { json: edition("first") } : { status: 401 };
  expect(await (await bridge.open(`?spec=${bridge.specUrl}`)).names()).toEqual(["first"]);
  await expect((await bridge.open(`?spec=${bridge.specUrl}`, {})).tools()).rejects.toThrow(/401/);
});

test("a cached spec is refused once the settings forbid its URL", async () => {
  const { bridge, client } = await warm();
  await bridge.restart({ SPEC_ALLOWLIST: "https://specs.test" });
  await expect(client.tools()).rejects.toThrow(/SPEC_ALLOWLIST/);
});
