// What passes between a bridge and the app, which no network tidies up.
import { expect, test } from "vitest";
import { file, inPath, inQuery, shape, takes, text, whole } from "../support/specs.js";
import { mountAndConnect, own } from "./host.js";

async function call(route, args, { operation = {}, settings } = {}) {
  const { bridge, client } = await mountAndConnect({ spec: own({ "GET /job job": {}, [route]: operation }), settings });
  return { bridge, result: await client.call("run", args) };
}

test.for(["stream", "short", "long", "packed", "to-pack"])("the answer %s is read whole", async (name) => {
  expect((await call(`GET /${name}`)).result).toMatchObject({ status: 200, body: { a: 1 } });
});

test.for([
  ["DELETE /empty", 204],
  ["GET /same", 304],
  ["HEAD /endless", 200],
])("%s has no body", async ([route, status]) => {
  const { result } = await call(route);
  expect(result.status).toBe(status);
  expect(result.body ?? null).toBeNull();
});

test("a stream that never ends is heard for _wait, and then cancelled", async () => {
  const { bridge, result } = await call("GET /endless", { _wait: 0.2, _select: "@" });
  expect(result.body).toEqual([{ data: 1 }]);
  await expect.poll(bridge.ended).toEqual(["stream"]);
});

test.for([
  ["hang", "request"],
  ["stalled", "stream"],
])("the answer %s ends with TIMEOUT_MS, and the app is told", async ([name, ended]) => {
  const { bridge, result } = await call(`GET /${name}`, {}, { settings: { TIMEOUT_MS: 600 } });
  expect(result.error.code).toBe("timeout");
  await expect.poll(bridge.ended).toEqual([ended]);
});

test("as items of _each, the same answers are read whole, and one that breaks off is a failure", async () => {
  const _each = ["stream", "short", "long", "packed", "to-pack", "breaks"].map((name) => ({ name }));
  const { result } = await call("GET /{name}", { _each }, { operation: { parameters: [inPath("name")] } });
  expect(result.results.map(({ body }) => body)).toEqual(Array(5).fill({ a: 1 }));
  expect(result.failures).toMatchObject([{ index: 5, error: { code: "network_error" } }]);
});

test("the timeout of one item aborts no request that the app has answered", async () => {
  const _each = [...Array(5).fill({ name: "listens" }), { name: "hang" }];
  const more = { operation: { parameters: [inPath("name")] }, settings: { TIMEOUT_MS: 1500 } };
  const { bridge, result } = await call("POST /{name}", { _each }, more);
  expect(result).toMatchObject({ succeeded: 5, uncertain: [5] });
  await expect.poll(bridge.ended).toEqual(["request"]);
});

test("a body without end that claims to be small is read only up to the limit", async () => {
  const { bridge, result } = await call("GET /huge");
  expect(result.text).toMatch(/10 MiB/);
  await expect.poll(bridge.ended).toEqual(["stream"]);
});

const BARE_500 = { status: 500, body: "Internal Server Error" };
const BROKEN = { error: { code: "network_error" } };

test.for([
  ["throws", BARE_500, "password"],
  ["nothing", BARE_500, "no Response"],
  ["network-error", BARE_500, "no Response"],
  ["used", BARE_500, "no Response"],
  ["breaks", BROKEN, "password"],
  ["no-bytes", BROKEN, "stream of bytes"],
])("the reason for the failure %s is for the log alone", async ([name, expected, reason]) => {
  const { bridge, result } = await call(`POST /${name}`);
  expect(result).toMatchObject(expected);
  expect(result.text).not.toContain(reason);
  expect(await bridge.log()).toContainEqual({ event: "host_error", error: expect.stringContaining(reason) });
  expect(await bridge.calls()).toHaveLength(1);
});

test("a job is polled in process", async () => {
  const { bridge, result } = await call("POST /start", { _wait: 5 });
  expect(result.body).toEqual({ status: "succeeded", total: 3 });
  expect(await bridge.routes()).toEqual(["POST /v1/start", "GET /v1/job"]);
});

test("pages are followed by their Link", async () => {
  const { result } = await call("GET /list", { _pages: 5 }, { operation: { parameters: [inQuery("page", whole)] } });
  expect(result.body).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);
});

test.for([
  ["json", "application/json", {}, {}],
  ["form", "application/x-www-form-urlencoded", {}, {}],
  ["form", "multipart/form-data", { note: { filename: "a.txt", base64: btoa("hi") } }, { note: { file: "hi" } }],
])("the app reads a body as %s from %s", async ([path, type, given, read]) => {
  const operation = takes(shape({ name: text, ...(given.note && { note: file }) }), type);
  const { result } = await call(`POST /${path}`, { body: { name: "Zoë", ...given } }, { operation });
  expect(result.body ?? result.error).toEqual({ name: "Zoë", ...read });
});

test("the app gets Host and Content-Length, and is not asked to pack its answer", async () => {
  const args = { body: { name: "Zoë" }, _headers: { "accept-encoding": "br" } };
  const { bridge } = await call("POST /echo", args, { operation: takes(shape({ name: text })) });
  const [{ url, headers }] = await bridge.calls();
  expect(headers).toMatchObject({ host: new URL(url).host, "content-length": "15" });
  expect(headers).not.toHaveProperty("accept-encoding");
});
