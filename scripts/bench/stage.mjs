// What every part of the benchmark shares: specs and an API on loopback, and a way to time things fairly.
import { readFileSync } from "node:fs";
import { githubFile } from "../lib/packages.mjs";
import { percentile } from "../lib/rpc.mjs";
import { listen } from "../lib/runtime.mjs";

export const ROUTE = "GET /repos/{owner}/{repo}";
export const ARGUMENTS = { owner: "a", repo: "b" };

const parameters = Object.keys(ARGUMENTS).map((name) => ({
  name,
  in: "path",
  required: true,
  schema: { type: "string" },
}));
const paths = {
  "/repos/{owner}/{repo}": { get: { operationId: "repos/get", parameters, responses: { 200: { description: "" } } } },
};

export const rows = (count) =>
  Buffer.from(
    JSON.stringify(
      Array.from({ length: count }, (_, id) => ({
        id,
        title: `Row number ${id}`,
        href: `https://api.example.com/rows/${id}`,
        open: true,
      })),
    ),
  );

export async function startStage() {
  const stage = {
    reply: rows(20),
    specs: {
      github: readFileSync(githubFile()),
      tiny: JSON.stringify({ openapi: "3.0.3", info: { title: "Tiny", version: "1" }, paths }),
    },
  };
  const { origin } = await listen(({ url }, response) => {
    response
      .setHeader("content-type", "application/json")
      .end(url.startsWith("/specs/") ? stage.specs[url.slice(7)] : stage.reply);
  });
  const secrets = Array.from({ length: 10 }, (_, n) => [`SECRET_API${n}_TOKEN`, `token-${n}-5b9e02c7d41f68a3`]);
  return Object.assign(stage, {
    api: `${origin}/api`,
    settings: { ...Object.fromEntries(secrets), ALLOW_API0: `${origin}/api/*` },
    specUrl: (name) => `${origin}/specs/${name}`,
    urlOn: (worker, name, mode = "search") =>
      `${worker.origin}/mcp?spec=${stage.specUrl(name)}&base_url=${stage.api}&mode=${mode}`,
  });
}

/**
 * The median milliseconds of each named action. They take turns, so that drift hits all alike, and the first third
 * is warm-up.
 */
export async function race(rounds, actions, prepare = () => {}) {
  const times = Object.fromEntries(Object.keys(actions).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, action] of Object.entries(actions)) {
      await prepare(name);
      const started = performance.now();
      await action();
      if (round >= rounds / 3) times[name].push(performance.now() - started);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, series]) => [name, percentile(series, 0.5)]));
}

export const ms = (value) => `${value.toFixed(value < 20 ? 2 : 0)} ms`;

export function printTable(header, body) {
  console.log(`\n${[header, header.map(() => "---"), ...body].map((row) => `| ${row.join(" | ")} |`).join("\n")}`);
}
