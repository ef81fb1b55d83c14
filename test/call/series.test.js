// Pages and items share work. None of them may get another's result, or skip a check of its own.
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { onFreePlan } from "../support/free-plan.js";
import { listen } from "../support/servers.js";
import { inPath, inQuery, shape, spec, text, whole } from "../support/specs.js";

const FIELDS = { schema: shape({ owner: text, rank: whole }) };
const API = spec({
  "GET /items list": { parameters: [inQuery("page", whole)] },
  "GET /items/{id} getItem": { parameters: [inPath("id")] },
  "PATCH /items/{id} editItem": {
    parameters: [inPath("id")],
    requestBody: { content: { "application/json": FIELDS, "application/x-www-form-urlencoded": FIELDS } },
  },
});
const ids = (count) => Array.from({ length: count }, (_, id) => ({ id: String(id) }));
const bodiesById = (bridge) => Object.fromEntries(bridge.sent.map(({ url, text }) => [url.split("/").at(-1), text]));
const JSON_TYPE = { "content-type": "application/json" };
const KEY = "key-5d20c81f7a9e6b34";
/** What the Worker asks for in its first read of a body. */
const FIRST_READ = 32 * 1024;

/** A real server, which sends its bodies in chunks and announces no length. */
async function connectToServer(handler, settings) {
  const { origin } = await listen((request, response) =>
    request.url === "/spec"
      ? response.end(JSON.stringify({ ...API, servers: [{ url: origin }] }))
      : handler(request, response),
  );
  const secret = { SECRET_SHOP_TOKEN: KEY, ALLOW_SHOP: `${origin}/*` };
  return (await startBridge({ ...secret, ...settings }, { loopback: true })).open(`?spec=${origin}/spec`);
}

test("a shared body is written in the type that each item asks for", async () => {
  const { bridge, client } = await connectTo(API);
  const asForm = { id: "1", _headers: { "Content-Type": "application/x-www-form-urlencoded" } };
  await client.call("editItem", { body: { rank: "2" }, _each: [{ id: "0" }, asForm, { id: "2" }] });
  expect(bodiesById(bridge)).toEqual({ 0: '{"rank":2}', 1: "rank=2", 2: '{"rank":2}' });
});

test("an item's own body is not taken for the shared one, before it or after", async () => {
  const { bridge, client } = await connectTo(API);
  await client.call("editItem", {
    body: { rank: 1 },
    _each: [{ id: "0" }, { id: "1", body: { rank: 2 } }, { id: "2" }],
  });
  expect(bodiesById(bridge)).toEqual({ 0: '{"rank":1}', 1: '{"rank":2}', 2: '{"rank":1}' });
});

test("_unchecked holds for its own item alone", async () => {
  const { bridge, client } = await connectTo(API);
  const _each = [{ id: "0", _unchecked: true }, { id: "1" }];
  expect((await client.call("editItem", { body: { rank: "high" }, _each })).error).toMatchObject({ index: 1 });
  await client.call("editItem", { body: { rank: "2" }, _each: _each.toReversed() });
  expect(bodiesById(bridge)).toEqual({ 0: '{"rank":"2"}', 1: '{"rank":2}' });
});

test("a fault in a shared body, and a remark on it, is told of every item", async () => {
  const { client } = await connectTo(API);
  const { error } = await client.call("editItem", { body: { rank: "high" }, _each: ids(3) });
  expect([error.index, ...error.also.map(({ index }) => index)]).toEqual([0, 1, 2]);
  const { results } = await client.call("editItem", { body: { rank: null }, _select: "@", _each: ids(2) });
  expect(results.map(({ hint }) => hint)).toEqual(Array(2).fill(expect.stringContaining("body.rank")));
});

test("the _select of a later item is checked too", async () => {
  const { bridge, client } = await connectTo(API);
  const { error } = await client.call("getItem", { _select: "a", _each: [{ id: "0" }, { id: "1", _select: "no(a)" }] });
  expect(error).toMatchObject({ code: "invalid_arguments", index: 1 });
  expect(bridge.sent).toEqual([]);
});

