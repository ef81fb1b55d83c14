import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { BASE, SHOP } from "../support/specs.js";
import { toolFaults } from "../support/tool-faults.js";

const SECRET = "shop-token-93c1";

async function sandbox(options = "", settings = {}) {
  const bridge = await startBridge(
    { SECRET_SHOP_TOKEN: SECRET, ALLOW_SHOP: `${BASE}/*`, ...settings },
    { workerLoaders: { LOADER: {} } },
  );
  const client = await bridge.connect(SHOP, `&mode=code${options}`);
  return { bridge, client, run: (code, more) => client.call("run_code", { code, ...more }) };
}

test("a program searches, reads a contract, chains calls and returns a little", async () => {
  const { bridge, client, run } = await sandbox();
  const tools = await client.tools();
  expect([tools.map(({ name }) => name), tools.flatMap(toolFaults)]).toEqual([
    ["search_operations", "describe_operation", "run_code"],
    [],
  ]);
  bridge.api = ({ url }) => ({ json: url.endsWith("items") ? [1, 2] : url.at(-1) });
  const result = await run(`
    const [{ name }] = (await api.search("get an item")).operations;
    console.log((await api.describe(name)).inputSchema.required);
    const ids = (await api.call("listItems")).body;
    return Promise.all(ids.map(async (id) => (await api.call(name, { id })).body));`);
  expect(result).toMatchObject({ result: ["1", "2"], logs: ['["id"]'], calls: { length: 3 } });
  for (const code of ["async () => ({ n: 1 });", "({ n: 1 })", "async (api) => { for (;;) return { n: 1 } } // done"]) {
    expect((await run(code)).result).toEqual({ n: 1 });
  }
});

test("a program has no network", async () => {
  const { bridge, run } = await sandbox();
  expect((await run(`await fetch("${BASE}/items")`)).error.code).toBe("program_failed");
  expect((await run('await (await import("cloudflare:sockets")).connect("api.shop.test:443").opened')).error.code).toBe(
    "program_failed",
  );
  expect(bridge.sent).toEqual([]);
});

test("a program has no bindings, and sees replies only redacted", async () => {
  const { bridge, run } = await sandbox();
  bridge.api = ({ headers }) => ({ json: headers.authorization });
  expect((await run('return [(await import("cloudflare:workers")).env, typeof process]')).result).toEqual([
    {},
    "undefined",
  ]);
  expect((await run('return [...(await api.call("listItems")).body].join(" ")')).result).toBe(
    [..."Bearer [REDACTED]"].join(" "),
  );
  expect(bridge.sent[0].headers.authorization).toBe(`Bearer ${SECRET}`);
});

test("a program cannot call a filtered operation", async () => {
  const { bridge, run } = await sandbox("&tags=items");
  expect([(await run('\nawait api.call("listOrders")')).error, bridge.sent]).toMatchObject([
    { cause: "unknown_operation", line: 2 },
    [],
  ]);
});

test("a program cannot pass its limit of calls, even by ignoring errors", async () => {
  const { bridge, run } = await sandbox();
  const { result } = await run(
    'return (await Promise.all(Array.from({ length: 1020 }, () => api.call("listItems").catch((e) => e)))).filter((e) => e.code === "too_large").length',
  );
  expect([result, bridge.sent.length]).toEqual([20, 1000]);
});

test("a program obeys the write policy, and is confirmed before it starts", async () => {
  const writing = 'await api.call("listItems"); return (await api.call("dropItem", { id: "1" })).status';
  expect((await (await sandbox("&writes=deny")).run(writing)).error.cause).toBe("writes_denied");
  const { bridge, run } = await sandbox("&writes=confirm");
  expect([(await run(writing)).error.code, bridge.sent]).toEqual(["confirmation_required", []]);
  expect((await run(writing, { read_only: true })).error).toMatchObject({
    cause: "writes_denied",
    calls: [{ status: 200 }, { status: "writes_denied" }],
  });
  expect((await run(writing, { __confirmed: true })).result).toBe(200);
});

test("a program that is wrong, endless or wordy is stopped with the reason, and the Worker goes on", async () => {
  const { run } = await sandbox("", { TIMEOUT_MS: 3000 });
  expect((await run("const a = 1;\nconst b: number = 2;")).error).toMatchObject({
    code: "invalid_arguments",
    line: 2,
    column: 8,
  });
  expect((await run("1;\n\nnull.x")).error).toMatchObject({ code: "program_failed", line: 3 });
  expect((await run("while (true) try { for (;;); } catch {}")).error.message).toMatch(/limit/);
  expect((await run("await new Promise((done) => setTimeout(done, 60000))")).error.code).toBe("timeout");
  expect((await run('"x".repeat(2e6)')).error.message).toMatch(/Return less/);
  expect((await run('"x".repeat(2e5)')).text.length).toBeLessThanOrEqual(50_000);
});
