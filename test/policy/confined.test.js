import { connect } from "node:net";
import { expect, test, vi } from "vitest";
import { openAccounts } from "../support/accounts-page.js";
import { AUTHORIZED, startBridge } from "../support/bridge.js";
import { modernClient } from "../support/clients.js";
import { BASE, inCookie, inHeader, inPath, inQuery, shape, spec, takes, text } from "../support/specs.js";

const DOCS = "https://specs.shop.test";
const ANA = { authorization: "Bearer ana-0123456789" };

/** Ana's role has `document`, narrowed by `grant`. */
async function confined(document, grant = {}, { settings, entry, headers, flows, tail = "" } = {}) {
  const bridge = await startBridge(
    {
      ACCESS_PERSON_ANA: "ana-0123456789",
      SECRET_SHOP_TOKEN: "full-0123456789",
      ALLOW_SHOP: `${BASE}/*`,
      APIS: { shop: { spec: `${DOCS}/shop`, ...entry } },
      ACCESS_ROLES: { support: { members: ["ana"], apis: { shop: grant } } },
      ...settings,
    },
    {},
  );
  Object.assign(bridge.routes, { [`${DOCS}/shop`]: { json: document }, [`${DOCS}/flows`]: { json: flows } });
  const client = await bridge.open(`/shop${tail}`, { ...ANA, ...headers });
  return { bridge, client, calls: () => bridge.sent.filter(({ url }) => !url.startsWith(DOCS)) };
}

/** Calls with each set of arguments, and gives those that were sent. */
async function sentOf({ client, calls }, name, cases) {
  const sent = [];
  for (const args of cases) {
    const before = calls().length;
    const result = await client.call(name, args);
    if (calls().length > before) sent.push(args);
    else expect(result.error.code).toBe("invalid_arguments");
  }
  return sent;
}

const LIST = spec({
  "GET /orders": {
    parameters: [
      inHeader("X-Note"),
      inHeader("Shop-Account"),
      inCookie("theme"),
      inQuery("q"),
      inQuery("where", shape({ state: text })),
    ],
  },
});

test("a confined request holds what its operation declares, and headers for negotiation, preconditions and idempotency", async () => {
  const allowed = [
    { "X-Note": "a", theme: "dark", where: { state: "open" } },
    { _headers: { "x-note": "a", "Accept-Language": "de", "If-Match": '"1"', "Idempotency-Key": "k1" } },
    { _next: "cursor=c2" },
    { q: 5, _unchecked: true },
  ];
  const refused = [
    { _headers: { Sudo: "admin" } },
    { _headers: { "Accept-Profile": "south" } },
    { _headers: { Range: "bytes=10-" } },
    { _headers: { Cookie: "theme=dark; role=admin" } },
    { where: { sudo: "admin" } },
    { sudo: "admin", _unchecked: true },
    { q: { sudo: "admin" }, _unchecked: true },
    { _next: "sudo=admin" },
  ];
  expect(await sentOf(await confined(LIST), "run", [...allowed, ...refused])).toEqual(allowed);
});

test("a confined person cannot add a body that the operation does not declare", async () => {
  const { client } = await confined(spec({ "POST /orders": {} }));
  expect((await client.call("run", { body: { sudo: 1 }, _unchecked: true })).error.message).toContain("overlay");
});

test("a role and an entry can allow more headers, and the refusal says so", async () => {
  const team = await confined(LIST, { headers: ["Prefer"] }, { entry: { headers: "X-Meta-*" } });
  await team.client.call("run", { _headers: { Prefer: "count=exact", "X-Meta-Size": "2" } });
  expect(team.calls()[0].headers).toMatchObject({ prefer: "count=exact", "x-meta-size": "2" });
  expect((await team.client.call("run", { _headers: { Sudo: "a" } })).error.message).toContain("role's headers");
});

test("what the operator sets is unlisted, and is not replaced even where a role allows every header", async () => {
  const settings = { HEADERS_SHOP: { "Shop-Account": "north" } };
  const team = await confined(LIST, { headers: "*" }, { settings, entry: { base_url: `${BASE}?q=ours` } });
  const refused = [
    { "Shop-Account": "south" },
    { _headers: { "shop-account": "south" } },
    { _headers: { Authorization: "Bearer mine" } },
    { q: "theirs" },
  ];
  expect(await sentOf(team, "run", [...refused, {}])).toEqual([{}]);
  expect(Object.keys((await team.client.tools())[0].inputSchema.properties)).not.toContain("Shop-Account");
});

test.for([
  [{ "x-upstream-sudo": "admin" }, /header sudo/],
  [{ "x-spec-sudo": "admin" }, /header sudo/],
])("the connection's headers %j are held to the same rule", async ([headers, message]) => {
  const { bridge, calls } = await confined(LIST);
  const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "run" } };
  expect(await (await bridge.post("/shop", { ...ANA, ...headers }, call)).text()).toMatch(message);
  expect(calls()).toEqual([]);
});

