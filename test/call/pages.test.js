import jsonServer from "json-server";
import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { listen } from "../support/servers.js";
import { BASE, gives, inPath, inQuery, shape, spec, takes, text, whole } from "../support/specs.js";

const ROWS = Array.from({ length: 7 }, (_, n) => ({ id: `r${n + 1}` }));
const listing = (...parameters) => spec({ "GET /a": { parameters } });

/** `reply` gets three rows from `start`, and where the next page starts, if one does. */
const paged = (start, reply) => (request) => {
  const query = Object.fromEntries(new URL(request.url).searchParams);
  const from = Number(start({ ...query, ...request.headers, ...(request.text && JSON.parse(request.text)) }) ?? 0);
  const answer = reply(ROWS.slice(from, from + 3), from + 3 < ROWS.length ? from + 3 : undefined, from);
  return answer.json ? answer : { json: answer };
};
const byCursor = paged(
  ({ cursor }) => cursor,
  (rows, end) => ({ rows, meta: { next_cursor: end ? `${end}` : null } }),
);
const ruled = (rule, ...parameters) => spec({ "GET /a": { parameters, "x-mcp-pagination": rule } });

test.for([
  ["a nested cursor", listing(inQuery("cursor")), byCursor],
  [
    "a page count from zero",
    listing(inQuery("page", { ...whole, default: 0 })),
    paged(
      ({ page = 0 }) => page * 3,
      (rows, _end, from) => ({ rows, number: from / 3, totalPages: 3 }),
    ),
  ],
  [
    "a total, with pages smaller than asked",
    listing(inQuery("page", whole), inQuery("per_page", whole)),
    paged(
      ({ page = 1 }) => (page - 1) * 3,
      (rows) => ({ rows, total_count: 7 }),
    ),
    { per_page: 100 },
  ],
  [
    "an index from one",
    listing(inQuery("startIndex", { ...whole, minimum: 1 })),
    paged(
      ({ startIndex = 1 }) => startIndex - 1,
      (rows) => ({ rows, totalResults: 7 }),
    ),
  ],
  [
    "full pages",
    listing(inQuery("offset", whole), inQuery("limit", whole)),
    paged(
      ({ offset }) => offset,
      (rows) => ({ rows }),
    ),
    { limit: 3 },
  ],
  [
    "a header",
    listing({ name: "x-ms-continuation", in: "header", schema: text }),
    paged(
      (asked) => asked["x-ms-continuation"],
      (rows, end) => ({ json: { rows }, headers: end && { "x-ms-continuation": `${end}` } }),
    ),
  ],
  [
    "a link with its own parameter",
    listing(),
    paged(
      ({ $skiptoken }) => $skiptoken,
      (rows, end) => ({ rows, _links: end && { next: { href: `/v2/a?$skiptoken=${end}` } } }),
    ),
  ],
  [
    "a key in a body",
    spec({ "POST /a": takes(shape({ q: text, ExclusiveStartKey: { type: "object" } })) }),
    paged(
      (body) => body.ExclusiveStartKey?.n,
      (rows, n) => ({ rows, LastEvaluatedKey: n && { n } }),
    ),
    { body: { q: "x" } },
  ],
  [
    "an overlay's rule",
    ruled({ parameter: "k", next: "go", items: "rows" }, inQuery("k")),
    paged(
      ({ k }) => k,
      (rows, go) => ({ data: [1], rows, go }),
    ),
  ],
])("%s: next and _pages each give every item once", async ([, document, api, args = {}]) => {
  const { bridge, client } = await connectTo(document);
  bridge.api = api;
  const rows = [];
  for (let next = {}; next && rows.length < 20; ) {
    const result = await client.call("run", { ...args, ...next });
    rows.push(...result.body.rows);
    next = result.next;
  }
  const { body, pages, next } = await client.call("run", { ...args, _pages: 20 });
  expect([rows, body.rows, pages.complete, next]).toEqual([ROWS, ROWS, true, undefined]);
});

