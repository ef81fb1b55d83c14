// Replies that become files, and reading them again.
import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { BASE, file as binary, inQuery, manyOperations, spec, takes, whole } from "../support/specs.js";

const KEY = "key-5d41402abc4b2a76";
const SHOP = { SECRET_SHOP_KEY: KEY, ALLOW_SHOP: `${BASE}/*`, ACCESS_PERSON_ANA: "ana-0123456789" };
const READ = spec({ "GET /report": { parameters: [inQuery("page", whole)] } });
const PNG = Buffer.concat([Buffer.from("\x89PNG", "latin1"), randomBytes(5000)]);
const typed = (type, body, headers) => ({ headers: { "content-type": type, ...headers }, body });
const bytesAt = async ({ url }) => Buffer.from(await (await fetch(url)).arrayBuffer());

async function answering(reply, options = "", settings = {}) {
  const bridge = await startBridge({ ...SHOP, ...settings }, { files: true });
  bridge.api = reply;
  return { bridge, client: await bridge.connect(READ, options) };
}

test("a binary reply has a file beside its block, files=link leaves the block out, and files=off the file", async () => {
  const { bridge, client } = await answering(typed("image/png", PNG));
  const { file, content } = await client.call("run");
  expect(file).toMatchObject({ name: "report.png", type: "image/png", bytes: PNG.length });
  expect([await bytesAt(file), content[1].type]).toEqual([PNG, "image"]);
  const linked = await (await bridge.connect(READ, "&files=link")).call("run");
  expect([linked.file.bytes, linked.content.length]).toEqual([PNG.length, 1]);
  const off = await bridge.connect(READ, "&files=off");
  expect([(await off.call("run")).file, await off.names()]).toEqual([undefined, ["run"]]);
  expect((await off.call("run", { _save: "a.png" })).error.message).toContain("Nothing was sent");
});

test("a caller without a token gets no files", async () => {
  const { bridge } = await answering(typed("image/png", PNG), "", { ACCESS: "public" });
  const client = await bridge.open(`?spec=${bridge.specUrl}`, {});
  expect([await client.names(), (await client.call("run")).file]).toEqual([["run"], undefined]);
});

test("an attachment that fits is shown too, and one that does not gives a preview", async () => {
  const headers = { "content-disposition": "attachment; filename*=UTF-8''..%2Fm%C3%A4rz.csv" };
  const { bridge, client } = await answering(typed("text/csv", "id\n1\n", headers));
  expect(await client.call("run")).toMatchObject({ body: "id\n1\n", file: { name: "märz.csv" } });
  bridge.api = typed("text/csv", `id\n${"1\n".repeat(50_000)}`, headers);
  const { text, file, preview } = await client.call("run");
  expect([file.bytes, preview.slice(0, 5)]).toEqual([100_003, "id\n1\n"]);
  expect(text.length).toBeLessThan(2000);
});

test("a long log costs little, and read_file searches it or reads it in order without calling the API", async () => {
  const log = `${'INFO "all" is wéll\n'.repeat(6000)}ERROR disk full\n`;
  const { bridge, client } = await answering(typed("text/plain", log));
  const { text, file, truncated } = await client.call("run");
  expect(text.length).toBeLessThan(3001);
  expect(truncated.hint).toContain("read_file");
  const found = await client.call("read_file", { id: file.id, _select: "[?contains(@, 'ERROR')]" });
  expect(found.body).toEqual(["ERROR disk full"]);
  let read = "";
  for (let next = {}; next; ) {
    const part = await client.call("read_file", { id: file.id, ...next });
    [read, next] = [read + part.body, part.next];
  }
  expect([read === log, bridge.sent.length]).toEqual([true, 1]);
});

test("long base64 in a result that is cut becomes a file in its place", async () => {
  const picture = Buffer.concat([PNG, randomBytes(60_000)]);
  const { client } = await answering({ json: { name: "a", data: picture.toString("base64") } });
  const { body } = await client.call("run");
  expect([body.name, body.data.file.type, await bytesAt(body.data.file)]).toEqual(["a", "image/png", picture]);
});

