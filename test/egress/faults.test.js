// A real server that misbehaves.
import { once } from "node:events";
import { request } from "node:http";
import { expect, test, vi } from "vitest";
import { pauseBeforeRetry } from "../../src/egress/send/retries.ts";
import { AUTHORIZED, connectTo, startBridge } from "../support/bridge.js";
import { listen } from "../support/servers.js";
import { SHOP } from "../support/specs.js";

async function against(handler, settings) {
  const bridge = await startBridge(settings, { loopback: true, unsafeDirectSockets: [{}] });
  return { bridge, client: await bridge.open(), url: (await listen(handler)).origin };
}

test.for([
  ["never answers", () => {}, "timeout"],
  ["stops half-way", (_request, response) => response.write("{"), "timeout"],
  ["hangs up", (request) => request.socket.destroy(), "network_error"],
  [
    "hangs up half-way",
    (_request, response) => response.writeHead(200, { "content-length": 99 }).write("{", () => response.destroy()),
    "network_error",
  ],
  [
    "redirects for ever",
    (_request, response) => response.writeHead(307, { location: "/again" }).end(),
    "network_error",
  ],
])("a server that %s gives %s", async ([, handler, code]) => {
  const { client, url } = await against(handler, { TIMEOUT_MS: 700 });
  expect((await client.call("http-post", { url })).error).toMatchObject({
    code,
    message: expect.stringContaining(url),
  });
  expect((await client.call("list-secrets")).secrets).toEqual([]);
});

test("a spec waits only once for a host that never answers", async () => {
  const silent = await listen(vi.fn());
  const asked = vi.fn();
  silent.server.on("request", asked);
  const files = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`/p${n}`, { $ref: `${silent.origin}/${n}` }]));
  const document = JSON.stringify({ ...SHOP, paths: { ...SHOP.paths, ...files } });
  const { bridge, url } = await against((_request, response) => response.end(document), { TIMEOUT_MS: 700 });
  expect(await (await bridge.open(`?spec=${url}/spec`)).names()).toHaveLength(5);
  expect(asked.mock.calls.length).toBeLessThanOrEqual(6);
  await expect((await bridge.open(`?spec=${silent.origin}/spec`)).tools()).rejects.toThrow(
    /did not finish within 700 ms/,
  );
});

test("an endless reply is dropped while it streams", async () => {
  const closed = vi.fn();
  const { client, url } = await against(async (_request, response) => {
    const ended = once(response, "close").then(closed);
    while (!response.destroyed) {
      if (!response.write(Buffer.alloc(1 << 16))) await Promise.race([once(response, "drain"), ended]);
    }
  });
  expect((await client.call("http-get", { url })).error).toMatchObject({
    code: "too_large",
    message: expect.stringContaining("10 MiB"),
  });
  await vi.waitFor(() => expect(closed).toHaveBeenCalled());
});

test("a call that the client cancels ends its request to the API", async () => {
  const [controller, closed] = [new AbortController(), vi.fn()];
  const { client, url } = await against((_request, response) => {
    response.on("close", closed);
    controller.abort();
  });
  const call = client.callTool({ name: "http-get", arguments: { url } }, undefined, { signal: controller.signal });
  await expect(call).rejects.toThrow();
  await vi.waitFor(() => expect(closed).toHaveBeenCalled(), { timeout: 10_000 });
});

test("so does a call whose client hangs up", async () => {
  const closed = vi.fn();
  const { bridge, url } = await against((_request, response) => {
    response.on("close", closed);
    call.socket.resetAndDestroy();
  });
  const headers = { ...AUTHORIZED, "content-type": "application/json" };
  const call = request(`${await bridge.isolate.miniflare.unsafeGetDirectURL()}mcp`, { method: "POST", headers }).on(
    "error",
    () => {},
  );
  call.end(
    JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "http-get", arguments: { url } } }),
  );
  await vi.waitFor(() => expect(closed).toHaveBeenCalled(), { timeout: 10_000 });
});

test.for([
  ["a read outlasts two gateway errors", "listItems", [502, 429, 200], 200, 3],
  ["a read gives up after the third", "listItems", [503, 503, 503, 200], 503, 3],
  ["a 500 is not retried", "listItems", [500, 200], 500, 1],
  ["a write is not retried", "addItem", [503, 200], 503, 1],
])("%s", async ([, tool, statuses, status, attempts]) => {
  const { bridge, client } = await connectTo(SHOP);
  bridge.api = () => ({ status: statuses[bridge.sent.length - 1] });
  expect([(await client.call(tool, tool === "addItem" ? { body: {} } : {})).status, bridge.sent.length]).toEqual([
    status,
    attempts,
  ]);
});

test.for([
  ["2", 2050],
  [new Date(5000).toUTCString(), 5050],
  ["3600", undefined],
  [null, 200],
  ["soon", 200],
])("Retry-After %s gives a pause of %s", ([retryAfter, pause]) => {
  const headers = new Headers(retryAfter ? { "retry-after": retryAfter } : {});
  expect(pauseBeforeRetry({ methods: ["GET"], status: 429, headers, retries: 0 }, 0, 30_000, 0.5)).toBe(pause);
});

test.for([
  [429, true, 200],
  [429, false, undefined],
  [502, true, undefined],
])("after a %i, a POST whose isRepeatable is %s pauses for %s", ([status, isRepeatable, pause]) => {
  const attempt = { methods: ["POST"], isRepeatable, status, headers: new Headers(), retries: 0 };
  expect(pauseBeforeRetry(attempt, 0, 30_000, 0.5)).toBe(pause);
});

test.for([
  ["a read waits for a near reset", "listItems", "0.05", 200, 2, undefined],
  [
    "a read is told of a far one",
    "listItems",
    "600",
    403,
    1,
    expect.stringMatching(/rate limit.*600 seconds.*call\.$/),
  ],
  ["a write is not sent again", "addItem", "0.05", 403, 1, expect.stringMatching(/rate limit.*a second.*call\.$/)],
])("under a rate limit with status 403, %s", async ([, tool, reset, status, attempts, hint]) => {
  const { bridge, client } = await connectTo(SHOP);
  const limited = { status: 403, headers: { "x-ratelimit-remaining": "0", "x-ratelimit-reset": reset } };
  bridge.api = () => (bridge.sent.length === 1 ? limited : { json: {} });
  const result = await client.call(tool, tool === "addItem" ? { body: {} } : {});
  expect([result.status, bridge.sent.length]).toEqual([status, attempts]);
  if (hint) expect(result.hint).toEqual(hint);
});
