// Signs that look like the end of a list, or like a success, and are none.
import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { BASE, inQuery, spec, text, whole } from "../support/specs.js";

const ROWS = Array.from({ length: 25 }, (_, n) => ({ id: `r${n + 1}` }));
const from = (start = 0, rows = ROWS) => rows.slice(Number(start), Number(start) + 10);
const numbered = (page = 1) => from((page - 1) * 10);
const [OFFSET, PAGE, CURSOR] = [[inQuery("offset", whole)], [inQuery("page", whole)], [inQuery("cursor")]];
const WALK = { _pages: 9, _select: "length(items)" };

/** `serve` gets the query, and gives a body, or a reply with `json`. */
async function call(parameters, serve, args = WALK, options = "") {
  const { bridge, client } = await connectTo(spec({ "GET /a": { parameters } }), { options });
  bridge.api = ({ url }) => {
    const reply = serve(Object.fromEntries(new URL(url).searchParams));
    return reply.json ? reply : { json: reply };
  };
  return client.call("run", args);
}

const counted = (items) => ({ items, total: items.length });
const refused = (status) => ({ status, json: { message: "No" } });
const afterId = ({ after = "r0" }) => ({ items: from(after.slice(1)), has_more: after !== "r20" });
const after = (description) => [inQuery("after", { ...text, description })];

test.for([
  ["a total that counts its page", OFFSET, ({ offset }) => counted(from(offset)), 25],
  ["such a total, and pages from zero", PAGE, ({ page = 0 }) => counted(from(page * 10, ROWS.slice(0, 15))), 15],
  ["a true total, and a failure after it", OFFSET, ({ offset }) => (offset ? refused(500) : counted(from())), 10],
  ["a true total, and an offset that is ignored", OFFSET, () => counted(from()), 10],
  [
    "a total that is a lower bound",
    OFFSET,
    ({ offset }) => ({ items: from(offset), total: { value: 20, relation: "gte" } }),
    25,
  ],
  ["a short page in the middle", PAGE, ({ page }) => ({ items: numbered(page).filter(({ id }) => id !== "r13") }), 24],
  ["a 404 after its short page", PAGE, ({ page }) => (page > 3 ? refused(404) : { items: numbered(page) }), 25],
  ["a short page that is repeated", PAGE, ({ page = 1 }) => ({ items: numbered(Math.min(page, 3)) }), 25],
  [
    "an echo of its cursor",
    [inQuery("start-after"), inQuery("continuation-token")],
    ({ "continuation-token": token = "t0" }, start = Number(token.slice(1))) => ({
      items: from(start),
      StartAfter: "",
      ContinuationToken: token,
      IsTruncated: start < 20,
      NextContinuationToken: start < 20 ? `t${start + 10}` : undefined,
    }),
    25,
  ],
  ["an after that is called an id", after("The ID after which to list"), afterId, 25],
  ["an after that is called a cursor, and is an id", after("Return items after this cursor."), afterId, 25],
  [
    "a relative link to another path",
    [],
    ({ $skiptoken }) =>
      $skiptoken ? { items: ROWS.slice(10) } : { items: from(), "odata.nextLink": "objects/$/User?$skiptoken=x" },
    25,
  ],
  [
    "a position that descends to its total",
    [inQuery("from", whole), inQuery("limit", whole)],
    ({ from: top = 24 }) => ({ items: from(24 - top), total: 25, next: top >= 10 ? top - 10 : null }),
    25,
  ],
  [
    "a page size that is called count",
    [...PAGE, inQuery("count")],
    () => ({ items: from(), paging: { count: 100, total: 10, page: 1, pages: 1 } }),
    10,
  ],
  [
    "a header that says it is not truncated",
    [],
    () => ({ json: { items: ROWS }, headers: { "x-truncated": "false" } }),
    25,
  ],
])("a list with %s comes whole, and is complete", async ([, parameters, serve, body]) => {
  expect(await call(parameters, serve)).toMatchObject({ body, pages: { complete: true } });
});

test.for([
  [
    "an open range",
    [],
    () => ({ status: 206, json: { items: ROWS }, headers: { "content-range": "0-24/*" } }),
    /range/,
  ],
  [
    "a header that says it is truncated",
    [],
    () => ({ json: { items: ROWS }, headers: { "x-truncated": "true" } }),
    /truncated/,
  ],
  ["a lower bound that it meets", [], () => ({ items: ROWS, total: { value: 25, relation: "gte" } }), /does not show/],
  [
    "a new code on an empty page",
    CURSOR,
    ({ cursor }) => (cursor ? { code: 40001, items: [] } : { code: 0, items: ROWS, next_cursor: "c" }),
    /40001/,
  ],
  [
    "a rate limit after a short page",
    PAGE,
    ({ page }) => (page > 3 ? refused(403) : { items: numbered(page) }),
    /Page 4 failed/,
  ],
  [
    "a message after a short page",
    PAGE,
    ({ page }) => ({ items: numbered(page), message: page > 3 ? "Slow down" : undefined }),
    /Slow down/,
  ],
  [
    "nothing after a guessed cursor",
    after("A cursor"),
    (query) => ({ items: query.after ? [] : ROWS, has_more: !query.after }),
    /gave nothing/,
  ],
  [
    "a list of what it lacks",
    CURSOR,
    () => ({ items: ROWS, unavailable_ids: ["p1"], next_cursor: "" }),
    /unavailable ids/,
  ],
])("a list with %s is not complete", async ([, parameters, serve, hint]) => {
  expect(await call(parameters, serve)).toMatchObject({
    pages: { complete: false },
    hint: expect.stringMatching(hint),
  });
});