test.for([
  ["a record", listing(), { json: { id: 1, next: "/episodes/2", tags: ["a"] } }],
  [
    "a write that answers with a list",
    spec({ "POST /a": { parameters: [inQuery("page", whole), inQuery("limit", { ...whole, default: 5 })] } }),
    { json: ROWS },
  ],
  ["a list that is said not to page", ruled(false, inQuery("cursor")), byCursor],
  [
    "a cursor that is a placeholder",
    listing(inQuery("cursor")),
    { json: { rows: ROWS, next_cursor: "{secrets.shop.token}" } },
  ],
])("%s has no next page, and is asked for once", async ([, document, api]) => {
  const { bridge, client } = await connectTo(document, {
    settings: { SECRET_SHOP_TOKEN: "shop-0123456789", ALLOW_SHOP: `${BASE}/*` },
  });
  bridge.api = api;
  expect([(await client.call("run", { _pages: 5 })).next, bridge.sent.length]).toEqual([undefined, 1]);
});

test.for([
  ["a total that nothing can page to", listing(), [{ rows: ROWS, totalRows: "23" }]],
  ["a flag", listing(), [{ rows: ROWS, incomplete_results: true }]],
  [
    "two lists that page apart",
    listing(),
    [{ a: { items: ROWS, next: "?type=a&offset=7" }, b: { items: ROWS, next: "?type=b&offset=7" } }],
  ],
  [
    "a failure with status 200",
    listing(inQuery("cursor")),
    [
      { rows: ROWS, next_cursor: "c" },
      { ok: false, error: "expired" },
    ],
  ],
  [
    "an empty page before the total",
    listing(inQuery("offset", whole)),
    [
      { rows: ROWS, total: 23 },
      { rows: [], total: 23 },
    ],
  ],
])("a list with %s is not called complete", async ([, document, replies]) => {
  const { bridge, client } = await connectTo(document);
  bridge.api = () => ({ json: replies.shift() });
  expect(await client.call("run", { _pages: 5 })).toMatchObject({
    pages: { complete: false },
    hint: expect.any(String),
  });
});

test.for([
  [
    "in two parts",
    listing(inQuery("key-marker"), inQuery("version-marker")),
    { NextKeyMarker: "k", NextVersionMarker: "v" },
    { "key-marker": "k", "version-marker": "v" },
  ],
  [
    "that the spec has in the query and the body",
    spec({
      "POST /a": {
        parameters: [inQuery("nextToken")],
        requestBody: { content: { "application/json": { schema: shape({ nextToken: text }) } } },
      },
    }),
    { nextToken: "t" },
    { body: { nextToken: "t" } },
  ],
])("a cursor %s goes where the API reads it", async ([, document, more, next]) => {
  const { bridge, client } = await connectTo(document);
  bridge.api = { json: { rows: ROWS, ...more } };
  expect((await client.call("run")).next).toEqual(next);
});

test("pages that do not fit are left for next, so that no item is lost or repeated", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("cursor")), { settings: { MAX_RESULT_CHARS: 3000 } });
  bridge.api = paged(
    ({ cursor }) => cursor,
    (rows, end) => ({ rows: rows.map((row) => ({ ...row, pad: "x".repeat(500) })), next_cursor: end && `${end}` }),
  );
  const first = await client.call("run", { _pages: 20 });
  const rest = await client.call("run", { _pages: 20, ...first.next });
  expect([first.pages, first.truncated, rest.pages.complete]).toEqual([{ count: 1, complete: false }, undefined, true]);
  expect([...first.body.rows, ...rest.body.rows].map(({ id }) => ({ id }))).toEqual(ROWS);
});

test("a page that is cut is not complete, and has no next that would skip its dropped items", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("cursor")), { settings: { MAX_RESULT_CHARS: 3000 } });
  bridge.api = { json: { rows: Array(900).fill({ id: 1 }), next_cursor: "c" } };
  const result = await client.call("run", { _pages: 3 });
  expect(result).toMatchObject({
    pages: { complete: false },
    truncated: { hint: expect.stringContaining("next is left out") },
  });
  expect(result.next).toBeUndefined();
});

test("a page that fails keeps the earlier ones, and next resumes at it", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("cursor")));
  bridge.api = (request) => (request.url.endsWith("=6") ? { status: 500, json: {} } : byCursor(request));
  const { body, pages, next, hint } = await client.call("run", { _pages: 9, _select: "length(rows)" });
  expect([body, pages, next]).toEqual([6, { count: 2, complete: false }, { cursor: "6" }]);
  expect(hint).toContain("Page 3 failed");
  await expect.poll(() => bridge.logs.length, { timeout: 10_000 }).toBeGreaterThanOrEqual(2);
});

