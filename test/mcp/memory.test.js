// Which of several large calls may go ahead. The API holds back its replies, so that the calls overlap.
import { expect, test, vi } from "vitest";
import { AUTHORIZED, startBridge } from "../support/bridge.js";
import { inQuery, shape, spec, takes, text, whole } from "../support/specs.js";

const API = spec({
  "POST /notes add": takes(shape({ note: text })),
  "GET /rows list": { parameters: [inQuery("page", whole)] },
});
const PATIENTLY = { timeout: 20_000, interval: 20 };

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

test("a large request that asks for progress keeps its share until its work ends", async () => {
  const bridge = await startBridge({ TIMEOUT_MS: 120_000 }, {});
  const { search } = new URL(bridge.urlFor(API));
  const { open, opened } = gate();
  bridge.api = () => opened.then(() => ({ json: { fine: true } }));
  const params = { name: "add", arguments: { body: { note: "x".repeat(8e6) } }, _meta: { progressToken: 1 } };
  const post = () =>
    bridge.post(
      search,
      { ...AUTHORIZED, accept: "text/event-stream" },
      { jsonrpc: "2.0", id: 1, method: "tools/call", params },
    );
  const first = post();
  await vi.waitUntil(() => bridge.sent.length === 1, PATIENTLY);

  // The second waits for its turn, until the clock says that it has waited too long.
  let ahead = 0;
  let second;
  post().then((response) => (second = response));
  await vi.waitUntil(
    async () => {
      // Each step is too short for the first's share to lapse between two of its heartbeats.
      ahead += 500;
      await fetch(`${bridge.origin}/clock?ahead=${ahead}`);
      return second;
    },
    { ...PATIENTLY, interval: 100 },
  );
  expect([second.status, second.headers.get("retry-after"), bridge.sent.length]).toEqual([503, "5", 1]);

  open();
  expect(await (await first).text()).toContain('"fine":true');
  expect(await (await post()).text()).toContain('"fine":true');
});

test("a walk that finds no room gives the pages that it has, and the oldest walk goes on", async () => {
  const bridge = await startBridge({}, {});
  const client = await bridge.connect(API);
  const { open, opened } = gate();
  let firstPageChars = 1e6;
  bridge.api = async ({ url }) => {
    const page = Number(new URL(url).searchParams.get("page") ?? 1);
    if (page > 1) await opened;
    return { json: { items: [{ id: page, note: "x".repeat(page > 1 ? 1e6 : firstPageChars) }], has_more: page < 3 } };
  };
  const walk = () => client.call("list", { _pages: 5, _select: "items[].id" });
  const oldest = walk();
  await vi.waitUntil(() => bridge.sent.length === 2, PATIENTLY);
  firstPageChars = 2e6;
  const second = walk();
  await vi.waitUntil(() => bridge.sent.length === 4, PATIENTLY);
  firstPageChars = 3e6;
  expect(await walk()).toMatchObject({
    body: [1],
    pages: { count: 1, complete: false },
    next: { page: 2 },
    hint: expect.stringContaining("no memory for more pages"),
  });
  open();
  expect([(await oldest).body, (await second).body]).toEqual([
    [1, 2, 3],
    [1, 2, 3],
  ]);
});