const ORDER = spec({
  "GET /{shop}/tenants/{tenant}/orders/{id}": { parameters: ["shop", "tenant", "id"].map((name) => inPath(name)) },
});

test("under a role, a path value that could climb under any decoding is refused", async () => {
  const climbing = ["../1", "..\\1", "%2e%2e/1", "a/..;/1", ".\t./1", "%25252525252e%25252525252e/1", "．．/1"];
  const plain = ["a/b..c", "100%", "what?"];
  const cases = [...climbing, ...plain].map((id) => ({ shop: "s", tenant: "t", id }));
  expect((await sentOf(await confined(ORDER), "run", cases)).map(({ id }) => id)).toEqual(plain);
});

test("a path value cannot cut a fixed segment off, or push it along", async () => {
  const cases = ["s/tenants/south/orders/1?", "s#", "s/x", "s"].map((shop) => ({ shop, id: "a/b?" }));
  expect(await sentOf(await confined(ORDER, { fixed: { tenant: "north" } }), "run", cases)).toEqual(cases.slice(-1));
});

test("a fixed name has no other value in any encoding, and prose may mention it", async () => {
  const parameters = [inQuery("repo"), inQuery("q"), inQuery("filter", { type: "object" }, { style: "deepObject" })];
  const team = await confined(spec({ "POST /notes": { parameters, ...takes({}) } }), { fixed: { repo: "site" } });
  const allowed = [
    { q: "which repo is it", body: { note: 'Set "repo": "other" or repo=other in the report' } },
    { filter: { repo: "site" }, body: { link: "https://ci.test/?repo=site", report: 1 } },
  ];
  const refused = [
    { q: "x&repo=other y", body: {} },
    { q: "x%26repo%3Dother", body: {} },
    { q: '{"repo":"other"}', body: {} },
    { filter: { repo: "other" }, body: {} },
    { filter: { repo: { ne: "site" } }, body: {} },
    { body: { a: [{ REPO: "other" }] } },
    { body: { "a.repo": "other" } },
    { body: { json: '{ "r\\u0065po": "other" }' } },
    { body: { xml: "<a> <repo>other</repo> </a>" } },
    { body: { url: "/notes?repo=other" } },
  ];
  expect(await sentOf(team, "run", [...allowed, ...refused])).toEqual(allowed);
});

test.for([
  ["text/plain", ["Weekly report: the repo is well"], ['{"repo": "other"}', "a=1&repo=other"]],
  ["application/xml", ["<note>The repo is well</note>"], ["<a><repo>other</repo></a>", '<a repo="other"/>']],
  ["application/yaml", ["report: fine"], ["repo: other", '"r\\x65po": other']],
  ["text/csv", ["report\nfine"], ["id,repo\n1,other", { base64: btoa("id,repo\n1,other") }]],
])("a whole %s body may not give a fixed name another value", async ([type, allowed, refused]) => {
  const document = spec({ "POST /{repo}": { parameters: [inPath("repo")], ...takes(text, type) } });
  const cases = [...allowed, ...refused].map((body) => ({ body }));
  const sent = await sentOf(await confined(document, { fixed: { repo: "site" } }), "run", cases);
  expect(sent.map(({ body }) => body)).toEqual(allowed);
});

test("*.name is fixed wherever an operation takes it, and an operation that does not is left out", async () => {
  const document = spec({
    "GET /a read": { parameters: [inQuery("tenant")] },
    "POST /a write": takes(shape({ tenant: text, note: text })),
    "PUT /{tenant} both": { parameters: [inPath("tenant")], ...takes(shape({ tenant: text })) },
    "GET /all all": {},
  });
  const { client, calls } = await confined(document, { fixed: { "*": { tenant: "north" } } });
  const tools = await client.tools();
  for (const { name } of tools) await client.call(name);
  expect(calls().map(({ url, text }) => url.slice(BASE.length) + text)).toEqual([
    "/a?tenant=north",
    '/a{"tenant":"north"}',
    '/north{"tenant":"north"}',
  ]);
  expect(JSON.stringify(tools)).not.toContain('"tenant"');
});

const TICKETS = spec({
  "GET /tickets list": { parameters: [inQuery("cursor"), inQuery("email"), inHeader("Range")] },
  "PUT /tickets save": takes(shape({ note: text })),
});

