import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { startBridge } from "../support/bridge.js";
import { fillQuota, startWithStore } from "../support/file-store.js";

const MIB = 2 ** 20;
const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const put = (url, body, headers) => fetch(url, { method: "PUT", body, headers });
const linesOf = (bridge) => bridge.logs.map((line) => JSON.parse(line));

/** An upload that the test sends piece by piece. Without `length` it is chunked. */
function beginPut(url, length) {
  const sending = request(url, { method: "PUT", agent: false, headers: length && { "content-length": length } });
  sending.on("error", () => {}).flushHeaders();
  onTestFinished(() => sending.destroy());
  const answer = once(sending, "response").then(async ([reply]) => ({
    status: reply.statusCode,
    ...(await json(reply)),
  }));
  answer.catch(() => {});
  return { sending, answer };
}

/** Gives a function that tells whether the first row of a file is in its object. */
async function firstRowOf(bridge, id) {
  const objects = await bridge.isolate.miniflare.getDurableObjectNamespace("FILES");
  const object = objects.get(objects.idFromName(digest(`name ${id.slice("file_".length)}`)));
  return async () => (await object.read("0")) !== undefined;
}

test.for([0, 5, MIB, 2.5 * MIB])("a link serves a file of %i bytes as an attachment that cannot run", async (size) => {
  const { bridge, store } = await startWithStore();
  const bytes = randomBytes(size);
  const { url } = await store.put({ name: 'a/ü"ber.html', type: "text/html" }, [bytes]);
  for (const method of ["HEAD", "GET"]) {
    const response = await fetch(url, { method });
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-type": "text/html",
      "content-length": `${size}`,
      "content-disposition": `attachment; filename="__ber.html"; filename*=UTF-8''%C3%BC_ber.html`,
      "content-security-policy": "sandbox; default-src 'none'",
      "x-content-type-options": "nosniff",
      "referrer-policy": "no-referrer",
      "cache-control": "no-store",
    });
    expect(digest(Buffer.from(await response.arrayBuffer()))).toBe(digest(method === "GET" ? bytes : ""));
  }
  expect((await put(url, "other")).status).toBe(405);
  await expect
    .poll(() => linesOf(bridge))
    .toEqual([{ event: "download", file: expect.stringMatching(/^\w{16}$/), status: 200, bytes: size }]);
  expect(url).not.toContain(linesOf(bridge)[0].file);
});

test("a wrong link, an id, an unknown file, an expired one and a Worker without FILES all give one answer", async () => {
  const { bridge, store } = await startWithStore();
  const { id, url } = await store.put({ name: "a", type: "text/plain" }, [Buffer.from("a")]);
  const upload = await store.expect();
  const answerTo = async (address, init) => {
    const response = await fetch(address, init);
    return [response.status, await response.text()];
  };
  const [files, key] = [`${bridge.origin}/files/`, id.slice("file_".length)];
  const unknown = await answerTo(files + "0".repeat(48));
  expect(unknown).toEqual([404, expect.stringContaining("expired")]);
  for (const tail of [key + "0".repeat(16), key, id, ""]) expect(await answerTo(files + tail), tail).toEqual(unknown);
  expect(await answerTo(url.replace(bridge.origin, (await startBridge()).origin))).toEqual(unknown);
  await bridge.skip(3601_000);
  expect(await answerTo(url)).toEqual(unknown);
  expect(await answerTo(upload.url, { method: "PUT", body: "late" })).toEqual(unknown);
});

test("an upload's link takes one file, and never serves it", async () => {
  const { bridge, store, contentOf } = await startWithStore();
  const { id, url } = await store.expect();
  const bytes = randomBytes(2.5 * MIB);
  await expect(store.open(id)).rejects.toThrow("not been uploaded");
  expect((await put(url, bytes)).status).toBe(201);
  const again = await put(url, randomBytes(MIB));
  expect([again.status, (await again.json()).error.message]).toEqual([409, expect.stringContaining("already")]);
  expect(digest((await contentOf(id)).content)).toBe(digest(bytes));
  expect(await (await fetch(url)).text()).toContain("Your file has arrived");
  const line = { event: "upload", file: expect.stringMatching(/^\w{16}$/) };
  await expect
    .poll(() => linesOf(bridge))
    .toEqual([
      { ...line, status: 201, bytes: bytes.length },
      { ...line, status: 409 },
    ]);
});

