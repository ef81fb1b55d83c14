// Real servers behind the tools.
import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import multipart from "@fastify/multipart";
import swagger from "@fastify/swagger";
import Fastify from "fastify";
import { expect, onTestFinished, test, vi } from "vitest";
import { startBridge } from "../support/bridge.js";
import { freePort, listen, scratchFolder } from "../support/servers.js";
import { file, shape, text, whole } from "../support/specs.js";

async function notesApi() {
  const app = Fastify();
  await app.register(swagger, { openapi: { info: { title: "Notes", version: "1" } } });
  await app.register(multipart);
  const notes = new Map();
  const params = shape({ id: whole }, "id");
  app.get("/openapi.json", { schema: { hide: true } }, () => app.swagger());
  app.post(
    "/notes",
    { schema: { operationId: "createNote", body: shape({ title: text }, "title") } },
    ({ body }, reply) => {
      notes.set(notes.size + 1, { id: notes.size + 1, ...body });
      return reply.code(201).send(notes.get(notes.size));
    },
  );
  app.get(
    "/notes/:id",
    { schema: { operationId: "getNote", params } },
    ({ params: { id } }, reply) => notes.get(id) ?? reply.code(404).send(),
  );
  app.delete("/notes/:id", { schema: { operationId: "deleteNote", params } }, ({ params: { id } }, reply) =>
    reply.code(notes.delete(id) ? 204 : 404).send(),
  );
  const upload = { operationId: "attach", params, consumes: ["multipart/form-data"], body: shape({ file }, "file") };
  app.put("/notes/:id/file", { schema: upload, validatorCompiler: () => () => true }, async (request) => {
    const part = await request.file();
    return Object.assign(notes.get(Number(request.params.id)), {
      file: part.filename,
      bytes: [...(await part.toBuffer())],
    });
  });
  onTestFinished(() => app.close());
  return app.listen({ host: "127.0.0.1", port: 0 });
}

test("Fastify, from its own generated spec: create, read, upload and delete", async () => {
  const client = await (await startBridge({}, { loopback: true })).open(`?spec=${await notesApi()}`);
  expect(await client.call("createNote", { body: { title: "Café" } })).toMatchObject({ status: 201, body: { id: 1 } });
  await client.call("attach", { id: 1, body: { file: { base64: "AP8K", filename: "a.bin" } } });
  expect((await client.call("getNote", { id: "1" })).body).toEqual({
    id: 1,
    title: "Café",
    file: "a.bin",
    bytes: [0, 255, 10],
  });
  expect((await client.call("deleteNote", { id: 1 })).status).toBe(204);
  expect((await client.call("getNote", { id: 1 })).status).toBe(404);
});

test.for([
  ["2.0/json/petstore.json", 20],
  ["3.0/json/petstore.json", 20],
  ["3.1/json/petstore.json", 20],
  ["3.1/json/train-travel.json", 7],
])("Prism accepts the example call to every operation of %s", async ([name, count]) => {
  const document = JSON.parse(readFileSync(`node_modules/@readme/oas-examples/${name}`, "utf8"));
  // Prism refuses every body of a Swagger 2 operation that has no `consumes`.
  if (document.swagger) document.consumes = ["application/json"];
  const path = join(scratchFolder(), "spec.json");
  writeFileSync(path, JSON.stringify(document));
  const port = await freePort();
  const prism = spawn(process.execPath, [
    "node_modules/@stoplight/prism-cli/dist/index.js",
    "mock",
    path,
    "--port",
    port,
    "--host",
    "127.0.0.1",
    "--multiprocess=false",
  ]);
  onTestFinished(() => prism.kill());
  let log = "";
  prism.stdout.on("data", (chunk) => {
    log += chunk;
  });
  const docs = await listen((_request, response) => response.end(readFileSync(path)));
  const base = `http://127.0.0.1:${port}`;
  const bridge = await startBridge(
    { SECRET_MOCK_TOKEN: "mock-token", SECRET_MOCK_API_KEY: "mock-key", ALLOW_MOCK: base },
    { loopback: true },
  );
  const client = await bridge.open(`?spec=${docs.origin}/spec&base_url=${base}&mode=search`);
  await vi.waitUntil(() => log.includes("listening"), { timeout: 40_000 });

  const { operations } = await client.call("search_operations", { limit: 100 });
  for (const { name } of operations) {
    const { example } = await client.call("describe_operation", { name });
    expect((await client.call("call_operation", { name, arguments: example })).error).toBeUndefined();
  }
  await vi.waitFor(() => expect(log.match(/The request passed the validation rules/g)).toHaveLength(count));
  expect(operations).toHaveLength(count);
});
