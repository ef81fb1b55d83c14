// How often `next` and `pages.complete` are right, on real specs with model-written replies and labels.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { directoryFolder } from "./lib/packages.mjs";
import { rpc } from "./lib/rpc.mjs";
import { serveFolder, startKv, startWorkerd } from "./lib/runtime.mjs";
import { judge, kindOf, OUTCOMES, pageFor, withUrl } from "./lib/whole-lists.mjs";

const readRows = (file) => readFileSync(file, "utf8").trim().split("\n").map(JSON.parse);
const cases = readRows("scripts/paging-sample.jsonl");
const lists = readRows("scripts/paging-lists.jsonl");
const specs = await serveFolder(directoryFolder());
const worker = await startWorkerd({ kv: await startKv() });
let current;
let received;
const urlOf = ({ headers, pathname }) => `http://${headers.host}${pathname}`;
const api = createServer(async (request, response) => {
  const body = (await request.toArray()).join("");
  const { pathname, searchParams } = new URL(request.url, "http://api");
  const { "content-length": _length, ...headers } = request.headers;
  received = { pathname, query: Object.fromEntries(searchParams), headers, body };
  const page = current.pages ? pageFor(current, received) : current;
  const reply = withUrl(page, urlOf(received));
  response
    .writeHead(reply.status ?? 200, { ...reply.headers, "content-type": "application/json" })
    .end(JSON.stringify(reply.body));
});
await new Promise((listening) => api.listen(0, "127.0.0.1", listening));

async function send(args) {
  received = undefined;
  const address = `${worker.origin}/mcp?spec=${specs.origin}/${current.spec}&mode=search&base_url=http://127.0.0.1:${api.address().port}`;
  const result = await rpc(address, "tools/call", {
    name: "call_operation",
    arguments: { name: current.route, arguments: { ...args, _unchecked: true } },
  });
  return { next: result.structuredContent.next, request: received, result };
}

const mergeDeep = (a, b) =>
  b && typeof b === "object" && !Array.isArray(b)
    ? { ...a, ...Object.fromEntries(Object.entries(b).map(([key, value]) => [key, mergeDeep(a?.[key], value)])) }
    : b;

/** A next link may spell out what the label leaves to a default, such as the page size. */
const covers = (ours, wanted) =>
  ours.pathname === wanted.pathname &&
  ours.body === wanted.body &&
  ["query", "headers"].every((part) =>
    Object.entries(wanted[part]).every(([name, value]) => ours[part][name] === value),
  );

const tally = new Map();
for (current of cases) {
  const { next, request, result } = await send(current.args);
  let outcome = current.next ? "missed" : "rightly none";
  if (!request) outcome = "not sent";
  else if (next && !current.next) outcome = "wrong";
  else if (next) {
    const [ours, wanted] = [
      await send({ ...current.args, ...next }),
      await send(mergeDeep(current.args, current.next)),
    ];
    outcome = ours.request && wanted.request && covers(ours.request, wanted.request) ? "found" : "wrong";
  }
  const key = `${current.next ? "paged" : "unpaged"}: ${outcome}`;
  tally.set(key, (tally.get(key) ?? 0) + 1);
  if (!/found|rightly/.test(outcome)) {
    console.log(outcome, JSON.stringify({ ...current, ours: next ?? result.structuredContent.error?.message }));
  }
}
for (const [key, count] of [...tally].sort()) console.log(key, count);

const share = (count, total) => `${count} of ${total} (${((100 * count) / total).toFixed(1)}%)`;

function report(judged) {
  const table = {};
  for (const outcome of Object.values(OUTCOMES)) {
    table[outcome] = { all: 0, "no paging": 0, "one page": 0, "several pages": 0 };
  }
  for (const { outcome, kind } of judged) {
    table[outcome].all++;
    table[outcome][kind]++;
  }
  console.table(table);
  const { complete, wrong, unknown, short } = OUTCOMES;
  console.log("Wrongly complete:", share(table[wrong].all, judged.length));
  console.log("Not known, of the whole lists:", share(table[unknown].all, table[unknown].all + table[complete].all));
  console.log("Not followed to the end:", share(table[short].all, judged.length));
}

// The sets are never pooled, because rules were changed after the "tuned" rows had been run.
for (const set of new Set(lists.map((row) => row.set))) {
  console.log(`\nWhole lists, set "${set}"`);
  const judged = [];
  for (current of lists.filter((row) => row.set === set)) {
    const { request, result } = await send({ ...current.args, _pages: 10 });
    if (!request) throw new Error(`${current.spec} ${current.route} was not sent: ${result.content[0].text}`);
    const outcome = judge(current, result.structuredContent, urlOf(request));
    judged.push({ outcome, kind: kindOf(current) });
    if (outcome !== OUTCOMES.complete) {
      const { pages, next, hint } = result.structuredContent;
      console.log(`${outcome}:`, current.spec, current.route, JSON.stringify({ pages, next, hint }));
    }
  }
  report(judged);
}
process.exit(0);