test("an upload's name and type come from its path or its headers", async () => {
  const { store } = await startWithStore();
  const disposition = (text) => ({ "content-disposition": `attachment; ${text}` });
  for (const [tail, headers, name, type] of [
    ["", {}, "upload", "application/octet-stream"],
    ["/a%20b.pdf", {}, "a b.pdf", "application/pdf"],
    ["/..%2F.a.png", { "content-type": "application/x-www-form-urlencoded" }, "a.png", "image/png"],
    ["/", { ...disposition('filename="a b.txt"'), "content-type": "text/csv" }, "a b.txt", "text/csv"],
    ["", disposition("filename=u.png; filename*=UTF-8''%C3%BC.png"), "ü.png", "image/png"],
    ["/a", { "content-type": "no type" }, "a", "application/octet-stream"],
  ]) {
    const { id, url } = await store.expect();
    await put(url + tail, Buffer.from("abc"), headers);
    expect(await store.open(id)).toMatchObject({ name, type, bytes: 3 });
  }
});

test("a file that is too large or over the quota is refused before it is sent, and the link still works", async () => {
  const { store } = await startWithStore();
  const { url } = await store.expect();
  await fillQuota(store);
  for (const [length, why] of [
    [201 * MIB, "limit of 200 MiB"],
    [2 * MIB, "quota"],
    [undefined, "quota"],
  ]) {
    expect(await beginPut(url, length).answer).toMatchObject({
      status: 413,
      error: { message: expect.stringContaining(why) },
    });
  }
  expect((await put(url, randomBytes(MIB))).status).toBe(201);
});

test.for([
  ["stalls", 3 * MIB],
  ["breaks off", 3 * MIB],
  ["breaks off", undefined],
])("an upload that %s, with the length %s, leaves nothing and can be tried again", async ([fault, length]) => {
  const { bridge, store, contentOf } = await startWithStore();
  const { id, url } = await store.expect();
  const hasRow = await firstRowOf(bridge, id);
  const { sending, answer } = beginPut(url, length);
  sending.write(randomBytes(MIB));
  await vi.waitUntil(hasRow, { timeout: 20_000 });
  if (fault === "stalls") {
    await bridge.skip(31_000);
    expect(await answer).toMatchObject({ status: 408, error: { message: expect.stringContaining("30 seconds") } });
  } else {
    sending.destroy();
  }
  await vi.waitUntil(async () => !(await hasRow()), { timeout: 20_000 });
  await expect(store.open(id)).rejects.toThrow("not been uploaded");
  await bridge.settled();
  await fillQuota(store);
  expect((await put(url, "second")).status).toBe(201);
  expect(String((await contentOf(id)).content)).toBe("second");
});

test("an upload that was overtaken cannot write into the file that won", async () => {
  const { bridge, store, contentOf } = await startWithStore();
  const { id, url } = await store.expect();
  const slow = beginPut(url);
  slow.sending.write(Buffer.alloc(MIB, "a"));
  await vi.waitUntil(await firstRowOf(bridge, id), { timeout: 20_000 });
  const winner = Buffer.alloc(2 * MIB, "b");
  expect((await put(url, winner)).status).toBe(201);
  slow.sending.end(Buffer.alloc(MIB, "a"));
  expect((await slow.answer).status).toBe(409);
  expect(digest((await contentOf(id)).content)).toBe(digest(winner));
});

test("of several uploads at once, exactly one wins", async () => {
  const { store, contentOf } = await startWithStore();
  const { id, url } = await store.expect();
  const bodies = [..."abcd"].map((letter) => Buffer.alloc(2.5 * MIB, letter));
  const statuses = await Promise.all(bodies.map(async (body) => (await put(url, body)).status));
  expect(statuses.toSorted()).toEqual([201, 409, 409, 409]);
  expect(digest((await contentOf(id)).content)).toBe(digest(bodies[statuses.indexOf(201)]));
});