test("XML pages are joined under _select, though the last has one item", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("marker")));
  const xml = (rows, end) =>
    `<List>${rows.map(({ id }) => `<Row><id>${id}</id></Row>`).join("")}${end ? `<NextMarker>${end}</NextMarker>` : ""}</List>`;
  bridge.api = (request) => ({
    headers: { "content-type": "text/xml" },
    body: paged(
      ({ marker }) => marker,
      (rows, end) => ({ json: xml(rows, end) }),
    )(request).json,
  });
  expect(await client.call("run", { _pages: 9, _select: "List.Row" })).toMatchObject({
    body: ROWS,
    pages: { complete: true },
  });
});

test("a page that is a map, and no list, is given alone with the way to the second", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("page", whole)));
  bridge.api = ({ url }) => {
    const page = Number(new URL(url).searchParams.get("page") ?? 1);
    return { json: { [`r${page}`]: page }, headers: page < 3 ? { link: `<?page=${page + 1}>; rel="next"` } : {} };
  };
  expect(await client.call("run", { _pages: 5 })).toMatchObject({
    body: { r1: 1 },
    next: { page: 2 },
    pages: { count: 1, complete: false },
  });
});

test("under strict validation, _next takes a position and nothing else", async () => {
  const { client } = await connectTo(listing(inQuery("owner")), { options: "&validation=strict" });
  const codes = [];
  for (const _next of ["$skiptoken=4", "admin=true", "Owner=bo"])
    codes.push((await client.call("run", { _next })).error?.code);
  expect(codes).toEqual([undefined, "invalid_arguments", "invalid_arguments"]);
});

test("json-server's pages are walked by an operation, a batch, the http tools and a program", async () => {
  const books = Array.from({ length: 25 }, (_, n) => ({ id: n + 1, price: 2 }));
  const document = spec(
    { "GET /books": { parameters: [inQuery("_page", whole), inQuery("_limit", whole)] } },
    { servers: [] },
  );
  const app = jsonServer.create().get("/spec", (_request, response) => response.json(document));
  const { origin } = await listen(app.use(jsonServer.router({ books })));
  const bridge = await startBridge({}, { loopback: true, workerLoaders: { LOADER: {} } });
  const client = await bridge.open(`?spec=${origin}/spec&toolsets=batch,http`);
  const coder = await bridge.open(`?spec=${origin}/spec&mode=code`);
  const all = { _pages: 5, _select: "sum([].price)" };
  const args = { _page: 1, _limit: 10, ...all };
  const results = [
    await client.call("run", args),
    (await client.call("batch", { name: "run", items: [args] })).results[0],
    await client.call("http-get", { url: "/books?_limit=10", query: { _page: 1 }, ...all }),
    (await coder.call("run_code", { code: `return api.call("run", ${JSON.stringify(args)})` })).result,
  ];
  expect(results.map(({ body, pages }) => [body, pages])).toEqual(Array(4).fill([50, { count: 3, complete: true }]));
});

const counting = (path) => ({ _pages: 9, _select: `length(${path})` });
const queryOf = ({ url }) => Object.fromEntries(new URL(url).searchParams);

test.for([
  ["a total that is an object", listing(), { hits: { total: { value: 900 }, hits: ROWS } }, /counts 900 items/],
  [
    "a flag deep down",
    listing(),
    { a: { b: { c: { nodes: ROWS, pageInfo: { hasNextPage: true } } } } },
    /there is more/,
  ],
  ["a flag inside an item", listing(), { rows: [{ id: 1, lines: { data: [], has_more: true } }] }, /inside an item/],
  ["a member that is not understood", listing(), { rows: ROWS, suite: "x7Kq" }, /does not show/],
  ["a parameter that is not understood", listing(inQuery("seite", whole)), ROWS, /does not show/],
  ["only a size to give", listing(inQuery("limit", whole)), ROWS, /does not show/],
  ["a refusal as an empty list", listing(inQuery("cursor")), { rows: [], status: "OVER_LIMIT" }, /OVER_LIMIT/],
  ["a cursor that nothing takes", listing(), { rows: ROWS, next_cursor: "c" }, /next cursor/],
])("a list with %s is not known to be whole", async ([, document, json, hint]) => {
  const { bridge, client } = await connectTo(document);
  bridge.api = { json };
  expect(await client.call("run", { _pages: 5 })).toMatchObject({
    pages: { complete: false },
    hint: expect.stringMatching(hint),
  });
});

