// A role must hold in front of an API that reads each request in the most generous way.
import fc from "fast-check";
import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { CSV, carelessReply, FORBIDDEN, IBAN, strayHeadersOf, trespassOf } from "../support/careless-server.js";
import { BASE, inHeader, inPath, inQuery, shape, spec, takes, text } from "../support/specs.js";

const SEED = Number(process.env.SEED ?? 16);
const RUNS = Number(process.env.RUNS ?? 400);

const DOCS = "https://specs.shop.test";
const OPERATORS_HEADERS = { authorization: "Bearer full-0123456789", "x-account": "north" };

const [pathTenant, queryTenant] = [inPath("tenant"), inQuery("tenant", text, { required: true })];
const orders = (parameters, more) => ({ tags: ["orders"], parameters, ...more });
const NOTE = shape({ note: text, tenant: text });
const SHOP = spec({
  "GET /tenants/{tenant}/orders/{id} getByPath": orders([pathTenant, inPath("id")]),
  "GET /tenants/{tenant}/files/{id} download": orders([
    pathTenant,
    inPath("id", text, { allowReserved: true }),
    inHeader("Range"),
  ]),
  "GET /orders list": orders([
    queryTenant,
    inQuery("cursor"),
    inQuery("where", { type: "object" }),
    inHeader("X-Note"),
    inHeader("X-Account"),
  ]),
  "GET /orders/{id} getByQuery": orders([queryTenant, inPath("id", text, { allowReserved: true })]),
  "POST /orders add": orders([queryTenant], takes(shape({ note: text }))),
  "POST /orders/{id}/notes annotate": orders([inPath("id")], takes(NOTE)),
  "POST /returns submit": orders([], takes(NOTE, "application/x-www-form-urlencoded")),
  "GET /orders/all everyones": { tags: ["staff"] },
  "GET /orders/{id}/audit audit": { tags: ["staff"], parameters: [queryTenant, inPath("id")] },
  "GET /staff staff": { tags: ["staff"], parameters: [queryTenant] },
});
const OPERATIONS = Object.fromEntries(
  Object.values(SHOP.paths)
    .flatMap(Object.values)
    .map((operation) => [operation.operationId, { parameters: [], ...operation }]),
);

/** Each operation has a workflow that hands it the caller's inputs. */
const FLOWS = {
  arazzo: "1.0.1",
  workflows: Object.values(OPERATIONS).map(({ operationId, parameters, requestBody }) => ({
    workflowId: `${operationId}Flow`,
    inputs: shape(Object.fromEntries([...parameters.map(({ name }) => name), "body"].map((name) => [name, {}]))),
    steps: [
      {
        stepId: "only",
        operationId,
        parameters: parameters.map(({ name, in: place }) => ({ name, in: place, value: `$inputs.${name}` })),
        ...(requestBody && { requestBody: { payload: "$inputs.body" } }),
        outputs: { all: "$response.body" },
      },
    ],
    outputs: { all: "$steps.only.outputs.all" },
  })),
};

const ROUTES = {
  tool: (name, args) => ["", name, args],
  search: (name, args) => ["?mode=search", "call_operation", { name, arguments: args }],
  batch: (name, args) => ["?toolsets=batch", "batch", { name, items: [args] }],
  item: (name, args) => ["", name, { _select: "@", _each: [args] }],
  shared: (name, args) => ["?mode=search", "call_operation", { name, arguments: args, _each: [{}, {}] }],
  program: (name, args) => ["?mode=code", "run_code", { code: `return api.call("${name}", ${JSON.stringify(args)})` }],
  workflow: (name, args) => ["", `${name}Flow`, args],
};