test("a mask removes fields, and leaves other text whole", async () => {
  const { bridge, client } = await confined(TICKETS, { mask: ["email"] });
  const whole = {
    fault: "Error on 'email': not valid",
    note: "The form posts email=nothing, see <email> in the docs",
    spaced: '{ "id": 1, "of": "email" }',
  };
  const inside = {
    json: '{"id":1,"email":"bo@x.test"}',
    error: 'Refused {"id": 1, "email": "bo@x.test"} twice',
    xml: '<a email="bo@x.test"><Email>bo@x.test</Email> <id>1</id></a>',
    link: "/a?has_email=true&email=bo%40x.test&id=1",
    html: "<pre>{&quot;email&quot;:&quot;bo@x.test&quot;} &lt;email&gt;bo@x.test&lt;/email&gt;</pre>",
    nested: "/a?f=%7B%22email%22%3A%22bo%22%7D&r=%2Fp%3Femail%3Dbo&q=a%20b",
  };
  bridge.api = { json: { email: "bo@x.test", ...whole, ...inside } };
  expect((await client.call("list")).body).toEqual({
    ...whole,
    json: '{"id":1,"email":"[MASKED]"}',
    html: "<pre>{&quot;email&quot;:&quot;[MASKED]&quot;} &lt;email&gt;[MASKED]&lt;/email&gt;</pre>",
    nested: "/a?f=[MASKED]&r=[MASKED]&q=a%20b",
    error: 'Refused {"id": 1, "email": "[MASKED]"} twice',
    xml: '<a email="[MASKED]"><Email>[MASKED]</Email> <id>1</id></a>',
    link: "/a?has_email=true&email=[MASKED]&id=1",
  });
  const { error } = await client.call("save", { body: { note: "[MASKED]" } });
  expect(error.message).toContain("would overwrite the real one");
});

test("a mask covers next, and paging keeps the caller's own masked filter", async () => {
  const { bridge, client, calls } = await confined(TICKETS, { mask: ["email"] });
  const link = `<${BASE}/tickets?email=bo%40x.test&cursor=c2>; rel="next"`;
  bridge.api = ({ url }) => (url.includes("c2") ? { json: [{ id: 2 }] } : { json: [{ id: 1 }], headers: { link } });
  const first = await client.call("list");
  expect([first.next, first.text.includes("x.test")]).toEqual([{ cursor: "c2" }, false]);
  expect((await client.call("list", { email: "bo@x.test", _pages: 5 })).body).toEqual([{ id: 1 }, { id: 2 }]);
  expect(calls().at(-1).url).toBe(`${BASE}/tickets?cursor=c2&email=bo%40x.test`);
});

test("under a mask a range is refused even where it is declared, and a 206 is withheld", async () => {
  const { bridge, client } = await confined(TICKETS, { mask: ["email"] });
  bridge.api = { status: 206, headers: { "content-type": "text/csv" }, body: "1,bo@x.test\n2,cy@x.test\n" };
  expect((await client.call("list", { Range: "bytes=9-" })).error.message).toContain("header range");
  expect((await client.call("list")).body).toEqual({ content_type: "text/csv" });
});

test("a write is logged although its client's connection is reset", async () => {
  const { bridge, client, calls } = await confined(spec({ "POST /refunds refund": {} }));
  await client.tools();
  let answer;
  bridge.api = () => new Promise((resolve) => (answer = resolve));
  const message = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "refund" } });
  const head = `authorization: ${ANA.authorization}\r\ncontent-type: application/json\r\ncontent-length: ${message.length}`;
  const socket = connect(new URL(bridge.origin).port, "127.0.0.1").on("error", () => {});
  socket.write(`POST /mcp/shop HTTP/1.1\r\nhost: localhost\r\n${head}\r\n\r\n${message}`);
  await vi.waitUntil(() => calls().length > 0, { timeout: 20_000 });
  socket.resetAndDestroy();
  await expect.poll(() => bridge.logs.join(), { timeout: 20_000 }).toContain('"event":"call","caller":"ana"');
  answer({ json: {} });
});

test("a confirmation names the operation, also for a batch", async () => {
  const { client } = await confined(
    spec({ "POST /#Drop dropTable": {} }),
    { writes: "confirm" },
    { tail: "?toolsets=batch" },
  );
  expect((await client.call("dropTable")).error.message).toContain("dropTable");
  expect((await client.call("batch", { name: "dropTable", items: [{}] })).error.message).toContain("dropTable");
});

const CRM = {
  SIGNIN_CRM: { type: "bearer", personal: true },
  ALLOW_CRM: `${BASE}/crm/*`,
  ACCOUNTS_KEY: "k".repeat(32),
};

test("a workflow that has written is not answered with a question, which would make the client repeat it", async () => {
  const steps = ["refund", "note"].map((id) => ({ stepId: id, operationId: id }));
  const document = spec({ "POST /refunds refund": {}, "POST /crm/notes note": {} });
  const flows = { arazzo: "1.0.1", workflows: [{ workflowId: "settle", steps }] };
  const entry = { workflows: `${DOCS}/flows` };
  const { bridge, calls } = await confined(document, {}, { settings: CRM, entry, flows });
  const elicit = vi.fn(() => ({ action: "accept" }));
  const client = await modernClient(`${bridge.origin}/mcp/shop`, { headers: ANA, elicit, kinds: { url: {} } });
  expect((await client.call("settle")).error.message).toContain("already sent a write");
  expect([elicit.mock.calls, calls().length]).toEqual([[], 1]);
  await client.call("note");
  expect(elicit).toHaveBeenCalledOnce();
});