test("a list that goes on past a weak end and the last page allowed gives next", async () => {
  const result = await call(OFFSET, ({ offset }) => counted(from(offset)), { ...WALK, _pages: 1 });
  expect(result).toMatchObject({ body: 10, pages: { complete: false }, next: { offset: 10 } });
});

test("envelope has a short second list, and not the list itself", async () => {
  const { envelope } = await call([], () => ({ items: ["a"], regions: ["us-east1"] }));
  expect(envelope).toEqual({ regions: ["us-east1"] });
});

test("a page that ends at the total only if items count from zero gets a hint, and _pages asks", async () => {
  const parameters = [inQuery("start", whole), inQuery("limit", whole)];
  const serve = ({ start }) => ({ items: from(start - 1, ROWS.slice(0, 21)), total: 21 });
  const { next, hint } = await call(parameters, serve, { start: 11, limit: 10 });
  expect({ next, hint }).toEqual({ hint: expect.stringContaining("There may be more") });
  expect((await call(parameters, serve, { start: 11, limit: 10, ...WALK })).body).toBe(11);
});

test("a selection beside the joined list is said to be the last page's", async () => {
  const serve = ({ page }) => ({ items: numbered(page), Count: numbered(page).length });
  expect(await call(PAGE, serve, { _pages: 9, _select: "Count" })).toMatchObject({
    body: 5,
    hint: expect.stringContaining("the last page's"),
  });
  expect((await call(PAGE, serve)).hint).toBeUndefined();
});

test("no hint points to a next that the cut has dropped", async () => {
  const serve = () => ({ items: ROWS.map((row) => ({ ...row, pad: "x".repeat(200) })), next_cursor: "c" });
  const { next, hint } = await call(CURSOR, serve, { _pages: 1 }, "&max_chars=800");
  expect({ next, hint }).toEqual({ hint: "The list is not whole." });
});

test.for([
  [{ status: "completed", error: { message: "disk full" } }, true],
  [{ status: { state: "DONE", errorResult: { reason: "invalid" } } }, true],
  [{ status: "completed", conclusion: "failure" }, true],
  [{ status: "success", data: [{ id: 1, status: "failed" }] }, true],
  [{ status: "completed", conclusion: "success", error: {} }, undefined],
  [{ status: "completed", error: { code: 0 } }, undefined],
])("a job whose items run, and that then ends with %j, has failed: %s", async ([end, failed]) => {
  const { bridge, client } = await connectTo(
    spec({ "POST /a": { responses: { 202: { description: "Started" } } }, "GET /job readJob": {} }),
  );
  const polls = [{ status: "success", data: [{ id: 1, status: "running" }] }, end];
  const headers = { "retry-after": "0.01" };
  bridge.routes[`${BASE}/a`] = { status: 202, headers: { ...headers, location: `${BASE}/job` } };
  bridge.api = () => ({ headers, json: polls.shift() });
  const result = await client.call("run", { _wait: 10 });
  expect({ body: result.body, failed: result.failed }).toEqual({ body: end, failed });
});

test("a 200 with the status fail and a reason is a failure", async () => {
  expect((await call([], () => ({ status: "fail", message: "invalid query", query: "x" }), {})).failed).toBe(true);
});

test.for([{ message: "You have exceeded a secondary rate limit." }, { error: { reason: "userRateLimitExceeded" } }])(
  "a 403 with %j is not blamed on the key",
  async (json) => {
    const { hint } = await call([], () => ({ status: 403, json }), {});
    expect(hint).toContain("rate limit");
    expect(hint).not.toContain("credential");
  },
);

test.for([
  [{ status: 204 }, true],
  [{ json: {} }, true],
  [{ json: null }, true],
  [{ status: 200 }, false],
  [{ json: "unavailable" }, false],
])("after a cursor that leads to %j, complete is %s", async ([last, complete]) => {
  const { bridge, client } = await connectTo(spec({ "GET /a": { parameters: CURSOR } }));
  bridge.api = ({ url }) => (url.includes("cursor") ? last : { json: { items: ROWS, next_cursor: "c" } });
  expect(await client.call("run", WALK)).toMatchObject({ body: 25, pages: { complete } });
});

test("an object that comes in place of a bare list is not joined to it as an item", async () => {
  const serve = ({ page = 1 }) => (page < 3 ? numbered(page) : { message: "Internal error", code: 500 });
  expect(await call(PAGE, serve, { _pages: 9, _select: "length(@)" })).toMatchObject({
    body: 20,
    pages: { complete: false },
    hint: expect.stringContaining("Internal error"),
  });
});
