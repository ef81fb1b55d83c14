import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { AUTHORIZED, connectTo, startBridge } from "../support/bridge.js";
import { modernClient } from "../support/clients.js";
import { onFreePlan } from "../support/free-plan.js";
import { BASE, inPath, inQuery, shape, spec, takes, text, whole } from "../support/specs.js";

const API = spec({
  "GET /items/{id} getItem": { parameters: [inPath("id")] },
  "PATCH /items/{id} editItem": { parameters: [inPath("id")], ...takes(shape({ owner: text, rank: whole })) },
  "GET /odd odd": { parameters: [inQuery("_each")] },
});
const ids = (count) => Array.from({ length: count }, (_, id) => ({ id: String(id) }));
const edits = (count) => ({ body: { owner: "bo" }, _each: ids(count) });
const idOf = ({ url }) => Number(url.split("/").at(-1));
const sentIds = (bridge) => bridge.sent.map(idOf).sort((a, b) => a - b);
const upTo = (count) => Array.from({ length: count }, (_, id) => id);
const program = (name, args) => ({ code: `return api.call("${name}", ${JSON.stringify(args)})` });
const WITH_LOADER = { workerLoaders: { LOADER: {} } };

async function connect(settings, miniflare, options) {
  const bridge = await startBridge(settings, miniflare);
  return { bridge, client: await bridge.connect(API, options) };
}

test("items go five at a time, each once, and only the failures are told of", async () => {
  const { bridge, client } = await connectTo(API);
  let [running, most] = [0, 0];
  bridge.api = async (request) => {
    most = Math.max(most, ++running);
    await sleep(idOf(request) < 10 ? 100 : 0);
    running--;
    return idOf(request) === 7 ? { status: 404, json: { error: "gone" } } : { json: { note: "long" } };
  };
  const result = await client.call("editItem", edits(60));
  expect({ ...result }).toEqual({
    succeeded: 59,
    failed: 1,
    failures: [expect.objectContaining({ index: 7, status: 404, body: { error: "gone" } })],
  });
  expect(sentIds(bridge)).toEqual(upTo(60));
  expect(most).toBe(5);
});

test("an item's body and headers are laid over the call's own, member by member", async () => {
  const { bridge, client } = await connectTo(API);
  const _each = [{ body: { rank: 2 }, _headers: { "X-B": "b" } }];
  await client.call("editItem", { id: "1", body: { owner: "bo", rank: 1 }, _headers: { "X-A": "a" }, _each });
  expect(bridge.sent).toMatchObject([{ text: '{"owner":"bo","rank":2}', headers: { "x-a": "a", "x-b": "b" } }]);
});

test.for([
  ["its own tool", "", "getItem", { _each: ids(2) }],
  ["its own tool, as JSON text", "", "getItem", { _each: JSON.stringify(ids(2)) }],
  ["read_operation", "&mode=search", "read_operation", { name: "getItem", arguments: { _each: ids(2) } }],
  ["read_operation, beside arguments", "&mode=search", "read_operation", { name: "getItem", _each: ids(2) }],
  ["a write with _select", "&mode=search", "call_operation", { name: "editItem", arguments: edits(2), _select: "@" }],
  ["a program", "&mode=code", "run_code", program("getItem", { _each: ids(2) })],
])("there are results by way of %s", async ([, options, tool, args]) => {
  const { bridge, client } = await connect({}, tool === "run_code" ? WITH_LOADER : undefined, options);
  bridge.api = (request) => ({ json: { id: idOf(request) } });
  const answer = await client.call(tool, args);
  expect((answer.result ?? answer).results).toEqual(upTo(2).map((id) => ({ index: id, status: 200, body: { id } })));
});

test.for([
  [[{ id: "1" }, { id: "2", body: { rank: "high" } }], "_each[1] was refused"],
  [[{ id: "1" }, { id: "2", _each: ids(2) }], "an _each of its own"],
  [[{ id: "1" }, 2], "_each[1] must be an object"],
  [{ id: "1" }, "must be a list"],
  [ids(1001), "takes 1000 items"],
])("nothing is sent, and nobody is asked, if the list has a fault (%#)", async ([_each, words]) => {
  for (const options of ["", "&writes=confirm"]) {
    const { bridge, client } = await connectTo(API, { options });
    const { error } = await client.call("editItem", { body: {}, _each });
    expect(error).toMatchObject({ code: "invalid_arguments", message: expect.stringContaining(words) });
    expect(bridge.sent).toEqual([]);
  }
});

test("a large body cannot be repeated without bound", async () => {
  const { client } = await connectTo(API);
  const { error } = await client.call("editItem", { body: { owner: "x".repeat(200_000) }, _each: ids(1000) });
  expect(error.message).toContain("over 100 MiB");
});

