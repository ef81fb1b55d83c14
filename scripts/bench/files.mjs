// Whether memory stays level from a small file to a large one, on each way into and out of the store.
import { createHash, randomBytes } from "node:crypto";
import { pipeline } from "node:stream/promises";
import { call } from "../lib/rpc.mjs";
import { listen, newObjectsFolder, startKv, startWorkerd } from "../lib/runtime.mjs";
import { printTable } from "./stage.mjs";

const MB = 1e6;
const [WARM_UP, SMALL, LARGE] = [1, 20, 200];
/** A file that was held whole would add 180 MB. Less than a fifth of that comes and goes with the collector's timing. */
const MOST_GROWTH_MB = (LARGE - SMALL) / 5;
/** The collector lets garbage fill whatever heap it has. In a large one, the small file would end before it first ran. */
const HEAP_MB = 32;

const TYPES = { text: "text/plain", binary: "application/octet-stream" };
const BLOCKS = {
  text: Buffer.alloc(MB, "12:00:00 INFO GET /orders?state=open&page=2 answered 200 in 14 ms\n"),
  binary: randomBytes(MB),
};

/** Each megabyte starts with its number, so that a row out of place changes the digest. */
function* content(kind, megabytes) {
  for (let block = 0; block < megabytes; block++) {
    yield Buffer.from(String(block).padStart(8));
    yield BLOCKS[kind].subarray(8);
  }
}

async function digestOf(chunks) {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

function assertSame(what, got, wanted) {
  if (got !== wanted) throw new Error(`${what} is ${got}, and should be ${wanted}.`);
}

const inPath = (name) => ({ name, in: "path", required: true, schema: { type: "string" } });
const requestBody = { content: { [TYPES.binary]: { schema: { type: "string", format: "binary" } } } };
const SPEC = JSON.stringify({
  openapi: "3.0.3",
  info: { title: "Files", version: "1" },
  paths: {
    "/{kind}/{megabytes}": { get: { operationId: "download", parameters: ["kind", "megabytes"].map(inPath) } },
    "/files": { post: { operationId: "upload", requestBody } },
  },
});

/** Text comes without a length, as an export does that is made while it is sent. */
async function answer(request, response) {
  if (request.method === "POST") {
    const digest = await digestOf(request);
    return response.setHeader("content-type", "application/json").end(JSON.stringify({ digest }));
  }
  const [, kind, megabytes] = request.url.split("/");
  response.setHeader("content-type", TYPES[kind]);
  if (kind === "binary") response.setHeader("content-length", megabytes * MB);
  await pipeline(content(kind, Number(megabytes)), response).catch(() => {});
}

async function download({ tool, megabytes }, kind) {
  const { file } = await tool("download", { kind, megabytes: String(megabytes), _save: "saved" });
  assertSame("The stored size", file?.bytes, megabytes * MB);
  return file;
}

/** Each is given the file that the one before it stored. */
const WAYS = {
  "Down: a text reply into the store": (turn) => download(turn, "text"),
  "Down: a binary reply into the store": (turn) => download(turn, "binary"),
  async "Down: the link, served"({ origin, megabytes, file }) {
    const { body } = await fetch(origin + new URL(file.url).pathname);
    assertSame("The served digest", await digestOf(body), await digestOf(content("binary", megabytes)));
  },
  async "Up: a PUT to an upload link"({ tool, megabytes }) {
    const file = await tool("request_upload", {});
    const headers = { "content-type": TYPES.binary, "content-length": String(megabytes * MB) };
    const body = ReadableStream.from(content("binary", megabytes));
    const response = await fetch(file.url, { method: "PUT", headers, body, duplex: "half" });
    if (!response.ok) throw new Error(`The upload failed: ${await response.text()}`);
    return file;
  },
  async "Up: `{file: id}`, sent to an API"({ tool, megabytes, file }) {
    const { body } = await tool("upload", { body: { file: file.id } });
    assertSame("The sent digest", body.digest, await digestOf(content("binary", megabytes)));
  },
};

export async function files(stage) {
  stage.specs.files = SPEC;
  const [api, kv, objectsFolder] = [await listen(answer), await startKv(), newObjectsFolder()];
  const settings = { ...stage.settings, TIMEOUT_MS: "120000" };
  const stored = {};

  /** A process never lowers its peak, so each figure has a process of its own. They share only the disk. */
  async function measure(way, megabytes) {
    const worker = await startWorkerd({ kv, settings, objectsFolder, heapMb: HEAP_MB });
    const url = `${worker.origin}/mcp?spec=${stage.specUrl("files")}&base_url=${api.origin}&mode=tools`;
    const tool = async (name, args) => (await call(url, name, args)).structuredContent;
    const move = async (size) => {
      stored[size] = (await way({ tool, origin: worker.origin, megabytes: size, file: stored[size] })) ?? stored[size];
    };
    await move(WARM_UP);
    const [idle, cpu] = [worker.memory().peak, worker.cpuMs()];
    await move(megabytes);
    const used = { growth: worker.memory().peak - idle, cpuMs: worker.cpuMs() - cpu };
    await worker.stop();
    return used;
  }

  const body = [];
  for (const [name, way] of Object.entries(WAYS)) {
    const [small, large] = [await measure(way, SMALL), await measure(way, LARGE)];
    const isLevel = large.growth - small.growth <= MOST_GROWTH_MB;
    if (!isLevel) process.exitCode = 1;
    body.push([
      name,
      `${small.growth} MB`,
      `${large.growth} MB`,
      `${Math.round(large.cpuMs)} ms`,
      isLevel ? "yes" : "NO",
    ]);
  }
  printTable(["Way", `Growth, ${SMALL} MB`, `Growth, ${LARGE} MB`, `CPU time, ${LARGE} MB`, "Level"], body);
}
