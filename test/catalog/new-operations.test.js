import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { BASE, spec } from "../support/specs.js";

const BEFORE = { "POST /tables addTable": {} };
const AFTER = spec({ ...BEFORE, "GET /rows listRows": {} });

async function connected(options, runtime) {
  const bridge = await startBridge({}, runtime);
  const client = await bridge.connect(spec(BEFORE), options);
  return { bridge, client };
}

test.for([
  ["its tool", "", "listRows", {}],
  ["read_operation", "&mode=search", "read_operation", { name: "GET /rows" }],
  ["a batch", "&toolsets=batch", "batch", { name: "listRows", items: [{}] }],
])("an operation that the API has just gained is called through %s", async ([, options, tool, args]) => {
  const { bridge, client } = await connected(options);
  bridge.publish("spec.json", AFTER);
  await client.call(tool, args);
  expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/rows`]);
});

test("a program calls the operation that its own write added, and the write is sent once", async () => {
  const { bridge, client } = await connected("&mode=code", { workerLoaders: { LOADER: {} } });
  bridge.api = () => bridge.publish("spec.json", AFTER) && { json: {} };
  await client.call("run_code", { code: 'await api.call("addTable"); await api.call("listRows");' });
  expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/tables`, `${BASE}/rows`]);
});

test("a filter holds for an operation that is found by asking again", async () => {
  const { bridge, client } = await connected("&mode=search&methods=post");
  bridge.publish("spec.json", AFTER);
  expect((await client.call("read_operation", { name: "listRows" })).error.code).toBe("unknown_operation");
});

test("unknown names cost one download a minute", async () => {
  const { bridge, client } = await connected("&mode=search", {});
  const read = (name) => client.call("read_operation", { name });
  await Promise.all(["a", "b", "c"].map(read));
  bridge.publish("spec.json", AFTER);
  expect((await read("listRows")).error.code).toBe("unknown_operation");
  expect(bridge.downloads).toHaveLength(2);
  await bridge.skip(60_000);
  expect((await read("listRows")).status).toBe(200);
  expect(bridge.downloads).toHaveLength(3);
});
