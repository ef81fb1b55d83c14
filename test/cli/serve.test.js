import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { modernClient, sdkClient, stdioClient } from "../support/clients.js";
import { CLI, FILE_TOOLS, launch, launchWith, specspan, workFolder } from "../support/command.js";
import { listen, scratchFolder } from "../support/servers.js";
import { SHOP, spec } from "../support/specs.js";

async function serve(folder, ...args) {
  const { said } = launch(folder, "serve", "--port", "0", ...args);
  const [, url] = await said(/MCP URL +(\S+)/);
  return { said, url };
}

test("with no spec it serves the demo, on which the documented examples work", async () => {
  const { url, said } = await serve(workFolder());
  await said(/npx -y mcp-remote "http/);
  const beside = (name) => new URL(name, new URL(url).searchParams.get("spec"));
  expect((await (await sdkClient(url)).call("getPlant", { id: 2 })).body.name).toBe("Monstera");

  const curated = await sdkClient(`${url}&overlay=${beside("overlay.yaml")}`);
  expect(await curated.names()).toEqual([
    "find_plants",
    "getPlant",
    "getPhoto",
    "listOrders",
    "createOrder",
    "cancelOrder",
    "listSales",
    ...FILE_TOOLS,
  ]);

  const jobs = await sdkClient(`${url}&workflows=${beside("workflows.yaml")}`);
  expect((await jobs.call("orderByName", { name: "fern", quantity: 2 })).outputs.order).toEqual({
    id: 1,
    plantId: 3,
    quantity: 2,
    total: 32,
    status: "placed",
  });
  expect((await jobs.call("orderByName", { name: "cast-iron" })).error.step).toBe("find");

  const [, code] = /```js\n(.*?)```/s.exec(readFileSync("docs/code-mode.md", "utf8"));
  expect((await (await sdkClient(`${url}&mode=code`)).call("run_code", { code })).result).toEqual({
    ordered: ["Snake plant"],
    total: 18,
  });
});

test("the demo gives a plant's photo, and takes another", async () => {
  const client = await sdkClient(`${(await serve(workFolder())).url}&files=off`);
  const photoOf = async (id) => (await client.call("getPhoto", { id })).content[1];
  expect(await photoOf(1)).toMatchObject({ type: "image", data: readFileSync("src/cli/demo/plant.png", "base64") });
  const bytes = readFileSync("docs/page.png");
  const body = { base64: bytes.toString("base64"), content_type: "image/png" };
  expect((await client.call("setPhoto", { id: 2, body })).body).toEqual({ type: "image/png", bytes: bytes.length });
  expect((await photoOf(2)).data).toBe(body.base64);
});

test("the local Worker's objects are in a temporary folder, which is gone after it stops", async () => {
  const [folder, TMPDIR] = [workFolder(), scratchFolder()];
  const { said, stop } = launchWith({ folder, env: { TMPDIR } }, "serve", "--port", "0");
  await said(/MCP URL/);
  const ours = () => readdirSync(TMPDIR).filter((name) => name.startsWith("specspan-"));
  expect(ours().flatMap((name) => readdirSync(`${TMPDIR}/${name}`))).toEqual(["-StoredFile"]);
  await stop();
  expect(ours()).toEqual([]);
});

test.for([
  ["overlays", "overlay"],
  ["workflows", "workflows"],
])("docs/%s.md shows the demo's own file", ([page, file]) => {
  expect(readFileSync(`docs/${page}.md`, "utf8")).toContain(readFileSync(`src/cli/demo/${file}.yaml`, "utf8"));
});

test("it serves a folder of specs, and reloads when a spec or the settings change", async () => {
  const folder = workFolder();
  const api = await listen(({ headers }, response) => response.end(String(headers.authorization?.length)));
  const write = (name, content) =>
    writeFileSync(`${folder}/${name}`, typeof content === "string" ? content : JSON.stringify(content));
  mkdirSync(`${folder}/specs`);
  write("specs/shop.json", spec({}, { servers: [{ url: api.origin }], paths: { "/a": { $ref: "../item.json" } } }));
  write("specs/mail.json", spec({ "GET /inbox": {} }));
  write("specs/package.json", {});
  write("item.json", { get: { operationId: "first" } });
  write(".env", "ALLOW_SIGNUP=true");
  const { url, said } = await serve(folder, "specs");
  const client = await sdkClient(url);
  expect(await client.names()).toEqual(["mail_run", "shop_first", ...FILE_TOOLS]);

  write(".dev.vars", `SECRET_MY-SHOP_TOKEN=123456789\nALLOW_MY-SHOP=${api.origin}`);
  await said(/Reloaded/);
  expect((await client.call("shop_first")).body).toBe("16");
  write("item.json", { get: { operationId: "second" } });
  await said(/Reloaded[\s\S]*Reloaded/);
  expect((await client.call("shop_second")).status).toBe(200);
});

test("files that no spec refers to are not served", async () => {
  const folder = workFolder();
  const { url } = await serve(folder, "openapi.yaml");
  const client = await sdkClient(`${url}?toolsets=contract,http`);
  const { spec: address } = await client.call("describe_api");
  expect((await client.call("http-get", { url: address })).status).toBe(200);
  expect((await client.call("http-get", { url: address.replace("openapi.yaml", "overlay.yaml") })).status).toBe(404);
});

test.for([
  ["a 2025 client", (cwd) => stdioClient([CLI, "serve", "--stdio"], { cwd })],
  [
    "a 2026 client",
    (cwd) =>
      modernClient(
        new StdioClientTransport({ command: process.execPath, args: [CLI, "serve", "--stdio"], cwd, stderr: "ignore" }),
      ),
  ],
])("%s starts it over stdio", async ([, start]) => {
  const client = await start(workFolder());
  expect((await client.call("listPlants", { light: "bright", _select: "[].name" })).body).toEqual(["Aloe vera"]);
  expect((await client.readResource({ uri: "tag://plants" })).contents[0].text).toContain("listPlants");
});

test("a port in use gives one clear message", async () => {
  const { port } = new URL((await listen()).origin);
  const folder = workFolder();
  writeFileSync(`${folder}/shop.json`, JSON.stringify(SHOP));
  expect(await specspan(folder, "serve", "shop.json", "--port", port)).toEqual({
    code: 2,
    stdout: "",
    stderr: `specspan: Port ${port} is in use. Stop what uses it, or choose another with --port.\n`,
  });
});

test("--options restricts every address of the Worker, not only the printed one", async () => {
  const { url } = await serve(workFolder(), "openapi.yaml", "--options", "writes=deny&tags=plants");
  for (const path of ["/mcp", "/mcp/openapi?writes=allow"]) {
    expect(await (await sdkClient(new URL(path, url))).names()).toEqual([
      "listPlants",
      "getPlant",
      "getPhoto",
      ...FILE_TOOLS,
    ]);
  }
});
