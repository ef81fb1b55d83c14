import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Log, LogLevel } from "miniflare";

const FOLDER = fileURLToPath(new URL("../../dist/worker/", import.meta.url));

/** Miniflare's options for the built Worker, behind the switch that can take its KV down and move its clock. */
export function workerOptions({ files = false } = {}) {
  const { modules, ...compatibility } = JSON.parse(readFileSync(`${FOLDER}manifest.json`, "utf8"));
  const wrappers = ["kv-switch.js", "clock.js"].map((name) => ({
    type: "ESModule",
    path: FOLDER + name,
    contents: readFileSync(new URL(name, import.meta.url), "utf8"),
  }));
  return {
    ...compatibility,
    modulesRoot: FOLDER,
    modules: [...wrappers, ...modules.map(({ type, path }) => ({ type, path: FOLDER + path }))],
    kvNamespaces: ["SPECS"],
    durableObjects: {
      ACCOUNTS: { className: "Account", useSQLite: true },
      ...(files && { FILES: { className: "StoredFile", useSQLite: true } }),
    },
    cf: false,
    log: new Log(LogLevel.NONE),
  };
}
