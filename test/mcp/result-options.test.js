import { expect, test } from "vitest";
import { AUTHORIZED, connectTo, startBridge } from "../support/bridge.js";
import { BASE, SHOP } from "../support/specs.js";

const LONG = { json: Array(30_000).fill("word") };

test.for([
  ["&max_chars=2000", 2000],
  ["&max_chars=90000", 50_000],
])("with %s a result has up to %i characters", async ([options, most]) => {
  const { bridge, client } = await connectTo(SHOP, { options });
  bridge.api = LONG;
  const { length } = (await client.call("listItems")).text;
  expect(length).toBeLessThanOrEqual(most);
  expect(length).toBeGreaterThan(most - 1000);
});

test.for(["499", "4k", ""])('max_chars="%s" is refused', async (value) => {
  const { client } = await connectTo(SHOP, { options: `&max_chars=${value}` });
  await expect(client.tools()).rejects.toThrow("at least 500");
});

test("an entry of APIS sets both options, declares no output schema, and cannot be widened", async () => {
  const spec = "https://specs.test/shop.json";
  const shop = { spec, max_chars: 2000, structured: false, output_schemas: true };
  const bridge = await startBridge({ APIS: JSON.stringify({ shop }) });
  bridge.routes[spec] = { json: SHOP };
  bridge.api = LONG;
  const client = await bridge.open("/shop?max_chars=9000");
  expect((await client.tools()).filter((tool) => tool.outputSchema)).toEqual([]);
  const result = await client.callTool({ name: "listItems" });
  expect(Object.keys(result)).toEqual(["content"]);
  expect(result.content[0].text.length).toBeLessThanOrEqual(2000);
});

test.for([
  ["plainly", undefined],
  ["through the SDK", { progressToken: 1 }],
])("with structured=false, a number that is redacted last leaves valid JSON, answered %s", async ([, _meta]) => {
  const bridge = await startBridge({ SECRET_SHOP_TOKEN: "918273645546", ALLOW_SHOP: `${BASE}/*` });
  bridge.api = { json: [918273645545, 1] };
  const params = { name: "listItems", arguments: { _select: "sum(@)" }, _meta };
  const message = { jsonrpc: "2.0", id: 1, method: "tools/call", params };
  const tail = `?spec=${bridge.publish("spec.json", SHOP)}&structured=false`;
  const { result } = JSON.parse(/\{.*\}/.exec(await (await bridge.post(tail, AUTHORIZED, message)).text())[0]);
  expect(result.structuredContent).toBeUndefined();
  expect(JSON.parse(result.content[0].text).body).toBe("[REDACTED]");
});
