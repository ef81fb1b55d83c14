// The tutorial's commands, taken from its page and run from a packed copy of the command.
import { execFile, execFileSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import swagger from "@fastify/swagger";
import Fastify from "fastify";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { stdioClient } from "../support/clients.js";
import { launchWith } from "../support/command.js";
import { freePort, scratchFolder } from "../support/servers.js";

const PAGE = readFileSync("docs/tutorial.md", "utf8");
const KEY = "notes-key-4f9a17c2e6";
const NOTES = [{ id: 1, title: "Water the fern" }];

const blocksOf = (language) =>
  Array.from(PAGE.matchAll(new RegExp(`^\`{3}${language}\n(.*?)\n\`{3}`, "gms")), ([, text]) => text);
const [INSTALL, DEMO, ...STEPS] = blocksOf("sh");

let bin;

// What INSTALL does, without the registry: the package's own dependencies are linked instead of downloaded.
beforeAll(() => {
  const prefix = mkdtempSync(join(tmpdir(), "specspan-installed-"));
  const files = JSON.parse(readFileSync("package.json", "utf8")).files;
  const source = join(prefix, "source");
  // npm pack runs `prepare` even under --ignore-scripts, which would rebuild dist/ beneath the other tests.
  for (const path of files) cpSync(path, join(source, path), { recursive: true });
  const { scripts: _scripts, ...manifest } = JSON.parse(readFileSync("package.json", "utf8"));
  writeFileSync(join(source, "package.json"), JSON.stringify(manifest));
  execFileSync("npm", ["pack", "--offline", "--no-update-notifier", "--silent", "--pack-destination", prefix], {
    cwd: source,
  });
  rmSync(source, { recursive: true });
  execFileSync("tar", ["-xzf", readdirSync(prefix)[0]], { cwd: prefix });

  const installed = join(prefix, "package");
  mkdirSync(join(installed, "node_modules"));
  for (const name of Object.keys(manifest.dependencies)) {
    symlinkSync(realpathSync(`node_modules/${name}`), join(installed, "node_modules", name));
  }
  bin = join(prefix, "bin");
  mkdirSync(bin);
  chmodSync(join(installed, manifest.bin.specspan), 0o755);
  symlinkSync(join(installed, manifest.bin.specspan), join(bin, "specspan"));
  return () => rmSync(prefix, { recursive: true, force: true });
});

async function notesApi() {
  const app = Fastify();
  const securitySchemes = { key: { type: "apiKey", in: "header", name: "X-API-Key" } };
  await app.register(swagger, { openapi: { info: { title: "Notes", version: "1" }, components: { securitySchemes } } });
  app.get("/openapi.json", { schema: { hide: true } }, () => app.swagger());
  app.get("/notes", { schema: { operationId: "listNotes", security: [{ key: [] }] } }, ({ headers }, reply) =>
    headers["x-api-key"] === KEY ? NOTES : reply.code(401).send({ message: "A key is needed." }),
  );
  await app.listen({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => app.close());
  return `localhost:${app.server.address().port}`;
}

/** Runs the steps in an empty folder, and connects as the client would, by the entry that they wrote. */
async function follow(spec, pasted) {
  const [folder, HOME] = [scratchFolder(), scratchFolder()];
  const env = { HOME, PATH: [bin, dirname(process.execPath), "/usr/bin", "/bin"].join(delimiter) };
  let output = "";
  for (const step of STEPS) {
    const running = promisify(execFile)("sh", ["-c", step.replace("localhost:3000/openapi.json", spec)], {
      cwd: folder,
      env,
    });
    running.child.stdin.on("error", () => {}).end(`${pasted}\n`);
    const { stdout, stderr } = await running;
    output += stderr + stdout;
  }
  const written = readFileSync(join(folder, ".mcp.json"), "utf8");
  const [{ command, args }] = Object.values(JSON.parse(written).mcpServers);
  return { output, written, client: await stdioClient(args, { command, cwd: HOME, env: { HOME } }) };
}

test("the tutorial leads from an empty folder to an answer from an API that checks its key", async () => {
  const host = await notesApi();
  const { output, written, client } = await follow(`${host}/openapi.json`, KEY);
  expect(await client.call("listNotes")).toMatchObject({ status: 200, body: NOTES });
  expect(output + written).not.toContain(KEY);
  expect(written).not.toContain(process.cwd());
  // Only a terminal gets the question.
  const shown = blocksOf("text")[0]
    .replaceAll("localhost:3000", host)
    .replace(/^Paste .*\n/m, "");
  expect(output.slice(0, shown.length)).toBe(shown);
});

test("a reader who has no API gets an answer from the demo", async () => {
  const demo = { folder: scratchFolder(), cli: join(bin, "specspan") };
  const port = await freePort();
  const [, address] = await launchWith(demo, ...DEMO.split(" ").slice(1), "--port", String(port)).said(
    /spec=http:\/\/(\S+)/,
  );
  const [, spec] = /Its spec is at `(.*?)`/.exec(PAGE);
  const { client } = await follow(spec.replace("8788", new URL(`http://${address}`).port), "");
  expect((await client.call("listPlants", { light: "low" })).body).toMatchObject([{ name: "Snake plant" }, {}]);
});

test("the tutorial installs a packed copy, and has under 500 words", () => {
  expect(INSTALL).toContain("npm install --global --install-links .");
  expect(PAGE.match(/\S+/g).length).toBeLessThan(500);
});
