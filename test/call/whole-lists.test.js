import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { isConventional, pagingApis, specOf, standIn } from "../support/paging-api.js";
import { inQuery, spec, whole } from "../support/specs.js";

const SEED = Number(process.env.SEED ?? 7);
const RUNS = Number(process.env.RUNS ?? 250);

describe("over random paging APIs", { timeout: RUNS * 500 }, () => {
  /** Calls each API once, and gives what came beside the truth. */
  async function walkAll(apis, more) {
    const standIns = apis.map(standIn);
    const { bridge, client } = await connectTo(specOf(standIns), { options: "&mode=search" });
    const walks = [];
    for (const [n, { args, ids, serve }] of standIns.entries()) {
      bridge.api = serve;
      const result = await client.call("call_operation", { name: `list${n}`, arguments: { ...args, ...more } });
      expect(result.status, result.text).toBe(200);
      const got = result.body.items.map(({ id }) => id);
      walks.push({ api: apis[n], result, got, isWhole: isDeepStrictEqual(got.toSorted(), ids.toSorted()) });
    }
    return walks;
  }

  const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: SEED, numRuns });
  const isSilent = ({ isWhole, result }) => !isWhole && !result.next && !result.hint && !result.truncated;
  const shown = (walks) =>
    walks.map(({ api, got, result: { pages, next, hint } }) => JSON.stringify({ api, got, pages, next, hint }));

  test.for([20, 2])("a list that is not whole after %i pages is never complete, and says so", async (_pages) => {
    const walks = await walkAll(sample(pagingApis, RUNS), { _pages });
    const partial = walks.filter(({ isWhole }) => !isWhole);
    expect(partial.length).toBeGreaterThan(RUNS / 20);
    expect.soft(shown(partial.filter(({ result }) => result.pages.complete)), "wrongly complete").toEqual([]);
    expect.soft(shown(partial.filter(isSilent)), "no sign of more").toEqual([]);
  });

  test("a first page that is not the whole list says that there may be more", async () => {
    const walks = await walkAll(sample(pagingApis, RUNS), {});
    expect(shown(walks.filter(isSilent))).toEqual([]);
  });

  test("a list with conventional names is followed to its end, and is complete", async () => {
    const walks = await walkAll(sample(pagingApis.filter(isConventional), RUNS), { _pages: 20 });
    expect(shown(walks.filter(({ isWhole, result }) => !isWhole || !result.pages.complete))).toEqual([]);
  });
});

const BY_CURSOR = spec({ "GET /items": { parameters: [inQuery("cursor")] } });
const cursorOf = ({ url }) => Number(new URL(url).searchParams.get("cursor")?.slice(1) ?? 0);
const endless = (request) => ({
  json: { items: [{ id: cursorOf(request) }], next_cursor: `c${cursorOf(request) + 1}` },
});

test.for([
  ["ignores the page number", inQuery("page", whole), () => ({ has_more: true })],
  ["gives the same cursor again", inQuery("cursor"), () => ({ next_cursor: "c1" })],
  ["gives a new cursor each time", inQuery("cursor"), (request) => ({ next_cursor: `c${cursorOf(request) + 1}` })],
])("a repeated page is kept once and ends the walk, where the API %s", async ([, parameter, beside]) => {
  const { bridge, client } = await connectTo(spec({ "GET /items": { parameters: [parameter] } }));
  const items = [{ id: 1 }, { id: 2 }];
  bridge.api = (request) => ({ json: { items, ...beside(request) } });
  expect(await client.call("run", { _pages: 20 })).toMatchObject({
    body: { items },
    pages: { complete: false },
    hint: expect.any(String),
  });
  // A client that does not know whether pages count from 0 or 1 needs a third request to tell.
  expect(bridge.sent.length).toBeLessThanOrEqual(3);
});

test("the walks of one tool call share 40 follow-ups, and each says where to resume", async () => {
  const { bridge, client } = await connectTo(BY_CURSOR, { options: "&toolsets=batch" });
  bridge.api = endless;
  const { results } = await client.call("batch", { name: "run", items: Array(3).fill({ _pages: 20 }) });
  expect(bridge.sent).toHaveLength(3 + 40);
  expect(results).toHaveLength(3);
  for (const { body, pages, next } of results) {
    expect({ pages, next }).toMatchObject({ pages: { complete: false }, next: { cursor: `c${body.items.length}` } });
  }
  expect((await client.call("run", { _pages: 20 })).pages.count, "the next tool call starts anew").toBe(20);
});

test("no page is requested after the deadline, and next resumes the walk", async () => {
  const { bridge, client } = await connectTo(BY_CURSOR, { settings: { TIMEOUT_MS: 50_000 } });
  bridge.api = async (request) => {
    if (cursorOf(request) === 1) await bridge.skip(51_000);
    return endless(request);
  };
  expect(await client.call("run", { _pages: 20 })).toMatchObject({
    body: { items: [{ id: 0 }, { id: 1 }] },
    pages: { count: 2, complete: false },
    next: { cursor: "c2" },
    hint: expect.any(String),
  });
  expect(bridge.sent).toHaveLength(2);
});

test("a page that never comes keeps the earlier ones, and next resumes at it", async () => {
  const { bridge, client } = await connectTo(BY_CURSOR, { settings: { TIMEOUT_MS: 2000 } });
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  bridge.api = async (request) => {
    if (cursorOf(request) > 0) await held;
    return endless(request);
  };
  const result = await client.call("run", { _pages: 20 }).finally(release);
  expect(result).toMatchObject({
    body: { items: [{ id: 0 }] },
    pages: { count: 1, complete: false },
    next: { cursor: "c1" },
    hint: expect.any(String),
  });
});
