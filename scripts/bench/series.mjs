// A walk over pages and a bulk edit, each as a multiple of a bare loop that sends the same requests.
import { equal } from "node:assert/strict";
import { readFileSync } from "node:fs";
import { call } from "../lib/rpc.mjs";
import { listen, startKv, startWorkerd } from "../lib/runtime.mjs";
import { ms, printTable, race, rows } from "./stage.mjs";

const [PAGES, PAGE_SIZE, EDITS] = [20, 250, 300];
const LAST_ID = PAGES * PAGE_SIZE - 1;

const integer = (name, place) => ({ name, in: place, required: place === "path", schema: { type: "integer" } });
const responses = { 200: { description: "" } };
const schema = { type: "object", properties: { open: { type: "boolean" } } };
const paths = {
  "/rows": { get: { operationId: "listRows", parameters: [integer("page", "query")], responses } },
  "/rows/{id}": {
    patch: {
      operationId: "editRow",
      parameters: [integer("id", "path")],
      requestBody: { content: { "application/json": { schema } } },
      responses,
    },
  },
};

const JOBS = [
  {
    what: `A sum over ${PAGES} pages of ${PAGE_SIZE} rows`,
    rounds: 90,
    tool: "listRows",
    args: { _pages: PAGES, _select: "sum(rows[].id)" },
    check: ({ body }) => equal(body, (LAST_ID * (LAST_ID + 1)) / 2),
  },
  {
    what: `${EDITS} edits by \`_each\``,
    rounds: 30,
    tool: "editRow",
    args: { body: { open: false }, _each: Array.from({ length: EDITS }, (_, id) => ({ id })) },
    check: ({ succeeded }) => equal(succeeded, EDITS),
  },
];

function startApi() {
  const all = JSON.parse(rows(LAST_ID + 1));
  const pages = Array.from({ length: PAGES }, (_, at) =>
    JSON.stringify({ rows: all.slice(at * PAGE_SIZE, (at + 1) * PAGE_SIZE), has_more: at < PAGES - 1 }),
  );
  return listen(({ method, url }, response) => {
    const page = /page=(\d+)/.exec(url)?.[1] ?? 1;
    response.writeHead(200, { "content-type": "application/json" }).end(method === "GET" ? pages[page - 1] : "{}");
  });
}

export async function series(stage) {
  stage.specs.rows = JSON.stringify({ openapi: "3.0.3", info: { title: "Rows", version: "1" }, paths });
  const [kv, api] = await Promise.all([startKv(), startApi()]);
  const settings = { SECRET_ROWS_TOKEN: "token-5b9e02c7d41f68a3", ALLOW_ROWS: `${api.origin}/*` };
  const bareLoops = readFileSync(new URL("./series-floor.js", import.meta.url));
  const table = [];
  for (const { what, rounds, tool, args, check } of JOBS) {
    const workers = await Promise.all([undefined, bareLoops].map((source) => startWorkerd({ kv, settings, source })));
    const [ours, floor] = workers.map(({ origin }) => async () => {
      const url = `${origin}/mcp?spec=${stage.specUrl("rows")}&base_url=${api.origin}`;
      check((await call(url, tool, args)).structuredContent);
    });
    const times = await race(rounds, { ours, floor });
    const medians = `${ms(times.ours)} / ${ms(times.floor)}`;
    table.push([`${what} / a bare loop`, (times.ours / times.floor).toFixed(2), 2, medians]);
    await Promise.all(workers.map((worker) => worker.stop()));
  }
  printTable(["Ratio", "Measured", "Target", "Medians"], table);
}