test("replies of any length come whole, packed or not", async () => {
  const client = await connectToServer(async ({ url }, response) => {
    const [length, isPacked] = url.split("/").at(-1).split("-");
    const body = JSON.stringify("x".repeat(length - 2));
    const bytes = isPacked ? gzipSync(body) : Buffer.from(body);
    response.writeHead(200, { ...JSON_TYPE, ...(isPacked && { "content-encoding": "gzip" }) });
    response.write(bytes.subarray(0, 1));
    await sleep(20);
    response.end(bytes.subarray(1));
  });
  const lengths = [2, FIRST_READ - 1, FIRST_READ, FIRST_READ + 1, 700_000];
  const _each = lengths.flatMap((length) => [{ id: `${length}` }, { id: `${length}-packed` }]);
  const { results } = await client.call("getItem", { _select: "length(@)", _each });
  expect(results.map(({ body }) => body + 2)).toEqual(lengths.flatMap((length) => [length, length]));
});

test("a secret that lies across the end of the first read is redacted", async () => {
  const client = await connectToServer((_request, response) => {
    response.writeHead(200, JSON_TYPE).end(JSON.stringify(["x".repeat(FIRST_READ - 15), KEY]));
  });
  const { results } = await client.call("getItem", { _select: "[1]", _each: ids(1) });
  expect(results).toMatchObject([{ body: "[REDACTED]" }]);
});

test("a reply that breaks off is a failure, even where its start is valid JSON", async () => {
  const client = await connectToServer(({ url }, response) => {
    response.writeHead(200, JSON_TYPE);
    if (url === "/items") response.end(JSON.stringify({ items: [{ id: 1 }], has_more: true }));
    else response.write(JSON.stringify({ items: [{ id: 2 }], has_more: false }), () => response.destroy());
  });
  const { uncertain, failures } = await client.call("editItem", { _each: ids(1) });
  expect(uncertain).toEqual([0]);
  expect(failures[0].error.message).toMatch(/answered with 200, and the reply broke off\. It may have taken effect/);
  expect(await client.call("list", { _pages: 3 })).toMatchObject({ pages: { count: 1, complete: false } });
});

test.for([1, 2])("a list whose page %i is a stream that breaks off is not complete", async (broken) => {
  const client = await connectToServer(({ url }, response) => {
    const page = url.includes("page=2") ? 2 : 1;
    response.writeHead(200, { "content-type": "application/x-ndjson", link: '</items?page=2>; rel="next"' });
    response.write(`{"id":${page}}\n`, () =>
      page === broken ? sleep(50).then(() => response.destroy()) : response.end(),
    );
  });
  const result = await client.call("list", { _pages: 3, _select: "length(@)" });
  expect(result.pages).toEqual({ count: 1, complete: false });
  expect(result.text).toMatch(/stream broke off|only a part of its reply/);
});

test("an item that never ends is a failure, unless its type or _wait says that it is a stream", async () => {
  const client = await connectToServer(
    ({ url }, response) => {
      response.writeHead(200, url.endsWith("lines") ? { "content-type": "application/x-ndjson" } : JSON_TYPE);
      response.write('{"step":1}\n');
    },
    { TIMEOUT_MS: "1500" },
  );
  const _each = [{ id: "plain" }, { id: "lines" }, { id: "plain", _wait: 0.5 }];
  const { failures, results } = await client.call("getItem", { _each });
  expect(failures).toMatchObject([{ index: 0, error: { code: "timeout" } }]);
  expect(results).toMatchObject([1, 2].map((index) => ({ index, body: '{"step":1}\n', truncated: {} })));
});

test("each item has its line in the log, which does not wait for the last item", async () => {
  const { bridge, client } = await connectTo(API);
  const lines = () => bridge.logs.filter((line) => line.includes('"editItem"')).length;
  let finish;
  const last = new Promise((resolve) => (finish = resolve));
  bridge.api = ({ url }) => (url.endsWith("/19") ? last : { json: {} });
  const call = client.call("editItem", { _each: ids(20) });
  await expect.poll(lines, { timeout: 10_000 }).toBe(19);
  finish({ json: {} });
  await call;
  await expect.poll(lines, { timeout: 10_000 }).toBe(20);
});

test("a write that finds no subrequest left is not said to have taken effect", async () => {
  const client = await (await startBridge({}, onFreePlan())).connect(API);
  const { error } = await client.call("editItem", { id: "spent" });
  expect(error.message).toContain("used up its subrequests");
  expect(error.message).not.toContain("may have taken effect");
});