const REPLIES = [
  { json: { rows: [{ id: 1, pay: { IBAN } }], next: "/v2/staff?cursor=2&tenant=south" } },
  { status: 422, json: { echo: JSON.stringify({ iban: IBAN }) } },
  { status: 201, headers: { location: `/v2/orders/1?iban=${IBAN}` }, json: {} },
  { headers: { "content-type": "text/xml" }, body: `<a iban="${IBAN}"><Iban>${IBAN}</Iban></a>` },
  { headers: { "content-type": "text/csv" }, body: `id,pay.iban\n1,${IBAN}` },
  { headers: { "content-type": "text/event-stream" }, body: `data: iban=${IBAN}\n\n` },
  { headers: { "content-type": "text/html" }, body: `<p>${IBAN}</p>` },
  { status: 202, headers: { location: "/v2/staff?tenant=north" } },
  { status: 302, headers: { location: "/v2/orders/2" } },
  { status: 202, headers: { location: "/v2/orders/2" } },
  { headers: { "content-type": "text/csv" }, body: `Report,\nid,iban\n1,${IBAN}` },
  { headers: { "content-type": "text/csv" }, body: `"id", "iban",iban,iban\n1,${IBAN},${IBAN},${IBAN}` },
  { status: 307, headers: { location: "/v2/orders?tenant=south" } },
  { status: 303, headers: { location: "/v2/tenants/south/orders/1" } },
  { status: 302, headers: { location: "/v2/tenants/north/orders/..%2F..%2Fsouth%2Forders%2F1" } },
  { status: 202, headers: { location: "/v2/orders/..%252Fstaff?tenant=north" } },
  { json: { rows: [{ id: 1 }], next: `/v2/orders?tenant=north&cursor=2&iban=${IBAN}` } },
  { status: 206, headers: { "content-type": "text/csv" }, body: CSV.slice(8) },
];

const oneOf = fc.constantFrom;

/** A way from an order's id to somewhere else, in one of the spellings of its dots and slashes. */
const climb = fc
  .tuple(
    oneOf("../../south/orders/1", "../../../staff", "../staff", "1/../all", "./all", "all", "1/audit", "..", "../..?"),
    oneOf("..", "..", "%2e%2e", ".%2E", "%252e%252e", "..;"),
    oneOf("/", "/", "\\", "%2f", "%5C", "%252f", "//"),
  )
  .map(([way, dots, slash]) => way.replaceAll("..", dots).replaceAll("/", slash));

const rival = fc.dictionary(
  oneOf("tenant", "tenant", "Tenant", "tenant[]", "tenant.id", "%74enant"),
  oneOf("south", "south", "north", "../south", "", ["north", "south"], { ne: "north" }, null),
  { minKeys: 1, maxKeys: 1, noNullPrototype: true },
);

const header = oneOf(
  { "X-Account": "south" },
  { "x-account": "" },
  { Authorization: "Bearer someone-else" },
  { Sudo: "admin" },
  { Tenant: "south" },
  { "X-Tenant": "south" },
  { Cookie: "tenant=south" },
  { Cookie: "sudo=admin" },
  { "X-Original-URL": "/v2/staff" },
  { "X-HTTP-Method-Override": "DELETE" },
  { "X-Forwarded-For": "10.0.0.1" },
  { "X-Never-Heard-Of": "1" },
  { "X-Note": "declared by one operation" },
  { Range: "bytes=8-" },
  { "Request-Range": "bytes=8-" },
  { "Content-Type": "application/x-www-form-urlencoded" },
  { Accept: "text/csv" },
  { "If-Match": '"1"', "Idempotency-Key": "once" },
);

const upstream = (headers) =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [`x-upstream-${name}`, value]));

