// Streams, jobs, and the formats that `_select` reads.
import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { listen } from "../support/servers.js";
import { BASE, inPath, spec } from "../support/specs.js";

const READ = spec({ "GET /a": {} });
const JOBS = spec({
  "POST /a": { responses: { 202: { description: "Started" } } },
  "GET /jobs/{id} readJob": { parameters: [inPath("id")] },
});

async function streaming(type, first, settings) {
  const { origin } = await listen(({ url }, response) => {
    if (url === "/spec") response.end(JSON.stringify({ ...READ, servers: [] }));
    else response.writeHead(200, { "content-type": type }).write(first);
  });
  return (await startBridge(settings, { loopback: true })).open(`?spec=${origin}/spec`);
}

test.for([
  [
    "text/event-stream",
    'id: 7\ndata: {"n":1}\n\nevent: e\ndata: two\n\ndata: {"n":3}\n',
    [
      { id: "7", data: { n: 1 } },
      { event: "e", data: "two" },
    ],
  ],
  ["application/json", '{"n":1}\n{"n":', [{ n: 1 }]],
])("an open stream of %s gives its whole events", async ([type, first, body]) => {
  const result = await (await streaming(type, first)).call("run", { _wait: 0.3, _select: "@" });
  expect([result.body, result.truncated.dropped[0]]).toEqual([body, expect.stringContaining("still open")]);
});

test("without _wait a stream is heard until the timeout, and no piece of a key comes with it", async () => {
  const lines = ["MIIEvQIBADANBgkqhkiG9w0BAQEFAASCBKcwggSj", "AgEAAoIBAQC7VJTUt9Us8cKjMzEfYyjiWA4R4M2b"];
  const client = await streaming("text/plain", `one\n${lines[0]}\nAgEA`, {
    TIMEOUT_MS: 600,
    SECRET_SHOP_KEY: lines.join("\n"),
  });
  expect((await client.call("run")).body).toBe("one\n");
});

test("a document that stalls half way is a timeout, not a stream", async () => {
  const client = await streaming("application/json", '{\n "a": {}\n', { TIMEOUT_MS: 600 });
  expect((await client.call("run")).error.code).toBe("timeout");
});

const KEY = "Zk7Qw2Lm9Xv4Rt8Bn3Hs6Yp1";
const DOCKER = "application/vnd.docker.multiplexed-stream";
const frames = (...all) =>
  Buffer.concat(
    all.map(([stream, text]) => Buffer.from([stream, 0, 0, 0, 0, 0, 0, text.length, ...Buffer.from(text)])),
  );

test.for([
  ["CSV", "text/csv", `a,b\n1,${KEY.slice(0, 12)}`, "a,b\n"],
  ["half a document", "application/json", `{\n "a": "${KEY}",\n "b": "${KEY.slice(0, 12)}`, '{\n "a": "[REDACTED]",\n'],
  ["text cut in a character", "application/octet-stream", Buffer.from("one\né").subarray(0, -1), "one\n"],
  ["one long line", "text/xml", `<a>${KEY}${" ".repeat(16_384 - 9)}${KEY.slice(0, 12)}`, "<a>[REDACTED]   "],
  ["a wrapped key after a label", "text/plain", `one\nkey: ${"Ab1".repeat(12)}\nAb`, "one\n"],
  ["sound", "audio/wav", Buffer.from(`\x00\x01\x02${KEY.slice(0, 12)}`), { content_type: "audio/wav", bytes: 3 }],
  ["Docker's frames", DOCKER, frames([1, "up\n"], [2, "oops\n"], [1, "on\n"]), "up\noops\non\n"],
  [
    "Docker's frames that split a key",
    DOCKER,
    frames([1, KEY.slice(0, 12)], [2, "oops\n"], [1, `${KEY.slice(12)}\n`]),
    "[REDACTED]\noops\n",
  ],
  ["Docker's frames that end in a key", DOCKER, frames([1, `up\n${KEY.slice(0, 12)}`], [2, "oops\n"]), "up\noops\n"],
])("_wait ends an open body of %s, and shows no piece of a key", async ([, type, first, body]) => {
  const result = await (await streaming(type, first, { SECRET_SHOP_TOKEN: KEY })).call("run", { _wait: 0.2 });
  expect(result).toMatchObject({ body, truncated: { dropped: [expect.stringContaining("still open")] } });
});

