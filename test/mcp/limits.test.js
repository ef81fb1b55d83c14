// One request within every stated limit must not end the isolate, or hold it for long.
import { expect, test } from "vitest";
import { AUTHORIZED, connectTo, startBridge } from "../support/bridge.js";
import { arrayOf, SHOP, spec, takes, text } from "../support/specs.js";

const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const repeated = (step, times) => range(times, () => step).join("|");

test.for([
  repeated("[@,@][]", 40),
  repeated("[@,@]", 40),
  `${repeated("[@,@]", 40)}|to_string(@)`,
  `${repeated("[@,@]", 40)}|@ == @`,
  `to_string(@)|${repeated("join('', [@,@])", 40)}`,
  `to_string(@)|${repeated("replace(@, 'e', 'eeee')", 30)}`,
  "pad_left('a', `500000000`)",
  `let $a = @ in ${repeated("[@,@][]", 40)}`,
  `let $a = @ in map(&${repeated("[@,@][]", 40)}, [@])`,
])("a _select that grows without bound leaves the body whole: %#", async (_select) => {
  const { client } = await connectTo(SHOP);
  const hint = expect.stringContaining("too much work or memory");
  expect(await client.call("listItems", { _select })).toMatchObject({ body: { fine: true }, hint });
});

test("a _select over a hundred thousand items is within the budget", async () => {
  const { bridge, client } = await connectTo(SHOP);
  bridge.api = { json: range(100_000, (id) => ({ id, name: `Item ${id}`, tags: ["a"] })) };
  const _select = "length([?contains(name, '7') || id >= `0`].{id: id, name: name})";
  expect((await client.call("listItems", { _select })).body).toBe(100_000);
});

test("a pattern too large to compile is not asserted, and one of usual size is", async () => {
  const posting = (pattern) => takes({ type: "string", pattern });
  const routes = { "POST /a huge": posting("(b{1,900}){1,2}".repeat(300)), "POST /b usual": posting("^b{1,255}$") };
  const { client } = await connectTo(spec(routes));
  expect((await client.call("huge", { body: "a" })).status).toBe(200);
  expect((await client.call("usual", { body: "a" })).error.message).toContain("must match");
});

test("of thousands of misses in a long enum, the first get a near name", async () => {
  const choices = range(5000, (n) => `value_${n}`);
  const { client } = await connectTo(spec({ "POST /a": takes(arrayOf({ ...text, enum: choices })) }));
  const { error } = await client.call("run", { body: choices.toReversed().map((value) => value.toUpperCase()) });
  expect(error.violations[0].message).toContain('must be one of "value_4999"');
});

test.for([
  [range(30, () => ({ target: "$.info", copy: "$" })), /would add over 4 MiB/],
  [[{ target: "$..*..*..*..*..*..*", remove: true }], /visits too many nodes/],
  [[{ target: "$[?count(@..*..*..*..*..*..*) > 0]", remove: true }], /visits too many nodes/],
])("an overlay that grows without bound is refused: %#", async ([actions, message]) => {
  const bridge = await startBridge();
  const deep = range(40, () => 0).reduce((inner) => ({ inner, pad: "x".repeat(100) }), {});
  const overlay = bridge.publish("overlay.json", { overlay: "1.1.0", actions });
  const client = await bridge.connect({ ...SHOP, "x-deep": deep }, `&overlay=${overlay}`);
  await expect(client.tools()).rejects.toThrow(message);
});

test("a batch of large replies tells every item's outcome", async () => {
  const { bridge, client } = await connectTo(SHOP, { options: "&toolsets=batch" });
  bridge.api = { json: range(30_000, (id) => ({ id, name: `Item number ${id}` })) };
  const { results } = await client.call("batch", { name: "listItems", items: range(8, () => ({})) });
  expect(results.map(({ status, body, truncated }) => [status, body[0].id, !!truncated])).toEqual(
    range(8, () => [200, 0, true]),
  );
});

test("a JSON-RPC batch is for protocol 2025-03-26 alone, and each member counts against the rate limit", async () => {
  const bridge = await startBridge({}, { ratelimits: { RATE_LIMITER: { simple: { limit: 10, period: 60 } } } });
  const { search } = new URL(bridge.urlFor(SHOP));
  const post = async (count, version) => {
    const calls = range(count, (id) => ({ jsonrpc: "2.0", id, method: "tools/call", params: { name: "listItems" } }));
    const response = await bridge.post(search, { ...AUTHORIZED, "mcp-protocol-version": version }, calls);
    await response.text();
    return [response.status, bridge.sent.length];
  };
  expect([await post(3, "2025-11-25"), await post(3, "2025-03-26"), await post(30, "2025-03-26")]).toEqual([
    [400, 0],
    [200, 3],
    [429, 3],
  ]);
});
