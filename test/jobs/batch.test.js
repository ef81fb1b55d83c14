import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { AUTHORIZED, connectTo, startBridge } from "../support/bridge.js";
import { modernClient } from "../support/clients.js";
import { SHOP } from "../support/specs.js";

const ids = (count) => Array.from({ length: count }, (_, id) => ({ id: String(id) }));
const batching = (options = "") => connectTo(SHOP, { options: `&toolsets=batch${options}` });

test("items run a few at a time, report progress, and come back in order", async () => {
  const { bridge, client } = await batching();
  let [running, most] = [0, 0];
  bridge.api = async ({ url }) => {
    most = Math.max(most, ++running);
    await sleep(url.endsWith("/0") ? 200 : 30);
    running--;
    return { status: url.endsWith("/3") ? 404 : 200, json: url.split("/").at(-1) };
  };
  const onprogress = vi.fn();
  const request = { name: "batch", arguments: { name: "getItem", items: [...ids(12), {}] } };
  const { results, failed } = (await client.callTool(request, undefined, { onprogress })).structuredContent;
  expect(results.map(({ body, error }) => body ?? error.code)).toEqual([
    ...ids(12).map(({ id }) => id),
    "invalid_arguments",
  ]);
  expect([failed, most > 1 && most <= 5, onprogress.mock.calls[0][0]]).toEqual([2, true, { progress: 1, total: 13 }]);
});

test("with fail_fast, nothing follows a failure", async () => {
  const { bridge, client } = await batching();
  bridge.api = ({ url }) => ({ status: url.endsWith("/1") ? 500 : 204 });
  const { results, isError } = await client.call("batch", { name: "dropItem", items: ids(4), fail_fast: true });
  expect([results.map(({ status }) => status ?? "skipped"), isError, bridge.sent.length]).toEqual([
    [204, 500, "skipped", "skipped"],
    true,
    2,
  ]);
});

test("too many items are refused with the limit", async () => {
  const { bridge, client } = await batching();
  expect([(await client.call("batch", { name: "getItem", items: ids(1001) })).error.message, bridge.sent]).toEqual([
    expect.stringContaining("1000"),
    [],
  ]);
});

test("large results are cut so that each item is still told of", async () => {
  const { bridge, client } = await batching();
  bridge.api = { json: Array(5000).fill("words") };
  const { results, text } = await client.call("batch", { name: "getItem", items: ids(40) });
  expect([
    text.length <= 50_000,
    results.filter(({ status, truncated }) => status === 200 && truncated).length,
  ]).toEqual([true, 40]);
});

test("the write policy holds for every item", async () => {
  const items = [{ id: "1" }, { id: "2", _headers: { "X-HTTP-Method-Override": "DELETE" } }];
  const asking = await batching("&writes=confirm");
  expect([(await asking.client.call("batch", { name: "getItem", items })).error.code, asking.bridge.sent]).toEqual([
    "confirmation_required",
    [],
  ]);
  const { client } = await batching("&writes=deny");
  expect((await client.call("batch", { name: "dropItem", items: ids(1) })).error.code).toBe("writes_denied");
  expect((await client.call("batch", { name: "getItem", items })).results).toMatchObject([
    { status: 200 },
    { error: { code: "writes_denied" } },
  ]);
});

test("the person is asked once for the whole batch", async () => {
  const [bridge, elicit] = [await startBridge(), vi.fn(() => ({ action: "accept", content: {} }))];
  const client = await modernClient(bridge.urlFor(SHOP, "&toolsets=batch&writes=confirm"), {
    headers: AUTHORIZED,
    elicit,
  });
  await client.call("batch", { name: "dropItem", items: ids(3) });
  expect([elicit.mock.calls.length, bridge.sent.length]).toEqual([1, 3]);
});