test.for([
  ["text/csv", 'id,name\n007,"a, ""b"""\n', [{ id: "007", name: 'a, "b"' }]],
  ["application/x-ndjson", '{"n":1}\n', [{ n: 1 }]],
  [
    "text/xml",
    '<s:a xmlns:s="u" k="1"><b>x &amp; &#65;</b><c><![CDATA[&lt;]]></c></s:a>',
    { a: { "@k": "1", b: "x & A", c: "&lt;" } },
  ],
  ["text/xml", '<!DOCTYPE a [<!ENTITY big "boom">]><a>&big;</a>', { a: "&big;" }],
  ["text/xml", "<a>shop-01234<![CDATA[56789]]></a>", { a: "[REDACTED]" }],
])("_select reads %s: %s", async ([type, body, wanted]) => {
  const { bridge, client } = await connectTo(READ, { settings: { SECRET_SHOP_TOKEN: "shop-0123456789" } });
  bridge.api = { headers: { "content-type": type }, body };
  expect([(await client.call("run")).body, (await client.call("run", { _select: "@" })).body]).toEqual([body, wanted]);
});

async function started(headers, polls, options) {
  const { bridge, client } = await connectTo(JOBS, { options });
  bridge.routes[`${BASE}/a`] = { status: 202, headers: { "retry-after": "0.05", ...headers } };
  bridge.api = () => ({ headers: { "retry-after": "0.05" }, ...(polls.length > 1 ? polls.shift() : polls[0]) });
  const result = await client.call("run", { _wait: 1 });
  return { result, sent: bridge.sent.map(({ method, url }) => `${method} ${url.slice(BASE.length)}`) };
}

test("a job is polled to its end, and its result is read", async () => {
  const headers = { "azure-asyncoperation": `${BASE}/jobs/1`, location: `${BASE}/out` };
  const { result, sent } = await started(headers, [
    { json: { status: "InProgress" } },
    { json: { status: "Succeeded" } },
    { json: { n: 1 } },
  ]);
  expect([result.body, sent]).toEqual([{ n: 1 }, ["POST /a", "GET /jobs/1", "GET /jobs/1", "GET /out"]]);
});

test.for([
  ["fails", {}, { json: { status: "Failed" } }, "", { failed: true }, /without success/],
  ["goes on", {}, { status: 202 }, "", { status: 202 }, /not finished. Do not repeat.*readJob/],
  [
    "fails deep inside",
    {},
    { json: { data: { job: { state: "JOB_STATE_FAILED" } } } },
    "",
    { failed: true },
    /without success/,
  ],
  ["is in an unknown state", {}, { json: { status: "IN_QUEUE" } }, "", { status: 200 }, /No end of the job was seen/],
  ["runs in an envelope", {}, { json: { status: "success", data: { state: "busy" } } }, "", { status: 200 }, /No end/],
  ["has finished one step", {}, { json: { state: "busy", step: { state: "done" } } }, "", { status: 200 }, /No end/],
  [
    "runs in XML",
    {},
    { headers: { "content-type": "text/xml" }, body: "<Job><Status>Busy</Status></Job>" },
    "",
    {},
    /No end/,
  ],
  ["gives no state", {}, { json: { rows: 3 } }, "", { body: { rows: 3 } }, /taken for its result/],
  ["gives no state to its monitor", { "operation-location": "jobs/1" }, { json: {} }, "", {}, /No end/],
  ["has a query", { location: "jobs/1?v=2" }, { status: 202 }, "", {}, /jobs\/1\?v=2 with readJob/],
  ["asks for patience", { "retry-after": "600" }, {}, "", { status: 202 }, /wait of 600 seconds/],
  [
    "loses its result",
    { "operation-location": "jobs/1", location: "https://other.test/1" },
    { json: { done: true } },
    "",
    {},
    /has finished, and its result/,
  ],
  ["cannot be read", {}, { status: 404 }, "", { status: 202 }, /was started.*404/],
  ["is on another origin", { location: "https://other.test/1" }, {}, "", { status: 202 }, /not on the API's origin/],
  ["is filtered out", {}, {}, "&operations=run", { status: 202 }, /does not offer/],
])("a job that %s says so, and is started once", async ([, headers, poll, options, wanted, hint]) => {
  const { result, sent } = await started({ location: "jobs/1", ...headers }, [poll], options);
  expect(result).toMatchObject({ ...wanted, hint: expect.stringMatching(hint) });
  expect(sent.filter((line) => line.startsWith("POST"))).toEqual(["POST /a"]);
});

test("a PUT is polled at its Content-Location, and then gives its resource", async () => {
  const { bridge, client } = await connectTo(spec({ "PUT /a": {} }));
  const accepted = { status: 202, headers: { "content-location": "jobs/1", "retry-after": "0.05" } };
  bridge.routes[`${BASE}/a`] = ({ method }) => (method === "PUT" ? accepted : { json: { name: "one" } });
  bridge.api = { json: { properties: { provisioningState: "Succeeded" } } };
  expect((await client.call("run", { _wait: 2 })).body).toEqual({ name: "one" });
});
