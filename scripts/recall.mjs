// How often a right operation is among the first five that search_operations gives.
import { readFileSync } from "node:fs";
import { directoryFolder } from "./lib/packages.mjs";
import { call } from "./lib/rpc.mjs";
import { serveFolder, startKv, startWorkerd } from "./lib/runtime.mjs";

const specs = await serveFolder(directoryFolder());
const worker = await startWorkerd({ kv: await startKv(), settings: { MAX_RESULT_CHARS: "9000000" } });
const answers =
  (route) =>
  ({ method, path }) =>
    route.startsWith(`${method} `) && path.replace(/\{[^}]*\}/g, "{}").endsWith(route.split(" ")[1]);

const scores = { tuned: [], "held out": [] };
for (const section of readFileSync("scripts/search-requests.txt", "utf8").split(/^\[/m).slice(1)) {
  const [heading, ...lines] = section.trim().split("\n");
  const [, name, set] = /^(\S+) (.+)\]$/.exec(heading);
  const search = async (args) =>
    (await call(`${worker.origin}/mcp?spec=${specs.origin}/${name}&mode=search`, "search_operations", args))
      .structuredContent.operations;
  const all = await search({ limit: 100_000 });
  for (const [query, ...routes] of lines.map((line) => line.split(" | "))) {
    if (!routes.some((route) => all.some(answers(route)))) throw new Error(`${name} has no route for "${query}".`);
    const found = await search({ query, limit: 5 });
    const isHit = routes.some((route) => found.some(answers(route)));
    scores[set].push(isHit);
    if (!isHit && set === "tuned") {
      console.log(`miss: ${query} (${name}) gave ${found.map((operation) => operation.name).join(", ")}`);
    }
  }
}
for (const [set, hits] of Object.entries(scores)) {
  console.log(`${set}: ${hits.filter(Boolean).length} of ${hits.length}`);
}
process.exit(0);