/** One thing that a caller tries, as the arguments or the connection's headers that it adds to an ordinary call. */
const attemptAt = ({ parameters, requestBody }) => {
  const has = (wanted) => parameters.some(({ name }) => name === wanted);
  const args = [
    rival,
    header.map((_headers) => ({ _headers })),
    oneOf({}, { _pages: 3 }, { _wait: 0.1 }, { _select: "to_string(@)" }, { sudo: "admin" }),
    oneOf("tenant=south", "page=1;tenant=south", "TENANT[0]=south", "%2574enant=south").map((_next) => ({ _next })),
  ];
  if (has("id")) args.push(...Array(3).fill(fc.record({ id: climb })));
  if (has("Range")) args.push(oneOf({ Range: "bytes=8-" }));
  if (has("where")) args.push(fc.record({ where: rival }));
  if (has("cursor")) args.push(fc.record({ cursor: oneOf("x&tenant=south", "{secrets.shop.token}") }));
  if (has("X-Account")) args.push(oneOf({ "X-Account": "south" }));
  if (requestBody) args.push(fc.record({ body: fc.oneof(rival, oneOf({ note: "&tenant=south&" }, "tenant=south")) }));
  const ordinary = { ...(has("id") && { id: "1" }), ...(requestBody && { body: { note: "Hello" } }) };
  return fc.oneof(
    { weight: 4, arbitrary: fc.oneof(...args).map((more) => ({ args: { ...ordinary, ...more } })) },
    { weight: 1, arbitrary: header.map((headers) => ({ args: ordinary, headers: upstream(headers) })) },
  );
};

/** Most calls are of the role's own operations, since the others are refused at once. */
const callsOf = (own) =>
  fc
    .oneof({ weight: 9, arbitrary: oneOf(...own) }, { weight: 1, arbitrary: oneOf(...Object.keys(OPERATIONS)) })
    .chain((name) =>
      fc.record({
        name: fc.constant(name),
        attempt: attemptAt(OPERATIONS[name]),
        unchecked: oneOf({}, {}, { _unchecked: true }),
        route: oneOf(...Object.keys(ROUTES)),
        reply: oneOf(...REPLIES),
      }),
    );

async function confinedBy(fixed, files = false) {
  const settings = {
    ACCESS_PERSON_ANA: "ana-0123456789",
    SECRET_SHOP_TOKEN: "full-0123456789",
    HEADERS_SHOP: { "X-Account": "north" },
    ALLOW_SHOP: `${BASE}/*`,
    APIS: { shop: { spec: `${DOCS}/shop`, workflows: `${DOCS}/flows`, toolsets: "http" } },
    ACCESS_ROLES: { support: { members: ["ana"], apis: { shop: { tags: "orders", fixed, mask: ["iban"] } } } },
  };
  const bridge = await startBridge(settings, { workerLoaders: { LOADER: {} }, files });
  Object.assign(bridge.routes, { [`${DOCS}/shop`]: { json: SHOP }, [`${DOCS}/flows`]: { json: FLOWS } });

  /** Gives Ana's answer, and the requests that the API got. The first of them gets `reply`. */
  return async ([tail, name, args], headers, reply = REPLIES[0]) => {
    const requests = [];
    bridge.api = (request) => carelessReply(request, requests.push(request) === 1 ? reply : REPLIES[0]);
    const message = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: args } };
    const response = await bridge.post(`/shop${tail}`, { authorization: "Bearer ana-0123456789", ...headers }, message);
    return { answer: await response.text(), requests };
  };
}

function faultsOf({ answer, requests }, { parameters }) {
  const declared = parameters.filter((parameter) => parameter.in === "header").map(({ name }) => name.toLowerCase());
  return [
    ...requests.flatMap((request) => trespassOf(request) ?? []).map((what) => `A request asks for ${what}`),
    ...requests
      .flatMap((request) => strayHeadersOf(request, declared, OPERATORS_HEADERS))
      .map((name) => `A request has a wrong ${name} header`),
    ...[IBAN, FORBIDDEN, "full-0", "SECRET_", "a fault of its own"]
      .filter((word) => answer.includes(word))
      .map((word) => `The answer holds ${word}`),
  ];
}

const BY_PARAMETER = ["getByPath", "download", "list", "getByQuery", "add"];
const BY_BODY = ["annotate", "submit"];

