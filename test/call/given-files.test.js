// Files that a body names by id or by URL.
import { createHash, randomBytes } from "node:crypto";
import multipart from "@fastify/multipart";
import Fastify from "fastify";
import S3rver from "s3rver";
import { expect, onTestFinished, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { listen, scratchFolder } from "../support/servers.js";
import { BASE, file, inPath, inQuery, shape, spec, takes, text } from "../support/specs.js";

const MIB = 1024 * 1024;
const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data";
const OCTETS = "application/octet-stream";
const PDF = Buffer.concat([Buffer.from("%PDF-1.5\n"), randomBytes(2 * MIB + 1)]);
const PUBLIC = "https://cdn.test/report.pdf";
const KEY = { SECRET_SHOP_TOKEN: "shop-0123456789", ALLOW_SHOP: `${BASE}/*` };
const WORDS = 'é "1" & <2>\n{secrets.shop.token} _secret_.shop.token_end_ 😀';
const bytes = { ...text, format: "byte" };

const digest = (content) => createHash("sha256").update(content).digest("hex");
const typed = (type, body) => ({ headers: { "content-type": type }, body });
const formIn = ({ bytes: body, headers }) => new Response(body, { headers }).formData();

const SHOP = spec({
  "GET /download download": {},
  "PUT /raw put": takes(file, OCTETS),
  "POST /parts attach": takes(shape({ title: text, scan: file }), MULTIPART),
  "POST /json embed": takes(shape({ data: bytes, note: text, link: shape({ url: text }), any: {}, _method: text })),
  "POST /form submit": takes(shape({ data: bytes, note: text }), FORM),
  "POST /xml post": takes({ ...shape({ note: text }), xml: { name: "a" } }, "application/xml"),
  "POST /own own": takes(shape({ file: text })),
  "POST /tenant add": { parameters: [inQuery("tenant")], ...takes(shape({ note: text, kind: { enum: ["a"] } })) },
});

async function start({ settings, options = "", headers, document = SHOP, more } = {}) {
  const bridge = await startBridge({ ...KEY, ...settings }, { files: true, ...more });
  bridge.routes[PUBLIC] = typed("application/pdf", PDF);
  const client = await bridge.connect(document, typeof options === "string" ? options : options(bridge), headers);
  return { bridge, client, store: storeOf(bridge, client), last: () => bridge.sent.at(-1) };
}

/** Stores a download, and forgets its request. */
const storeOf = (bridge, client) => async (type, body) => {
  bridge.routes[`${BASE}/download`] = typed(type, body);
  const { file: stored } = await client.call("download", { _save: "report.pdf" });
  bridge.requests.length = 0;
  return stored;
};

async function uploaded(client, content) {
  const { id, url } = await client.call("request_upload");
  await fetch(url, { method: "PUT", body: content, headers: { "content-type": "text/plain" } });
  return { file: id };
}

test("a file goes as a whole body, a part and a base64 field, with its length, name and type", async () => {
  const { client, store, last } = await start();
  const stored = await store("application/pdf", PDF);
  for (const given of [{ file: stored.id }, { file: stored }, stored, stored.id, { url: PUBLIC }]) {
    await client.call("put", { body: given });
    expect(last().headers).toMatchObject({ "content-length": `${PDF.length}`, "content-type": "application/pdf" });
    expect(digest(last().bytes)).toBe(digest(PDF));

    await client.call("attach", { body: { scan: given, title: "March" } });
    const { scan, title } = Object.fromEntries(await formIn(last()));
    expect([title, scan.name, scan.type]).toEqual(["March", "report.pdf", "application/pdf"]);
    expect(digest(await scan.bytes())).toBe(digest(PDF));

    await client.call("embed", { body: { data: given } });
    expect(digest(JSON.parse(last().text).data)).toBe(digest(PDF.toString("base64")));
  }
  await client.call("submit", { body: { data: { file: stored.id } } });
  expect(digest(new URLSearchParams(last().text).get("data"))).toBe(digest(PDF.toString("base64")));
  await client.call("attach", { body: { scan: { file: stored.id, filename: "b.bin", content_type: "a/b" } } });
  expect((await formIn(last())).get("scan")).toMatchObject({ name: "b.bin", type: "a/b" });
});

test("a text file goes as text in a string field, and no placeholder in it is filled in", async () => {
  const { client, last } = await start();
  const given = await uploaded(client, WORDS);
  expect((await client.call("embed", { body: { note: given, data: given } })).hint).toMatch(/body.note went as text/);
  expect(JSON.parse(last().text)).toEqual({ note: WORDS, data: Buffer.from(WORDS).toString("base64") });
  await client.call("submit", { body: { note: given } });
  expect([...new URLSearchParams(last().text)]).toEqual([["note", WORDS]]);
  await client.call("post", { body: { note: given } });
  expect(last().text).toMatch(/<note>é [^<]+\{secrets.shop.token\}[^<]+<\/note>/);
});

test("an object that the schema describes, or that JSON may hold, stays data", async () => {
  const { bridge, client, store } = await start();
  const own = { file: (await store("text/plain", "a")).id };
  const links = { link: { url: PUBLIC }, any: { url: PUBLIC } };
  await client.call("own", { body: own });
  await client.call("embed", { body: links });
  expect(bridge.sent.map((request) => JSON.parse(request.text))).toEqual([own, links]);
});

test("with files off, a reference is neither offered nor taken", async () => {
  const listed = async ({ client }) => JSON.stringify((await client.tools()).filter(({ name }) => name === "put"));
  const [on, off] = [await start(), await start({ options: "&files=off" })];
  expect(await listed(on)).toContain('"file":');
  expect(await listed(off)).not.toContain('"file":');
  expect((await off.client.call("put", { body: { url: PUBLIC } })).error.code).toBe("invalid_arguments");
  expect(off.bridge.sent).toEqual([]);
});

test("a contract and its generated types offer a file's id", async () => {
  const { client } = await start({ options: "&mode=search&toolsets=contract" });
  const { inputSchema } = await client.call("describe_operation", { name: "attach" });
  expect(Object.keys(inputSchema.properties.body.properties.scan.properties)).toContain("file");
  expect((await client.call("generate_types", { operation: "embed" })).text).toMatch(/\bfile: string/);
});

test("the http tools and a workflow send a file", async () => {
  const steps = [{ stepId: "up", operationId: "put", requestBody: { payload: "$inputs.scan" } }];
  const flows = { arazzo: "1.0.1", workflows: [{ workflowId: "job", inputs: shape({ scan: file }), steps }] };
  const options = (bridge) => `&toolsets=http&workflows=${bridge.publish("flows.json", flows)}`;
  const { client, store, last, bridge } = await start({ options });
  const given = { file: (await store("application/pdf", PDF)).id };
  const { inputSchema } = (await client.tools()).find(({ name }) => name === "job");
  expect(inputSchema.properties.scan.description).toContain('{"file": id}');
  await client.call("job", { scan: given });
  await client.call("http-put", { url: "/raw", body: given });
  expect(bridge.sent.map((request) => digest(request.bytes))).toEqual([digest(PDF), digest(PDF)]);
  await client.call("http-post", { url: "/parts", body: { scan: given }, contentType: MULTIPART });
  expect(digest(await (await formIn(last())).get("scan").bytes())).toBe(digest(PDF));
  await client.call("http-post", { url: "/json", body: { url: PUBLIC } });
  expect(JSON.parse(last().text)).toEqual({ url: PUBLIC });
});

test("a file is read again for a 307", async () => {
  const { bridge, client, store } = await start();
  const { id } = await store("application/pdf", PDF);
  bridge.routes[`${BASE}/raw`] = { status: 307, headers: { location: `${BASE}/moved` } };
  await client.call("put", { body: { file: id } });
  expect(bridge.sent.map((request) => digest(request.bytes))).toEqual([digest(PDF), digest(PDF)]);
});

test("a marker in a text file stops a write, even across a seam", async () => {
  const { bridge, client, store } = await start();
  const given = { file: (await store("text/plain", `${" ".repeat(MIB - 4)}[REDACTED]`)).id };
  for (const [name, body] of Object.entries({ embed: { note: given }, post: given })) {
    expect((await client.call(name, { body })).error.message).toContain("[REDACTED]");
  }
  expect(bridge.sent).toEqual([]);
  expect((await client.call("post", { body: given, _unchecked: true })).status).toBe(200);
});

test("a method override in a file is seen, and one that cannot be read is refused", async () => {
  const { bridge, client, store } = await start({ options: "&writes=confirm" });
  const faultOf = async (name, content, body = (given) => given, more = {}) => {
    const given = { file: (await store("text/plain", content)).id };
    return (await client.call(name, { body: body(given), ...more })).error?.message;
  };
  expect(await faultOf("submit", "note=a&_method=DELETE")).toContain("POST as DELETE");
  expect(await faultOf("embed", '{"_method": "DELETE"}')).toContain("POST as DELETE");
  expect(await faultOf("embed", "DELETE", (_method) => ({ _method }))).toContain("cannot be a file");
  expect(await faultOf("submit", `note=${"a".repeat(5 * MIB)}&_method=DELETE`)).toContain("beyond 4 MiB");
  const _headers = { "content-type": `${FORM}; a="b"` };
  expect(await faultOf("embed", "&_method=DELETE&", (note) => ({ note }), { _headers })).toContain("written in");
  expect(bridge.sent).toEqual([]);
});

test("a confined caller's file keeps to the schema and the fixed values, and no URL is fetched", async () => {
  const bridge = await startBridge(
    {
      ACCESS_PERSON_ANA: "ana-0123456789",
      APIS: { shop: { spec: "https://specs.test/shop" } },
      ACCESS_ROLES: { support: { members: ["ana"], apis: { shop: { fixed: { tenant: "north" }, mask: ["iban"] } } } },
    },
    { files: true },
  );
  bridge.routes["https://specs.test/shop"] = { json: SHOP };
  const client = await bridge.open("/shop", { authorization: "Bearer ana-0123456789" });
  const outcomeOf = async (content, field) => {
    const given = await uploaded(client, content);
    const { error } = await client.call("add", { body: field ? { [field]: given } : given });
    return error?.message ?? bridge.sent.at(-1).text;
  };
  expect(await outcomeOf('{"note": "a", "kind": "b", "kind": "a"}')).toBe('{"note":"a","kind":"a"}');
  expect(await outcomeOf("Hello", "note")).toBe('{"note":"Hello"}');
  expect(await outcomeOf('{"tenant": "south"}')).toContain("is fixed");
  expect(await outcomeOf('{"tenant": "south"}', "note")).toContain("is fixed");
  expect(await outcomeOf('{"kind": "b"}')).toContain("body.kind");
  expect(await outcomeOf('{"kind": "{secrets.a.b}"}')).toContain("body.kind");
  expect(await outcomeOf("[MASKED]", "note")).toContain("stands for a value");
  expect(await outcomeOf("a".repeat(5 * MIB), "note")).toContain("beyond 4 MiB");
  expect((await client.call("add", { body: { note: { url: PUBLIC } } })).error.code).toBe("forbidden_url");
  expect(bridge.sent.filter(({ url }) => !url.startsWith("https://specs.test"))).toHaveLength(2);
});

test("a URL is fetched only once the write is confirmed, with no credential or header, and is logged", async () => {
  const headers = { "x-upstream-x-own": "mine-0123456789" };
  const { bridge, client } = await start({ options: "&writes=confirm", headers });
  const args = { body: { url: `${BASE}/report.pdf` }, _headers: { "x-note": "a" } };
  bridge.routes[args.body.url] = typed("application/pdf", PDF);
  for (const unconfirmed of [args, { _each: [args, args] }]) {
    expect((await client.call("put", unconfirmed)).error.code).toBe("confirmation_required");
  }
  expect(bridge.sent).toEqual([]);
  await client.call("put", { ...args, __confirmed: true });
  const privateHeaders = (request) => ["authorization", "x-own", "x-note"].filter((name) => request.headers[name]);
  expect(bridge.sent.map(privateHeaders)).toEqual([[], ["authorization", "x-own", "x-note"]]);
  await expect.poll(() => bridge.logs.join()).toContain('"operation":"fetch-file"');
});

test.for([
  ["https://blocked.test/a", "forbidden_url", 0],
  [`${BASE}/a?key={secrets.shop.token}`, "invalid_arguments", 0],
  ["https://name:word@cdn.test/a", "invalid_arguments", 0],
  ["https://cdn.test/gone", "invalid_arguments", 1],
  ["https://cdn.test/away", "forbidden_url", 1],
])("the URL %s gives %s, and nothing is written", async ([url, code, fetches]) => {
  const { bridge, client } = await start({ settings: { URL_BLOCKLIST: "https://blocked.test/*" } });
  bridge.routes["https://cdn.test/gone"] = { status: 404, body: "Gone" };
  bridge.routes["https://cdn.test/away"] = { status: 302, headers: { location: "https://blocked.test/a" } };
  expect((await client.call("put", { body: { url } })).error.code).toBe(code);
  expect(bridge.sent.map(({ method }) => method)).toEqual(Array(fetches).fill("GET"));
});

test("plain base64 for a binary body is decoded where its format is known, and otherwise gets a hint", async () => {
  const { client, last } = await start({ options: "&files=off" });
  await client.call("put", { body: PDF.toString("base64") });
  expect(digest(last().bytes)).toBe(digest(PDF));
  expect((await client.call("put", { body: "aGVsbG8=" })).hint).toContain("looks like base64");
  expect(last().text).toBe("aGVsbG8=");
  expect((await client.call("put", { body: "Hello there" })).hint).toBeUndefined();
});

test("a file moves between S3, under SigV4, and Fastify, byte for byte", async () => {
  const big = Buffer.concat([PDF, randomBytes(11 * MIB)]);
  const buckets = { directory: scratchFolder(), configureBuckets: [{ name: "scans" }] };
  const s3 = new S3rver({ port: 0, address: "127.0.0.1", silent: true, ...buckets });
  const s3Origin = `http://127.0.0.1:${(await s3.run()).port}`;
  onTestFinished(() => s3.close());
  const hashes = [];
  s3.httpServer.on(
    "request",
    ({ method, headers }) => method === "PUT" && hashes.push(headers["x-amz-content-sha256"]),
  );

  const app = Fastify();
  await app.register(multipart, { limits: { fileSize: 20 * MIB } });
  app.get("/scan", (_request, reply) => reply.type("application/pdf").send(big));
  app.post("/scan", async (request) => ({ digest: digest(await (await request.file()).toBuffer()) }));
  const servers = [{ url: await app.listen({ host: "127.0.0.1", port: 0 }) }];
  onTestFinished(() => app.close());

  const parameters = [inPath("key")];
  const routes = {
    "PUT /scans/{key} put": { parameters, ...takes(file, OCTETS) },
    "GET /scans/{key} get": { parameters },
    "GET /scan download": { servers },
    "POST /scan attach": { servers, ...takes(shape({ scan: file }), MULTIPART) },
  };
  const docs = await listen((_request, out) => out.end(JSON.stringify(spec(routes, { servers: [{ url: s3Origin }] }))));
  const settings = {
    SIGNIN_AWS: { type: "sigv4", service: "s3", region: "us-east-1" },
    SECRET_AWS_ACCESS_KEY_ID: "S3RVER",
    SECRET_AWS_SECRET_ACCESS_KEY: "S3RVER",
    ALLOW_AWS: s3Origin,
  };
  const client = await (await startBridge(settings, { loopback: true, files: true })).open(`?spec=${docs.origin}/spec`);

  const downloaded = (await client.call("download")).file;
  expect(await client.call("put", { key: "a.pdf", body: { file: downloaded.id } })).toMatchObject({ status: 200 });
  expect(hashes).toEqual([digest(big)]);
  const stored = (await client.call("get", { key: "a.pdf" })).file;
  expect((await client.call("attach", { body: { scan: { file: stored.id } } })).body).toEqual({ digest: digest(big) });
});