test("_save writes all pages as CSV, in which no text is a formula", async () => {
  const rows = [
    { id: 1, note: 'a,"b"', owner: { name: "@x" } },
    { id: 2, note: "=1+1", change: -5, tags: ["t"] },
  ];
  const { client } = await answering(({ url }) => ({
    json: url.includes("page=2") ? { rows: rows.slice(1), total: 2 } : { rows: rows.slice(0, 1), total: 2 },
  }));
  const { file, pages, body } = await client.call("run", { _pages: 5, _save: "orders.csv" });
  expect([file.type, pages.complete, body]).toEqual(["text/csv", true, undefined]);
  expect(String(await bytesAt(file))).toBe(
    'id,note,owner.name,change,tags\r\n1,"a,""b""",\'@x,,\r\n2,\'=1+1,,-5,"[""t""]"\r\n',
  );
});

test("a key that _select puts together is redacted before it is saved", async () => {
  const { client } = await answering({ json: [KEY.slice(0, 9), KEY.slice(9)] });
  const { file } = await client.call("run", { _select: "join('', @)", _save: "a.txt" });
  expect(String(await bytesAt(file))).toBe("[REDACTED]");
});

test("a reply over 10 MiB is stored redacted, and a binary one that holds a secret is withheld", async () => {
  const line = `${"word ".repeat(9001)}${KEY}\n`;
  const { bridge, client } = await answering(typed("text/plain", line.repeat(250)));
  const { file } = await client.call("run");
  expect(String(await bytesAt(file)) === line.replace(KEY, "[REDACTED]").repeat(250)).toBe(true);
  bridge.api = typed("application/zip", Buffer.concat([Buffer.alloc(11e6, 1), Buffer.from(KEY)]));
  const withheld = await client.call("run");
  expect([withheld.file, withheld.hint]).toEqual([undefined, expect.stringContaining("holds a secret")]);
});

test("under a mask, a saved reply is masked, and one that is too large to mask is not stored", async () => {
  const bridge = await startBridge({ APIS: { shop: { spec: `${BASE}/spec`, mask: "iban" } } }, { files: true });
  bridge.routes[`${BASE}/spec`] = { json: READ };
  const client = await bridge.open("/shop");
  bridge.api = { json: [{ id: 1, iban: "DE89" }] };
  expect(String(await bytesAt((await client.call("run", { _save: "a.json" })).file))).toBe('[{"id":1}]');
  bridge.api = { json: [{ iban: "DE89", note: "n".repeat(11e6) }] };
  expect((await client.call("run")).error.code).toBe("too_large");
});

test("someone else's file is refused in the same words as one that never was, or has expired", async () => {
  const { bridge, client } = await answering({ json: [1] });
  const { id } = (await client.call("run", { _save: "a.json" })).file;
  const ana = await bridge.connect(READ, "", { authorization: "Bearer ana-0123456789" });
  const unknown = await ana.call("read_file", { id: `file_${"0".repeat(32)}` });
  expect([await ana.call("read_file", { id }), (await client.call("read_file", { id })).body]).toEqual([unknown, [1]]);
  await bridge.skip(3_600_001);
  expect(await client.call("read_file", { id })).toEqual(unknown);
});

test("an operation that is named like a file tool keeps its name, and search mode stays small", async () => {
  const bridge = await startBridge({}, { files: true });
  const client = await bridge.connect(spec({ "GET /a read_file": {} }));
  expect(await client.names()).toEqual(["read_file", "specspan_read_file", "request_upload"]);
  expect((await client.call("read_file")).status).toBe(200);
  const large = await bridge.open(`?spec=${bridge.publish("large.json", spec(manyOperations(200)))}`);
  expect(JSON.stringify(await large.tools()).length).toBeLessThan(5000);
});

test("a file's name, an upload's link or a name that promises another format does not pass in silence", async () => {
  const bridge = await startBridge({}, { files: true });
  const client = await bridge.connect(spec({ "PUT /raw": takes(binary, "application/octet-stream") }));
  expect((await client.call("run", { body: "scan.pdf" })).hint).toContain("not as a file of that name");
  expect((await client.call("run", { body: "", _save: "a.xlsx" })).hint).toContain("The file is application/json");
  const { url } = await client.call("request_upload");
  expect((await client.call("run", { body: { url } })).error.message).toContain("which is for people");
});