test.for([
  ["no parameters", listing(), ROWS],
  [
    "only filters",
    listing(inQuery("q"), inQuery("colour", text, { description: "A colour" })),
    { object: "list", rows: ROWS },
  ],
  ["a cursor that is left out", listing(inQuery("pageToken")), { kind: "rows", rows: ROWS }],
  [
    "a cursor that the spec declares",
    spec({
      "GET /a": {
        parameters: [inQuery("after")],
        ...gives(shape({ paging: shape({ next: shape({ after: text }) }) })),
      },
    }),
    { rows: ROWS, region: "eu" },
  ],
  ["fewer items than the default size", listing(inQuery("limit", { ...whole, default: 20 })), ROWS],
])("a list with %s is complete at its first page", async ([, document, json]) => {
  const { bridge, client } = await connectTo(document);
  bridge.api = { json };
  expect((await client.call("run", { _pages: 5 })).pages).toEqual({ count: 1, complete: true });
});

test("one page that does not show the end says so, and _select keeps what stood beside the list", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("offset", whole)));
  bridge.api = { json: { rows: ROWS, meta: { geheel: false, note: "n".repeat(900) } } };
  const { hint, envelope } = await client.call("run", { _select: "length(rows)" });
  expect(hint).toContain('call again with {"offset":7}');
  expect(envelope).toEqual({ meta: { geheel: false, note: `${"n".repeat(59)}…` } });
});

test("overlapping pages give each item once, and the last page's other members", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("cursor")));
  bridge.api = ({ url }) => ({
    json: url.includes("cursor") ? { rows: ROWS.slice(2), sync: "s" } : { rows: ROWS.slice(0, 4), next_cursor: "c" },
  });
  const { body, pages, hint } = await client.call("run", { _pages: 5 });
  expect([body, pages.complete, hint]).toEqual([
    { rows: ROWS, sync: "s" },
    true,
    "Items that came twice were dropped: 2.",
  ]);
});

test("pages that count from zero, where nothing says so, lose none", async () => {
  const { bridge, client } = await connectTo(listing(inQuery("page", whole)));
  bridge.api = (request, at = (queryOf(request).page ?? 0) * 3) => ({ json: ROWS.slice(at, at + 3) });
  expect(await client.call("run", { _pages: 9 })).toMatchObject({ body: ROWS, pages: { complete: true } });
});

const DESCENDING = [7, 6, 5, 4, 3, 2, 1];

test.for([
  [
    "a greater id",
    ({ after, before = 99 }) =>
      after ? DESCENDING.filter((id) => id > after).slice(-3) : DESCENDING.filter((id) => id < before),
  ],
  [
    "later in the list",
    ({ after = 99, before }) =>
      before ? DESCENDING.filter((id) => id > before).slice(-3) : DESCENDING.filter((id) => id < after),
  ],
])("a descending list is walked to its end where after means %s", async ([, idsFor]) => {
  const { bridge, client } = await connectTo(listing(inQuery("after"), inQuery("before")));
  bridge.api = (request) => ({
    json: idsFor(queryOf(request))
      .slice(0, 3)
      .map((id) => ({ id })),
  });
  expect(await client.call("run", { _pages: 9, _select: "[].id" })).toMatchObject({
    body: DESCENDING,
    pages: { complete: true },
  });
});

test("a next URL is followed to another operation, unless the connection may not call it", async () => {
  const document = spec({ "GET /query": {}, "GET /query/{locator} more": { parameters: [inPath("locator")] } });
  const { bridge, client } = await connectTo(document);
  bridge.api = ({ url }) => {
    const from = Number(/query\/(\d)/.exec(url)?.[1] ?? 0);
    return {
      json: { records: ROWS.slice(from, from + 3), ...(from < 6 && { nextRecordsUrl: `/v2/query/${from + 3}` }) },
    };
  };
  expect(await client.call("run", counting("records"))).toMatchObject({ body: 7, pages: { complete: true } });
  expect((await client.call("run")).hint).toContain('call more with {"locator":"3"}');
  const narrowed = await bridge.connect(document, "&operations=run");
  expect(await narrowed.call("run", counting("records"))).toMatchObject({ body: 3, pages: { complete: false } });
});

test("a later page of a search by POST is sent again after a rate limit", async () => {
  const { bridge, client } = await connectTo(spec({ "POST /a": takes(shape({ cursor: text })) }));
  bridge.api = (request) =>
    bridge.sent.length === 2 ? { status: 429, headers: { "retry-after": "0.1" } } : byCursor(request);
  expect(await client.call("run", { body: {}, ...counting("rows") })).toMatchObject({
    body: 7,
    pages: { complete: true },
  });
});
