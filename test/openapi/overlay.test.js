import { expect, test } from "vitest";
import { applyOverlay } from "../../src/openapi/overlay.ts";
import { startBridge } from "../support/bridge.js";
import { SHOP } from "../support/specs.js";

const overlayOf = (...actions) => ({ overlay: "1.1.0", info: { title: "Curated", version: "1" }, actions });

test.for([
  [
    { target: "$.a", update: { b: { d: 2 }, list: [4] } },
    { b: { c: 1, d: 2 }, list: [1, 2, 3, 4] },
  ],
  [
    { target: "$.a.list", update: 4 },
    { b: { c: 1 }, list: [1, 2, 3, 4] },
  ],
  [
    { target: "$.a.b.c", update: "new" },
    { b: { c: "new" }, list: [1, 2, 3] },
  ],
  [
    { target: "$.a.list[?@ != 2]", remove: true },
    { b: { c: 1 }, list: [2] },
  ],
  [
    { target: "$.a.list[0,0]", remove: true },
    { b: { c: 1 }, list: [2, 3] },
  ],
  [
    { target: "$.a", copy: "$.a.b" },
    { b: { c: 1 }, c: 1, list: [1, 2, 3] },
  ],
  [
    { target: "$", update: JSON.parse('{"__proto__": {"polluted": 1}}') },
    { b: { c: 1 }, list: [1, 2, 3] },
  ],
])("%j", ([action, expected]) => {
  const document = { a: { b: { c: 1 }, list: [1, 2, 3] } };
  expect(applyOverlay(document, overlayOf(action))).toEqual({ warnings: [], faults: [] });
  expect([document.a, {}.polluted]).toEqual([expected, undefined]);
});

async function curated(overlay, options = "") {
  const bridge = await startBridge();
  return {
    bridge,
    client: await bridge.connect(SHOP, `&overlay=${bridge.publish("overlay.json", overlay)}${options}`),
  };
}

test("an overlay renames, rewords and hides, apart from the plain spec, and an idle action is a warning", async () => {
  const { bridge, client } = await curated(
    overlayOf(
      { target: "$.paths.*[?match(@.operationId, '(add|drop).*')]", remove: true },
      { target: "$.paths['/orders'].get", update: { "x-mcp-hidden": true } },
      { target: "$.paths['/items'].get", update: { "x-mcp-tool-name": "browse", "x-mcp-description": "Browses." } },
      { target: "$.paths['/nothing']", remove: true },
    ),
    "&toolsets=contract",
  );
  expect((await client.tools()).slice(-3)).toMatchObject([
    { name: "diff_spec" },
    { name: "browse", description: "Browses.\nGET /items" },
    { name: "getItem" },
  ]);
  expect((await client.call("describe_api")).warnings).toEqual([expect.stringMatching(/actions\/3.*matches nothing/)]);
  expect(await (await bridge.connect(SHOP)).names()).toHaveLength(5);
});

test.for([
  [overlayOf({ target: "$.paths[", remove: true }), /at \/actions\/0\/target/],
  [overlayOf({ target: "$.paths.*.delete", remvoe: true }), /at \/actions\/0\/remvoe.*Did you mean remove/],
  [overlayOf({ target: "$.paths.*.delete", remove: "true" }), /at \/actions\/0\/remove/],
  [{ actions: [] }, /at \/overlay/],
  ["overlay: 1.0.0\nactions: [", /line \d/],
])("an invalid overlay that may have hidden something fails closed (%#)", async ([overlay, message]) => {
  const { bridge, client } = await curated(overlay);
  await expect(client.tools()).rejects.toThrow(message);
  expect([(await client.call("dropItem", { id: "1" })).error.code, bridge.sent]).toEqual(["spec_invalid", []]);
});

test("an invalid overlay that only rewords leaves the tools working, and says where it is wrong", async () => {
  const { client } = await curated(
    overlayOf(
      { target: "$.paths[", update: { summary: "New" } },
      { target: "$.paths['/orders'].get", update: { operationId: "orders" } },
    ),
  );
  const { tools, _meta } = await client.listTools();
  expect([tools.length, tools.at(-1).name]).toEqual([5, "orders"]);
  expect(_meta["specspan/problems"]).toMatchObject([{ code: "spec_invalid", location: "/actions/0/target" }]);
});
