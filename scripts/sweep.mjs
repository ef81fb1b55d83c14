// Every spec of the APIs.guru directory through one isolate with a limited heap: npm run sweep -- [every nth]
// Each operation must become a tool that clients take.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { toolFaults } from "../test/support/tool-faults.js";
import { directoryFolder } from "./lib/packages.mjs";
import { rpc } from "./lib/rpc.mjs";
import { serveFolder, startKv, startWorkerd } from "./lib/runtime.mjs";

const METHOD = /^(?:get|put|post|delete|options|head|patch|trace|query)$/;

function countOperations({ paths = {} }) {
  const target = (item) =>
    item.$ref ? paths[decodeURIComponent(item.$ref.replace("#/paths/", "")).replaceAll("~1", "/")] : item;
  const items = Object.entries(paths).flatMap(([path, item]) => (path.startsWith("x-") ? [] : (target(item) ?? [])));
  return items.flatMap(Object.keys).filter((key) => METHOD.test(key)).length;
}

async function sweep(url, expected) {
  const names = new Set();
  let page = {};
  do {
    page = await rpc(url, "tools/list", { cursor: page.nextCursor });
    for (const tool of page.tools) {
      const [fault] = toolFaults(tool);
      if (fault) throw new Error(`${tool.name} has ${fault}`);
      names.add(tool.name);
    }
  } while (page.nextCursor);
  if (names.size !== expected) throw new Error(`${names.size} tools for ${expected} operations`);
  return names.size;
}

const folder = directoryFolder();
const all = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".json") && name !== "_index.json");
const chosen = all.sort().filter((_name, index) => index % Number(process.argv[2] ?? 1) === 0);
const [kv, specs] = [await startKv(), await serveFolder(folder)];
// Some specs refer to files on the web. Those are refused, and cost only their own part.
const worker = await startWorkerd({ kv, settings: { URL_ALLOWLIST: specs.origin } });
const idle = worker.memory().now;
let [tools, failed] = [0, 0];
for (const name of chosen) {
  const spec = encodeURIComponent(`${specs.origin}/${name.split("/").map(encodeURIComponent).join("/")}`);
  try {
    tools += await sweep(
      `${worker.origin}/mcp?spec=${spec}&mode=tools`,
      countOperations(JSON.parse(readFileSync(join(folder, name), "utf8"))),
    );
  } catch (error) {
    failed++;
    console.log(`${name}: ${error.message}`);
    if (!worker.isAlive()) process.exit(1);
  }
  kv.values.clear();
}
console.log(`${tools} tools; the process grew by at most ${worker.memory().peak - idle} MB`);
console.log(`${chosen.length - failed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