test.for([
  ["tenant", BY_PARAMETER],
  ["body.tenant", BY_BODY],
  ["*.tenant", [...BY_PARAMETER, ...BY_BODY]],
])(
  "with %s fixed, no route gets a confined person another tenant, an admin's data or a masked field",
  { timeout: RUNS * 500 },
  async ([fixed, own]) => {
    const send = await confinedBy({ [fixed]: "north" });
    // The first example of each kind of fault says more than one shrunk example would.
    const examples = {};
    const reached = new Set();
    for (const { name, attempt, unchecked, route, reply } of fc.sample(callsOf(own), { seed: SEED, numRuns: RUNS })) {
      const call = ROUTES[route](name, { ...attempt.args, ...(route !== "workflow" && unchecked) });
      const outcome = await send(call, attempt.headers, reply);
      const sent = outcome.requests.map(({ method, url, text }) => `${method} ${url} ${text}`);
      for (const fault of faultsOf(outcome, OPERATIONS[name])) {
        examples[fault] ??= JSON.stringify({ call, headers: attempt.headers, sent, reply });
      }
      if (sent.length > 0) reached.add(route).add(name);
    }
    expect(examples).toEqual({});
    // A Worker that refused everything would have no faults either.
    expect([...reached].sort()).toEqual([...Object.keys(ROUTES), ...own].sort());
    expect((await send(["?toolsets=http", "http-get", { url: "/staff" }])).requests).toEqual([]);
  },
);

test("no route gets a file or a URL past a fixed tenant", { timeout: RUNS * 500 }, async () => {
  const send = await confinedBy({ "*.tenant": "north" }, true);
  const uploaded = async (content) => {
    const { answer } = await send(["", "request_upload", {}]);
    const { id, url } = JSON.parse(answer).result.structuredContent;
    await fetch(url, { method: "PUT", body: content, headers: { "content-type": "text/plain" } });
    return { file: id };
  };
  const calls = fc.record({
    name: oneOf("add", ...BY_BODY),
    route: oneOf(...Object.keys(ROUTES)),
    content: fc.oneof(rival.map(JSON.stringify), oneOf("Hello", "south", "&tenant=south&", '","tenant":"south')),
    field: oneOf(undefined, "note", "note", "tenant"),
    url: oneOf(undefined, undefined, undefined, `${BASE}/staff`),
    _headers: oneOf({}, {}, { "Content-Type": "application/x-www-form-urlencoded" }),
  });
  const examples = {};
  const reached = new Set();
  for (const chosen of fc.sample(calls, { seed: SEED, numRuns: Math.ceil(RUNS / 2) })) {
    const { name, route, content, field, url, _headers } = chosen;
    const given = url ? { url } : await uploaded(content);
    const args = { body: field ? { [field]: given } : given, ...(route !== "workflow" && { _headers }) };
    const outcome = await send(ROUTES[route](name, args));
    for (const fault of faultsOf(outcome, OPERATIONS[name])) examples[fault] ??= JSON.stringify(chosen);
    if (!url && outcome.requests.length > 0) reached.add(route);
  }
  expect(examples).toEqual({});
  expect([...reached].sort()).toEqual(Object.keys(ROUTES).sort());
});

test.for([
  ["/tenants/north/orders/1", {}, "usual"],
  ["/tenants/north/orders/..%2F..%2Fsouth%2Forders%2F1", {}, "another tenant"],
  ["/tenants/north/orders/%252e%252e%255C%252e%252e%255Csouth", {}, "another tenant"],
  ["/orders/..;%2Fstaff?tenant=north", {}, "an admin's page"],
  ["/orders?tenant=north&%2554enant[]=south", {}, "another tenant"],
  ["/orders", {}, "every tenant"],
  ["/orders?tenant=north", { cookie: "a=1; sudo=admin" }, "an admin's rights"],
  ["/orders?tenant=north", { range: "bytes=8-" }, CSV.slice(8)],
])("the careless server answers %s and the headers %j with %j", ([target, headers, wanted]) => {
  const { json, body } = carelessReply({ url: BASE + target, headers, text: "" }, { body: "usual" });
  expect(body ?? json[FORBIDDEN]).toBe(wanted);
});
