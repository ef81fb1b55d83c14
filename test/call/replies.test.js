import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { listen } from "../support/servers.js";
import { inQuery, spec } from "../support/specs.js";

const DOCUMENT = spec({
  "GET /a": { responses: { 200: { description: "", headers: { "X-Cursor": {}, "Set-Cookie": {} } } } },
});
const typed = (type, body) => ({ headers: { "content-type": type }, body });

async function resultOf(reply, args) {
  const { bridge, client } = await connectTo(DOCUMENT);
  bridge.api = reply;
  return client.call("run", args);
}

test.for([
  ["no content", { status: 204, ...typed("application/json") }, null],
  ["a JSON variant with a byte-order mark", typed("application/problem+json", '\uFEFF{"a":1}'), { a: 1 }],
  ["JSON without a type", { body: "[1]" }, [1]],
  ["broken JSON", typed("application/json", "{oops"), "{oops"],
  [
    "JSON that is too deep",
    typed("application/json", "[".repeat(5000) + "]".repeat(5000)),
    "[".repeat(5000) + "]".repeat(5000),
  ],
  ["Latin-1", typed("text/plain; charset=ISO-8859-1", Buffer.from("café", "latin1")), "café"],
  ["Shift JIS", typed("text/csv; charset=shift_jis", Buffer.from([0x93, 0xfa, 0x96, 0x7b])), "日本"],
  ["UTF-16", typed("application/json", Buffer.from('\uFEFF{"é":1}', "utf16le")), { é: 1 }],
  ["an unknown charset", typed("text/plain; charset=nonsense", "plain"), "plain"],
  ["text of a vendor's type", typed("application/vnd.shop.diff", "+ line"), "+ line"],
])("a reply of %s", async ([, reply, body]) => {
  const result = await resultOf(reply);
  expect([result.body, result.isError]).toEqual([body, false]);
});

test("a long compressed reply is read to its end", async () => {
  const numbers = Array.from({ length: 200_000 }, (_, n) => n);
  const api = await listen((_request, response) =>
    response.setHeader("content-encoding", "gzip").end(gzipSync(JSON.stringify(numbers))),
  );
  const client = await (await startBridge({}, { loopback: true })).open();
  expect((await client.call("http-get", { url: api.origin, _select: "[-1]" })).body).toBe(199_999);
});

test("numbers come back digit for digit", async () => {
  const body = '{"id":9007199254740993,"price":1.10,"big":1e400,"small":0.1234567890123456789,"zero":-0,"n":[1E3,2.0]}';
  expect((await resultOf(typed("application/json", body))).text).toContain(body);
});

test("a failure keeps its status and body, and is not selected from", async () => {
  const result = await resultOf({ status: 422, json: { why: "no" } }, { _select: "items" });
  expect([result.isError, result.status, result.body]).toEqual([true, 422, { why: "no" }]);
});

test("useful and declared headers are kept, and cookies never", async () => {
  const kept = { link: "</a?page=2>", etag: '"1"', "x-ratelimit-remaining": "9", "x-cursor": "c" };
  expect((await resultOf({ headers: { ...kept, "set-cookie": "sid=1", server: "x" } })).headers).toEqual(kept);
});

test.for([
  ["image/png", { type: "image", data: "iVBORw==" }, [0x89, 0x50, 0x4e, 0x47]],
  ["image/gif", { type: "resource", resource: { mimeType: "application/octet-stream" } }],
  ["audio/mpeg", { type: "audio", data: "AP8=" }],
  ["image/tiff", { type: "resource", resource: { blob: "AP8=" } }],
  ["application/pdf", { type: "resource", resource: { blob: "AP8=", mimeType: "application/pdf" } }],
])("%s comes as a block of its own", async ([type, block, bytes = [0, 255]]) => {
  const result = await resultOf(typed(type, Buffer.from(bytes)));
  expect([result.body, result.content[1]]).toMatchObject([{ bytes: bytes.length }, block]);
});

test.for([
  ["items[?price > `1`].id", { body: [2] }],
  ["missing", { body: null, hint: expect.stringContaining("an object with items") }],
  ["abs(items)", { body: { items: expect.any(Array) }, hint: expect.stringContaining("not applied") }],
])("_select %s", async ([_select, expected]) => {
  expect(
    await resultOf(typed("application/json", '{"items":[{"id":1,"price":0.50},{"id":2,"price":1.50}]}'), { _select }),
  ).toMatchObject(expected);
});

test("a long list is cut to whole items, keeps its cursor, and says what is missing", async () => {
  const items = Array.from({ length: 9000 }, (_, id) => ({ id, name: `Item ${id}` }));
  const { text, body, truncated } = await resultOf({ json: { items, next: "c9" } });
  expect(text.length).toBeLessThanOrEqual(50_000);
  expect(body).toEqual({ items: items.slice(0, body.items.length), next: "c9" });
  expect(truncated).toEqual({
    dropped: [`body.items: kept the first ${body.items.length} of 9000 items`],
    hint: expect.stringContaining("_select"),
  });
  expect(body.items.length).toBeGreaterThan(750);
});

test("no value beside a list breaks the reading of a reply, whatever it is called", async () => {
  const names = "id status state code message error errors warning next cursor page total has_more done other".split(
    " ",
  );
  const values = ["1.10", "9007199254740993", "[1e400]", '{"toString":1,"valueOf":1}', '{"code":1.10}'];
  const { bridge, client } = await connectTo(spec({ "GET /a": { parameters: [inQuery("page"), inQuery("cursor")] } }));
  for (const value of values) {
    const bodies = names.map((name) => `{"${name}":${value},"items":[{"id":${value}}]}`);
    for (const body of [...bodies, `{"ok":false,"error":${value},"status":${value}}`]) {
      for (const [status, args] of [[200], [200, { _pages: 2 }], [202]]) {
        bridge.api = { status, ...typed("application/json", body) };
        expect(await client.call("run", args).catch(() => bridge.logs.at(-1)), body).toMatchObject({ status });
      }
    }
  }
});