test("items whose plans are too large to keep are planned again", async () => {
  const { bridge, client } = await connectTo(API);
  const owner = "x".repeat(300_000);
  expect((await client.call("editItem", { body: { owner }, _each: ids(8) })).succeeded).toBe(8);
  expect(sentIds(bridge)).toEqual(upTo(8));
  expect(bridge.sent.map(({ text }) => JSON.parse(text).owner.length)).toEqual(Array(8).fill(owner.length));
});

test("read_operation sends no write among its items", async () => {
  const { bridge, client } = await connectTo(API, { options: "&mode=search" });
  const _each = [{ id: "1" }, { id: "2", _headers: { "X-HTTP-Method-Override": "DELETE" } }];
  expect((await client.call("read_operation", { name: "getItem", _each })).error.code).toBe("writes_denied");
  expect((await client.call("read_operation", { name: "editItem", ...edits(2), body: undefined })).error.code).toBe(
    "writes_denied",
  );
  expect(bridge.sent).toEqual([]);
});

test("an operation keeps a parameter named _each", async () => {
  const { bridge, client } = await connectTo(API);
  await client.call("odd", { _each: "day" });
  expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/odd?_each=day`]);
});

test("the person is asked once, with the operation and the count", async () => {
  const [bridge, elicit] = [await startBridge(), vi.fn(() => ({ action: "accept", content: {} }))];
  const client = await modernClient(bridge.urlFor(API, "&writes=confirm"), { headers: AUTHORIZED, elicit });
  await client.call("editItem", edits(12));
  expect(elicit.mock.calls.map(([{ params }]) => params.message)).toEqual([
    expect.stringContaining("12 × editItem (PATCH /items/{id})"),
  ]);
  expect(sentIds(bridge)).toEqual(upTo(12));
});

test("a rate limit pauses the items, and the refused write is not sent again", async () => {
  const { bridge, client } = await connectTo(API);
  const times = [];
  bridge.api = async (request) => {
    times[idOf(request)] = Date.now();
    if (idOf(request) === 0) return { status: 429, headers: { "retry-after-ms": "600" } };
    return sleep(200, { json: {} });
  };
  expect(await client.call("editItem", edits(8))).toMatchObject({
    succeeded: 7,
    failures: [{ index: 0, status: 429 }],
  });
  expect(sentIds(bridge)).toEqual(upTo(8));
  expect(times[5] - times[0]).toBeGreaterThanOrEqual(590);
});

test.for([
  [429, { "retry-after": "3600" }],
  [200, { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "3600" }],
])("a %i whose limit outlasts the call stops it, and says how long to wait", async ([status, headers]) => {
  const { bridge, client } = await connectTo(API);
  bridge.api = { status, headers, json: {} };
  const { resume_at, hint } = await client.call("editItem", edits(20));
  expect(resume_at).toBe(5);
  expect(hint).toContain("about 60 minutes");
  expect(sentIds(bridge)).toEqual(upTo(5));
});

test("no more writes are under way than the quota has left", async () => {
  const { bridge, client } = await connectTo(API);
  let [used, resetAt] = [0, 0];
  bridge.api = (request) => {
    if (Date.now() >= resetAt) [used, resetAt] = [0, Date.now() + 400];
    const headers = { "ratelimit-remaining": String(Math.max(0, 5 - ++used)), "ratelimit-reset": "0.5" };
    return sleep(idOf(request) % 2 ? 10 : 30, { status: used > 5 ? 429 : 200, headers, json: {} });
  };
  expect(await client.call("editItem", edits(24))).toMatchObject({ succeeded: 24, failures: [] });
  expect(sentIds(bridge)).toEqual(upTo(24));
});

test("no item starts without time to finish, and those under way do finish", async () => {
  const { bridge, client } = await connect({}, {});
  let skipped;
  bridge.api = async () => {
    // The first items take 20 of the call's 30 seconds.
    skipped ??= sleep(200).then(() => bridge.skip(20_000));
    return skipped.then(() => ({ json: {} }));
  };
  expect(await client.call("editItem", edits(20))).toMatchObject({ succeeded: 5, failed: 0, resume_at: 5 });
  expect(sentIds(bridge)).toEqual(upTo(5));
});

test("a write that timed out, or met a gateway's error, is said to be uncertain", async () => {
  const { bridge, client } = await connectTo(API, { settings: { TIMEOUT_MS: "1000" } });
  bridge.api = (request) => (idOf(request) === 1 ? sleep(1500, {}) : { status: [200, 0, 504, 400][idOf(request)] });
  const result = await client.call("editItem", edits(4));
  expect(result).toMatchObject({ succeeded: 1, failed: 3, uncertain: [1, 2] });
  expect(result.failures[0].error.code).toBe("timeout");
  expect(result.hint).toContain("may have taken effect");
});

test("when the subrequests run out, resuming sends each item exactly once", async () => {
  const { bridge, client } = await connect({}, onFreePlan());
  expect(await client.call("editItem", edits(70))).toMatchObject({ succeeded: 50, failed: 0, resume_at: 50 });
  await bridge.restart();
  const rest = await client.call("editItem", { ...edits(70), _each: ids(70).slice(50) });
  expect({ ...rest }).toEqual({ succeeded: 20, failed: 0, failures: [] });
  expect(sentIds(bridge)).toEqual(upTo(70));
});

test("resume_at never lies before a write that was sent", async () => {
  const { bridge, client } = await connect({}, onFreePlan());
  const overtaken = await client.call("editItem", { body: {}, _each: [{ id: "spent" }, { id: "1" }] });
  expect(overtaken.resume_at).toBeUndefined();
  expect(overtaken.failures).toMatchObject([{ index: 0, error: { message: expect.stringContaining("not sent") } }]);

  bridge.api = { status: 303, headers: { location: `${BASE}/items/spent` } };
  const redirected = await client.call("editItem", edits(1));
  expect(redirected.resume_at).toBeUndefined();
  expect(redirected.uncertain).toEqual([0]);
});

test.for([500, 3000, 50_000])("a result of %i characters keeps the counts and resume_at", async (most) => {
  const { bridge, client } = await connectTo(API, { settings: { MAX_RESULT_CHARS: String(most) } });
  const json = { rows: Array(200).fill("some words") };
  bridge.api = (request) =>
    idOf(request) >= 200
      ? { status: 429, headers: { "retry-after": "3600" } }
      : { status: idOf(request) % 2 ? 500 : 200, json };
  const result = await client.call("editItem", { ...edits(300), _select: "rows" });
  const sent = bridge.sent.length;
  expect(result.text.length).toBeLessThanOrEqual(most);
  expect(result).toMatchObject({ succeeded: 100, failed: sent - 100, resume_at: sent });
  if (most === 50_000) expect(result.failures).toHaveLength(sent - 100);
  else expect(result.truncated.dropped).toContainEqual(expect.stringMatching(/^failures: kept the first/));
});

test("a write that only started a job does not pass for done", async () => {
  const { bridge, client } = await connectTo(API);
  bridge.api = { status: 202, headers: { location: `${BASE}/items/job` } };
  expect((await client.call("editItem", edits(2))).hint).toContain("This started a job.");
});

test("a program's items count toward its limit, and past 40 its calls are counted", async () => {
  const { bridge, client } = await connect({}, WITH_LOADER, "&mode=code");
  bridge.api = (request) => ({ status: idOf(request) === 3 ? 404 : 204 });
  const code = `const edit = (length) => api.call("editItem", { body: {}, _each: Array.from({ length }, (_, id) => ({ id })) });
    return [(await edit(41)).succeeded, await edit(960).catch((error) => error.code)];`;
  expect({ ...(await client.call("run_code", { code })) }).toEqual({
    result: [40, "too_large"],
    calls: [
      { operation: "PATCH /items/{id}", status: 204, count: 40 },
      { operation: "PATCH /items/{id}", status: 404, count: 1 },
    ],
  });
  const { error } = await client.call("run_code", { ...program("editItem", edits(2)), read_only: true });
  expect(error.cause).toBe("writes_denied");
});

test("a batch takes over 40 items, and says where it stopped", async () => {
  const { client } = await connect({}, onFreePlan(), "&toolsets=batch");
  const { results, ...counts } = await client.call("batch", { name: "getItem", items: ids(60) });
  expect(counts).toMatchObject({ succeeded: 50, failed: 0, resume_at: 50 });
  expect(results.map(({ status }) => status ?? "skipped")).toEqual([
    ...Array(50).fill(200),
    ...Array(10).fill("skipped"),
  ]);
});

test("a person without an account is told once to connect one", async () => {
  const bridge = await startBridge({
    ACCESS_PERSON_ANA: "ana-0123456789",
    SIGNIN_SHOP: { type: "bearer", personal: true },
    ALLOW_SHOP: `${BASE}/*`,
    ACCOUNTS_KEY: "first-key-0123456789abcdef0123456789",
  });
  const client = await bridge.open(`?spec=${bridge.publish("spec.json", API)}`, { "x-api-key": "ana-0123456789" });
  const { error } = await client.call("editItem", edits(20));
  expect(error).toMatchObject({ code: "account_required", url: `${bridge.origin}/accounts` });
  expect(bridge.sent).toEqual([]);
});
