// Runs the named clients against the targets. clients.mjs starts this, inside a network namespace where it can.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { stringify as toToml } from "smol-toml";
import { CLIENTS } from "./catalog.mjs";
import { folderOf, nodeBinary } from "./install.mjs";
import { isNamed, mockModel } from "./mock-model.mjs";
import { startTargets } from "./targets.mjs";

const CLI = resolve("dist/cli.js");
const TIMEOUT_MS = 90_000;

const ids = process.argv.slice(2);
const isIsolated = Object.values(networkInterfaces()).every((addresses) => addresses.every(({ internal }) => internal));
if (!isIsolated && ids.some((id) => CLIENTS[id].isApplication)) throw new Error("Start this with npm run clients.");

const node = nodeBinary();
const scratch = mkdtempSync(join(tmpdir(), "specspan-clients-"));
process.once("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** Gives standard output. The program has a process group of its own, so that what it started ends with it. */
async function execIn(home, [program, ...args], extra) {
  const quiet = { DO_NOT_TRACK: "1", WRANGLER_SEND_METRICS: "false", CLOUDFLARE_CF_FETCH_ENABLED: "false" };
  const env = { PATH: `${dirname(node)}:/usr/bin:/bin`, HOME: home, ...quiet, ...extra };
  const child = spawn(program, args, { cwd: home, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const stop = () => {
    try {
      process.kill(-child.pid, "SIGKILL");
    } catch {
      // All have ended.
    }
  };
  const timer = setTimeout(stop, TIMEOUT_MS);
  child.once("exit", stop);
  const [code] = await once(child, "close").finally(() => clearTimeout(timer));
  if (code !== 0)
    throw new Error(`${code === null ? "It timed out" : `Exit ${code}`}. ${output.stderr || output.stdout}`);
  return output.stdout;
}

/** The arguments and their members. A conversion may wrap an optional one in a union with null. */
function argumentsIn(schema, levels = 2) {
  if (levels === 0) return [];
  const members = [schema, ...(schema?.anyOf ?? [])].flatMap((branch) => Object.entries(branch?.properties ?? {}));
  return members.flatMap(([name, inner]) => [name, ...argumentsIn(inner, levels - 1).map((rest) => `${name}.${rest}`)]);
}

/** What is wrong with what the model was shown, if anything. */
function faultIn({ tools, results }, target) {
  const shown = JSON.stringify(results);
  for (const { name, inputSchema } of target.tools) {
    const offered = tools.find((tool) => isNamed(tool, name));
    // OpenCode 2 lists them in the result of its search.
    if (!offered && new RegExp(`specspan\\.${name}\\b`).test(shown)) continue;
    if (!offered) return `${name} was not listed, only ${tools.map((tool) => tool.name).join(", ") || "nothing"}.`;
    const kept = argumentsIn(offered.parametersJsonSchema ?? offered.parameters ?? offered.inputSchema);
    const lost = argumentsIn(inputSchema).filter((argument) => !kept.includes(argument));
    if (lost.length > 0) return `${name} lost the arguments ${lost.join(", ")}.`;
  }
  const isRight = target.isIntact?.(shown) ?? shown.includes(target.proof);
  return isRight ? undefined : `The result of ${target.tool} was ${shown}.`;
}

async function attempt(client, variant, target) {
  const home = mkdtempSync(join(scratch, "home-"));
  const model = await mockModel(target);
  const exec = (words, env) => execIn(home, words, env);
  const write = (file, value) => {
    mkdirSync(dirname(join(home, file)), { recursive: true });
    writeFileSync(join(home, file), file.endsWith(".toml") ? toToml(value) : JSON.stringify(value, null, 2));
  };
  const connection = variant === "stdio" ? ["--stdio", ...(target.serveArgs ?? [])] : [target.url];
  const configure = (id) => exec([process.execPath, CLI, "config", id, ...connection, "--write"]);
  try {
    await client.run({ folder: folderOf(client.packages), node, exec, write, configure, target, model, variant });
    return faultIn(model.seen, target);
  } catch (error) {
    return error.message;
  }
}

const targets = await startTargets(CLI, scratch);
let failures = 0;
for (const id of ids) {
  for (const variant of CLIENTS[id].variants) {
    for (const target of targets.filter(({ isIntact }) => !isIntact || CLIENTS[id].checksResults)) {
      const fault = await attempt(CLIENTS[id], variant, target);
      if (fault) failures++;
      const outcome = fault ? `FAILED: ${fault.slice(0, 1500)}` : `lists ${target.tools.length}, calls ${target.tool}`;
      console.log(`${id.padEnd(15)}${variant.padEnd(15)}${target.name.padEnd(8)}${outcome}`);
    }
  }
}
process.exit(failures > 0 ? 1 : 0);
