import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { expect, test, vi } from "vitest";
import { AUTHORIZED, connectTo, startBridge, TOKEN } from "../support/bridge.js";
import { modernClient, stdioClient } from "../support/clients.js";
import { scratchFolder } from "../support/servers.js";
import { BASE, SHOP } from "../support/specs.js";

const MCP_REMOTE = "node_modules/mcp-remote/dist/proxy.js";

test.for([
  ["the version 1 SDK", (bridge) => bridge.connect(SHOP)],
  ["the version 2 SDK on protocol 2026-07-28", (bridge) => modernClient(bridge.urlFor(SHOP), { headers: AUTHORIZED })],
  [
    "mcp-remote over stdio",
    (bridge) =>
      stdioClient([MCP_REMOTE, bridge.urlFor(SHOP), "--header", `X-API-Key:${TOKEN}`], {
        env: { MCP_REMOTE_CONFIG_DIR: scratchFolder() },
      }),
  ],
])("%s lists, calls and reads", async ([, connect]) => {
  const bridge = await startBridge();
  const client = await connect(bridge);
  expect(await client.names()).toEqual(["listItems", "addItem", "getItem", "dropItem", "listOrders"]);
  const result = await client.call("getItem", { id: "7" });
  expect(result).toEqual({ status: 200, headers: { "content-type": "application/json" }, body: { fine: true } });
  expect(JSON.parse(result.text)).toEqual({ ...result });
  expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/items/7`]);
  expect((await client.readResource({ uri: "docs://api" })).contents[0].text).toContain("# Shop");
  expect(client.getInstructions()).toMatch(/Shop: 5 operations[\s\S]*items, orders/);
  await expect(client.call("get_item")).rejects.toMatchObject({
    code: -32602,
    message: expect.stringContaining("getItem"),
  });
});

test.for([
  ["accept", undefined, 1],
  ["decline", "writes_denied", 0],
  ["cancel", "writes_denied", 0],
])("a write is put to the person, whose answer is %s", async ([action, code, sent]) => {
  const bridge = await startBridge();
  const elicit = vi.fn(async () => {
    expect(bridge.sent).toEqual([]);
    return { action, content: {} };
  });
  const client = await modernClient(bridge.urlFor(SHOP, "&writes=confirm"), { headers: AUTHORIZED, elicit });
  const result = await client.call("addItem", { body: { name: "Bolt" }, __confirmed: true });
  expect([result.error?.code, bridge.sent.length]).toEqual([code, sent]);
  expect(elicit).toHaveBeenCalledOnce();
  expect(elicit.mock.calls[0][0].params.message).toMatch(/POST https:\/\/api.shop.test\/v2\/items[\s\S]*Bolt/);
  expect((await client.call("listItems")).status).toBe(200);
  expect(elicit).toHaveBeenCalledOnce();
});

test("a client that cannot be asked confirms with an argument", async () => {
  const { bridge, client } = await connectTo(SHOP, { options: "&writes=confirm" });
  const listed = (await client.tools()).filter(({ inputSchema }) => inputSchema.properties.__confirmed);
  expect(listed.map(({ name }) => name)).toEqual(["addItem", "dropItem"]);
  expect((await client.call("dropItem", { id: "1" })).error.code).toBe("confirmation_required");
  expect((await client.call("dropItem", { id: "1", __confirmed: "yes" })).error.code).toBe("confirmation_required");
  expect((await client.call("dropItem", { id: "1", __confirmed: true })).status).toBe(200);
  expect(bridge.sent).toHaveLength(1);
});

test("GET is refused at once, and health is open to all", async () => {
  const { origin } = await startBridge();
  expect((await fetch(`${origin}/mcp`)).status).toBe(405);
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(await (await fetch(`${origin}/health`)).json()).toEqual({ status: "ok", version });
});

test.for(["application/json", "*/*"])("a client that accepts %s gets plain JSON", async (accept) => {
  const bridge = await startBridge();
  const response = await bridge.post("", { ...AUTHORIZED, accept }, { jsonrpc: "2.0", id: 4, method: "ping" });
  expect(await response.json()).toEqual({ jsonrpc: "2.0", id: 4, result: {} });
});

test.for([
  ["broken JSON", "{", 400, /not valid JSON/],
  ["deep nesting", "[".repeat(300) + "]".repeat(300), 400, /256 levels/],
  ["a million objects", `[${"{},".repeat(1_100_000)}1]`, 400, /million/],
  ["11 MiB", `"${"x".repeat(10.1 * 2 ** 20)}"`, 413, /10 MiB/],
  ["no method", "{}", 400, /JSON-RPC/i],
])("a request with %s is refused, and the Worker goes on", async ([, body, status, message]) => {
  const bridge = await startBridge();
  const response = await bridge.post("", AUTHORIZED, body);
  expect([response.status, (await response.json()).error.message]).toEqual([status, expect.stringMatching(message)]);
  expect((await bridge.post("")).status).toBe(200);
});

test.for([
  [413, AUTHORIZED],
  [401, {}],
])("a client that is refused with %i gets to finish its upload, and hears why", async ([status, authorization]) => {
  const bridge = await startBridge();
  const headers = { "content-type": "application/json", ...authorization };
  const upload = request(`${bridge.origin}/mcp`, { method: "POST", headers, agent: false });
  upload.end(Buffer.alloc(30 * 2 ** 20, " "));
  const [[response]] = await Promise.all([once(upload, "response"), once(upload, "finish")]);
  expect(response.resume().statusCode).toBe(status);
});

test("a long integer in a request keeps its digits, with and without the SDK", async () => {
  const bridge = await startBridge();
  const tail = new URL(bridge.urlFor(SHOP)).search;
  for (const meta of ["{}", '{"progressToken":1}']) {
    const params = `{"name":"addItem","arguments":{"body":{"n":9007199254740993}},"_meta":${meta}}`;
    await (
      await bridge.post(tail, AUTHORIZED, `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`)
    ).text();
  }
  expect(bridge.sent.map(({ text }) => text)).toEqual(Array(2).fill('{"n":9007199254740993}'));
});