test.for([
  ["a spec that needs a key", { status: 401 }, {}],
  ["a spec that is refused", { json: LIST }, { SPEC_ALLOWLIST: "https://other.test/*" }],
  ["a sign-in that lacks its secret", { json: LIST }, { SIGNIN_SHOP: "github_app" }],
])("of %s, a confined person is told no setting's name, and the operator is", async ([_what, reply, settings]) => {
  const bridge = await startBridge(
    {
      ACCESS_PERSON_ANA: "ana-0123456789",
      ALLOW_SHOP: `${BASE}/*`,
      APIS: { shop: { spec: `${DOCS}/shop` } },
      ACCESS_ROLES: { support: { members: ["ana"], apis: ["shop"] } },
      ...settings,
    },
    {},
  );
  // Slow enough for the callers to share one download.
  bridge.routes[`${DOCS}/shop`] = () => new Promise((resolve) => setTimeout(resolve, 300, reply));
  const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "run" } };
  for (const order of [
    [ANA, AUTHORIZED],
    [AUTHORIZED, ANA],
  ]) {
    const said = await Promise.all(order.map(async (who) => (await bridge.post("/shop", who, call)).text()));
    expect(said[order.indexOf(ANA)]).not.toMatch(/[A-Z]+_[A-Z]+/);
    expect(said[order.indexOf(AUTHORIZED)]).toMatch(/[A-Z]+_[A-Z]+/);
  }
});

test("another origin's redirect does not get a binding, and the binding's own origin does", async () => {
  const reached = [];
  const serviceBindings = {
    PRIVATE: ({ url }) => {
      reached.push(url);
      return url.endsWith("/old")
        ? new Response(null, { status: 307, headers: { location: "/new" } })
        : new Response("{}");
    },
  };
  const bridge = await startBridge(
    { VIA_BILLING: "PRIVATE", ALLOW_BILLING: "https://billing.internal/*" },
    { serviceBindings },
  );
  bridge.api = { status: 307, headers: { location: "https://billing.internal/void" } };
  const client = await bridge.open();
  expect((await client.call("http-post", { url: `${BASE}/a` })).error.code).toBe("forbidden_url");
  await client.call("http-post", { url: "https://billing.internal/old" });
  expect(reached).toEqual(["https://billing.internal/old", "https://billing.internal/new"]);
});

test.for([
  ["one cookie is named like a session", "sid=9f8a7b6c", ["Europe/Berlin", "[REDACTED]"]],
  ["the session is a plain word", "sid=abcdefgh", ["[REDACTED]", "[REDACTED]"]],
  ["one cookie looks like a key", "app=9f8a7b6c5d4e3f2a1b0c9d8e", ["Europe/Berlin", "[REDACTED]"]],
  ["nothing tells which is the session", "app=9f8a7b6c", ["[REDACTED]", "[REDACTED]"]],
])("of a login's cookies, only a credential is redacted where %s", async ([_what, session, shown]) => {
  const bridge = await startBridge(
    { SIGNIN_SHOP: { type: "login", url: `${BASE}/login` }, ALLOW_SHOP: `${BASE}/*` },
    {},
  );
  bridge.routes[`${BASE}/login`] = {
    headers: [
      ["set-cookie", "tz=Europe/Berlin"],
      ["set-cookie", session],
    ],
  };
  bridge.api = { json: ["Europe/Berlin", session.split("=")[1]] };
  expect((await (await bridge.open()).call("http-get", { url: `${BASE}/a` })).body).toEqual(shown);
});

test("a pasted key leaves the spec that everyone shares as it is, and is still redacted once it is replaced", async () => {
  const document = spec({ "GET /crm/me me": {}, "GET /keys keys": { "x-mcp-hidden": true } });
  const { bridge, client } = await confined(document, {}, { settings: CRM });
  const { paste } = await openAccounts(bridge, "ana-0123456789");
  for (const key of ["first-key-0123456789", "x-mcp-hidden"]) await paste("crm", key);
  await bridge.skip(360_000);
  bridge.api = { json: "first-key-0123456789" };
  bridge.routes[`${DOCS}/shop`] = () => new Promise((resolve) => setTimeout(resolve, 500, { json: document }));
  expect((await client.call("me")).body).toBe("[REDACTED]");
  await bridge.settled();
  expect(await (await bridge.open("/shop")).names()).toEqual(["me"]);
});
