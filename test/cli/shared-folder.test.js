// The Worker's FileStore in workerd, and the command's folder behind a service binding.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { linkSync, mkdirSync, readdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { Miniflare, Response } from "miniflare";
import { expect, onTestFinished, test } from "vitest";
import { SharedFolder } from "../../src/cli/shared-folder.ts";
import { stdioClient } from "../support/clients.js";
import { CLI, specspan, workFolder } from "../support/command.js";
import { scratchFolder } from "../support/servers.js";

const { text: script } = buildSync({
  entryPoints: ["test/support/folder-worker.js"],
  bundle: true,
  format: "esm",
  external: ["cloudflare:workers"],
  write: false,
}).outputFiles[0];

async function start({ key, isShared = true } = {}) {
  const outside = realpathSync(scratchFolder());
  const inside = `${outside}/shared`;
  mkdirSync(`${inside}/deep`, { recursive: true });
  const folder = new SharedFolder(inside, [`${inside}/keys.env`]);
  const LOCAL_FOLDER = async (request) => {
    const { status, body } = await folder.answer(request);
    return new Response(body, { status });
  };
  const miniflare = new Miniflare({
    modules: [{ type: "ESModule", path: "worker.js", contents: script }],
    compatibilityDate: "2026-04-26",
    cf: false,
    durableObjects: { FILES: { className: "StoredFile", useSQLite: true } },
    serviceBindings: isShared ? { LOCAL_FOLDER } : {},
    bindings: { LOCAL_FOLDER_KEY: key ?? folder.key },
  });
  onTestFinished(() => miniflare.dispose());
  const ask = (query, init) => miniflare.dispatchFetch(`http://worker/?${new URLSearchParams(query)}`, init);
  const save = async (query, body) => (await ask(query, { method: "PUT", body })).json();
  return { outside, inside, folder, ask, save };
}

test("a file in the folder is read whole or in part, by a relative or an absolute path", async () => {
  const { inside, ask } = await start();
  const bytes = randomBytes(3_000_000);
  writeFileSync(`${inside}/deep/a b.png`, bytes);
  writeFileSync(`${inside}/empty`, "");
  for (const path of ["deep/a b.png", `${inside}/deep/a b.png`]) {
    const response = await ask({ path });
    expect(JSON.parse(response.headers.get("file"))).toEqual({ name: "a b.png", type: "image/png", bytes: 3_000_000 });
    expect(Buffer.from(await response.arrayBuffer()).compare(bytes)).toBe(0);
  }
  expect(Buffer.from(await (await ask({ path: "deep/a b.png", start: 7, end: 20 })).arrayBuffer())).toEqual(
    bytes.subarray(7, 20),
  );
  expect(await (await ask({ path: "empty" })).text()).toBe("");
});

test("whatever is outside, hidden, settings or no plain file is refused just as a missing file is", async () => {
  const { outside, inside, ask } = await start();
  for (const path of ["private", "linked", "shared-too", "shared/.env", "shared/keys.env"]) {
    writeFileSync(`${outside}/${path}`, "private");
  }
  symlinkSync(`${outside}/private`, `${inside}/soft`);
  symlinkSync(`${inside}/.env`, `${inside}/plain`);
  symlinkSync(outside, `${inside}/up`);
  linkSync(`${outside}/linked`, `${inside}/hard`);
  execFileSync("mkfifo", [`${inside}/pipe`]);
  const missing = await (await ask({ path: "missing" })).text();
  expect(JSON.parse(missing)).toEqual({ code: "invalid_arguments", message: expect.stringContaining("no such file") });
  const outward = ["../private", "deep/../../private", `${outside}/private`, "../shared-too", "soft", "up/private"];
  for (const path of [...outward, "hard", ".env", "plain", "keys.env", "pipe", "deep", "", "a\0b"]) {
    expect(await (await ask({ path })).text(), path).toBe(missing);
  }
});

test("a file that has changed since it was opened is not read", async () => {
  const { inside, folder } = await start();
  const ask = (tail) => folder.answer(new Request(`http://folder/${tail}`, { headers: { authorization: folder.key } }));
  writeFileSync(`${inside}/a`, "one");
  const { version } = JSON.parse((await ask("find?path=a")).body);
  writeFileSync(`${inside}/a`, "three");
  expect((await ask(`read?path=a&start=0&end=3&version=${version}`)).status).toBe(409);
});

test("a saved file lands in the folder, and replaces neither a file nor what a link leads to", async () => {
  const { outside, inside, save } = await start();
  const bytes = randomBytes(2_500_000);
  writeFileSync(`${inside}/a.csv`, "mine");
  symlinkSync(`${outside}/planted`, `${inside}/a-2.csv`);
  expect((await save({ name: "../a.csv", isSaved: true }, bytes)).path).toBe(`${inside}/a-3.csv`);
  expect(readFileSync(`${inside}/a-3.csv`).compare(bytes)).toBe(0);
  expect((await save({ name: ".env", isSaved: true }, "")).path).toBe(`${inside}/env`);
  expect(await save({ name: "passing.pdf" }, "x")).not.toHaveProperty("path");
  expect(readFileSync(`${inside}/a.csv`, "utf8")).toBe("mine");
  expect(readdirSync(inside).sort()).toEqual(["a-2.csv", "a-3.csv", "a.csv", "deep", "env"]);
  expect(readdirSync(outside)).toEqual(["shared"]);
});

test("the folder answers nobody who lacks its key", async () => {
  const { inside, ask, save } = await start({ key: crypto.randomUUID() });
  writeFileSync(`${inside}/a`, "private");
  expect((await ask({ path: "a" })).status).toBe(400);
  await save({ name: "b", isSaved: true }, "x");
  expect(readdirSync(inside).sort()).toEqual(["a", "deep"]);
});

test("without --files a path is refused, with the way to allow it", async () => {
  const { ask } = await start({ isShared: false });
  expect(await (await ask({ path: "a" })).json()).toEqual({
    code: "invalid_arguments",
    message: expect.stringContaining("serve --files"),
  });
});

test("over stdio, a download that is saved lands in the folder, and has a link", async () => {
  const [cwd, folder] = [workFolder(), realpathSync(scratchFolder())];
  const client = await stdioClient([CLI, "serve", "--stdio", "--files", folder], { cwd, env: { HOME: cwd } });
  const { file } = await client.call("getPhoto", { id: 1, _save: "snake.png" });
  const photo = readFileSync("src/cli/demo/plant.png");
  expect(file.path).toBe(`${folder}/snake.png`);
  expect(readFileSync(file.path)).toEqual(photo);
  expect(Buffer.from(await (await fetch(file.url)).arrayBuffer())).toEqual(photo);
});

test("--files needs a folder that exists", async () => {
  expect(await specspan(workFolder(), "serve", "--files", "nowhere")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("There is no folder nowhere."),
  });
});
