// The built Worker in bare workerd. Miniflare would add a Worker of its own to each request, and has no heap limit.
import "../offline.mjs";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";

const WORKERD = createRequire(import.meta.url)("workerd").default;

/** Cloudflare's 128 MB also has to hold what lives outside the heap. */
export const HEAP_MB = 96;

export async function listen(handler) {
  const server = createServer({ keepAliveTimeout: 0 }, handler);
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }), "listening");
  const { port } = server.address();
  return { port, origin: `http://127.0.0.1:${port}`, close: () => server.close().closeAllConnections() };
}

export const serveFolder = (folder) =>
  listen(({ url }, response) => {
    const file = createReadStream(join(folder, decodeURIComponent(new URL(url, "http://folder").pathname)));
    file.on("error", () => response.writeHead(404).end()).pipe(response);
  });

/** What workerd expects behind a KV binding. Set `down` for an outage. */
export async function startKv() {
  const kv = { values: new Map(), down: false, writes: 0 };
  const server = await listen(async (request, response) => {
    const [key, body] = [request.url.split("?")[0], await buffer(request).catch(() => undefined)];
    if (kv.down || !body) return response.writeHead(503).end();
    if (key === "/") {
      const prefix = new URLSearchParams(request.url.slice(1)).get("prefix");
      const names = [...kv.values.keys()].map((path) => decodeURIComponent(path.slice(1)));
      const keys = names.filter((name) => name.startsWith(prefix)).map((name) => ({ name }));
      return response.end(JSON.stringify({ keys, list_complete: true }));
    }
    if (request.method === "GET") return response.writeHead(kv.values.has(key) ? 200 : 404).end(kv.values.get(key));
    kv.writes++;
    if (request.method === "PUT") kv.values.set(key, body);
    else kv.values.delete(key);
    response.end();
  });
  return Object.assign(kv, server);
}

/** Where Durable Objects keep their databases. It is removed when this process ends. */
export function newObjectsFolder() {
  const folder = mkdtempSync(join(tmpdir(), "specspan-objects-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/**
 * `source` runs instead of the product. With `objectsFolder`, it has ACCOUNTS and FILES.
 * The Worker can reach loopback and nothing else.
 */
export async function startWorkerd({ kv, settings = {}, heapMb = HEAP_MB, source, objectsFolder }) {
  const folder = mkdtempSync(join(tmpdir(), "specspan-workerd-"));
  cpSync("dist/worker", folder, { recursive: true });
  const manifest = JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8"));
  if (source) writeFileSync(join(folder, "worker.js"), source);
  const q = JSON.stringify;
  const modules = manifest.modules.map(
    ({ type, path }) => `(name = ${q(path)}, ${type === "Text" ? "text" : "esModule"} = embed ${q(path)})`,
  );
  const bindings = Object.entries({ ACCESS_TOKENS: TOKEN, PRIVATE_NETWORK: "allow", ...settings }).map(
    ([name, text]) => `(name = ${q(name)}, text = ${q(text)})`,
  );
  if (objectsFolder) {
    bindings.push('(name = "ACCOUNTS", durableObjectNamespace = "Account")');
    bindings.push('(name = "FILES", durableObjectNamespace = "StoredFile")');
  }
  const disk = `(name = "disk", disk = (path = ${q(objectsFolder)}, writable = true)),`;
  const objects = `durableObjectNamespaces = [
      (className = "Account", uniqueKey = "accounts", enableSql = true),
      (className = "StoredFile", uniqueKey = "files", enableSql = true)],
    durableObjectStorage = (localDisk = "disk"),`;
  const config = `
    using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      v8Flags = ${q(heapMb ? [`--max-old-space-size=${heapMb}`, "--max-semi-space-size=4"] : [])},
      sockets = [(name = "entry", address = "127.0.0.1:0", service = "specspan")],
      services = [
        (name = "internet", network = (allow = ["local"])),
        (name = "store", external = (address = "127.0.0.1:${kv.port}", http = ())),
        ${objectsFolder ? disk : ""}
        (name = "specspan", worker = (
          ${objectsFolder ? objects : ""}
          compatibilityDate = ${q(manifest.compatibilityDate)},
          compatibilityFlags = ${q(manifest.compatibilityFlags)},
          modules = [${modules}],
          bindings = [(name = "SPECS", kvNamespace = "store"), ${bindings}]))]);`;
  writeFileSync(join(folder, "config.capnp"), config);

  const started = performance.now();
  const child = spawn(WORKERD, ["serve", join(folder, "config.capnp"), "--control-fd=3"], {
    stdio: ["ignore", "ignore", "ignore", "pipe"],
  });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const exited = once(child, "exit").then(() => process.off("exit", kill));
  const [report] = await Promise.race([
    once(child.stdio[3], "data"),
    exited.then(() => Promise.reject(new Error("workerd did not start."))),
  ]);
  const startupMs = performance.now() - started;
  rmSync(folder, { recursive: true });
  return {
    startupMs,
    origin: `http://127.0.0.1:${JSON.parse(report).port}`,
    memory: () => memoryOf(child.pid),
    cpuMs: () => Number(readFileSync(`/proc/${child.pid}/schedstat`, "utf8").split(" ")[0]) / 1e6,
    isAlive: () => child.exitCode === null && child.signalCode === null,
    stop: () => kill() && exited,
  };
}

export const TOKEN = "bench-0f3a9c1e77b2d845";

/** A process's resident memory in MB, now and at its peak. Linux only. */
export function memoryOf(pid) {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const [now, peak] = ["VmRSS", "VmHWM"].map((field) =>
    Math.round(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024),
  );
  return { now, peak };
}
