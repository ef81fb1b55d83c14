// What a spec means beyond its schemas and styles, and what a client adds beyond the model's arguments.
import { describe, expect, test } from "vitest";
import { run as runWorkflow, get as step } from "../support/arazzo.js";
import { connectTo, startBridge } from "../support/bridge.js";
import { arrayOf, BASE, inHeader, inPath, inQuery, named, shape, spec, takes, text, whole } from "../support/specs.js";

const get = (...parameters) => spec({ "GET /a": { parameters } });
const post = (schema, schemas) => spec({ "POST /a": takes(schema) }, { schemas });

async function run(document, args, setup) {
  const { bridge, client } = await connectTo(document, setup);
  return { result: await client.call("run", args), request: bridge.sent[0] };
}

async function listed(document, setup) {
  const { client } = await connectTo(document, setup);
  return (await client.tools()).find(({ name }) => name === "run").inputSchema;
}

/** A client of Ana's, who is confined to `document`. */
async function confined(document, { settings, grant = {}, api } = {}) {
  const url = "https://specs.shop.test/shop";
  const bridge = await startBridge(
    {
      ACCESS_PERSON_ANA: "ana-0123456789",
      APIS: { shop: { spec: url } },
      ACCESS_ROLES: { support: { members: ["ana"], apis: { shop: grant } } },
      ...settings,
    },
    {},
  );
  bridge.routes[url] = { json: document };
  if (api) bridge.api = api;
  const client = await bridge.open("/shop", { authorization: "Bearer ana-0123456789" });
  return { client, sent: () => bridge.sent.filter((request) => request.url !== url) };
}

describe("a version header", () => {
  const version = inHeader("Shop-Version", { ...text, default: "2" });
  const pinned = { HEADERS_SHOP: { "Shop-Version": "9" }, ALLOW_SHOP: `${BASE}/*` };

  test.for([
    ["its default", {}, {}, "2"],
    ["its default for a blank", { "Shop-Version": "" }, {}, "2"],
    ["the argument", { "Shop-Version": "3" }, {}, "3"],
    ["the value in _headers", { _headers: { "shop-version": "4" } }, {}, "4"],
    ["the connection's value", {}, { headers: { "x-upstream-shop-version": "5" } }, "5"],
    ["the operator's value", {}, { settings: pinned }, "9"],
  ])("is sent with %s", async ([, args, setup, expected]) => {
    expect((await run(get(version), args, setup)).request.headers["shop-version"]).toBe(expected);
  });

  test.for(["X-Page-Size", "If-Version", "X-Version-Id", "X-Conversion"])(
    "is not %s, whose default is left to the API",
    async (name) => {
      const { request } = await run(get(inHeader(name, { ...text, default: "2" })), {});
      expect(request.headers).not.toHaveProperty(name.toLowerCase());
    },
  );

  test("gives a confined caller the operator's value where that applies, and the default elsewhere", async () => {
    const document = spec({ "GET /{shop}/a": { parameters: [inPath("shop"), version] } });
    const { client, sent } = await confined(document, { settings: { ...pinned, ALLOW_SHOP: `${BASE}/north/*` } });
    for (const shop of ["north", "south"]) await client.call("run", { shop });
    expect(sent().map(({ headers }) => headers["shop-version"])).toEqual(["9", "2"]);
  });
});

describe("a list in a query", () => {
  const states = inQuery("states[]", { ...text, enum: ["open", "seen"] }, { explode: false });
  const objects = arrayOf(shape({ k: whole }));
  const two = [{ k: 1 }, { k: 2 }];

  test.for([
    [states, { states: ["open", "seen"] }, "states[]=open&states[]=seen"],
    [states, { "states[]": "open" }, "states[]=open"],
    [inQuery("tags[]"), { tags: "a,b" }, "tags[]=a,b"],
    [inQuery("f", objects), { f: two }, 'f=[{"k":1},{"k":2}]'],
    [inQuery("f", objects, { explode: false }), { f: { k: "1" } }, 'f=[{"k":1}]'],
    [inQuery("f", objects, { explode: true }), { f: two }, 'f={"k":1}&f={"k":2}'],
    [inQuery("f[]", objects), { f: two }, 'f[]={"k":1}&f[]={"k":2}'],
    [inQuery("f", objects, { style: "deepObject" }), { f: two }, "f[0][k]=1&f[1][k]=2"],
  ])("%j writes %j as %s", async ([parameter, args, expected]) => {
    const { request } = await run(get(parameter), args);
    expect(decodeURIComponent(new URL(request.url).search)).toBe(`?${expected}`);
  });

  test("is listed and checked by the schema of its one value", async () => {
    expect((await listed(get(states))).properties.states).toMatchObject(arrayOf({ enum: ["open", "seen"] }));
    expect((await run(get(states), { states: ["open", "shut"] })).result.error.message).toContain("states[1]");
  });
});

describe("a read-only field", () => {
  const id = { ...text, readOnly: true };
  const Reference = shape({ id, self: id, tenant: text }, "id", "tenant");
  const members = { id, service: named("Reference"), teams: arrayOf(named("Reference")), spare: named("Reference") };
  const document = post(shape(members, "id", "service", "teams"), { Reference });
  const fieldsOf = (schema) => Object.keys(schema.properties);

  test("is listed only where a required object requires it, and is not demanded", async () => {
    const { body } = (await listed(document)).properties;
    const { service, teams, spare } = body.properties;
    expect([body, service, teams.items, spare].map(fieldsOf)).toEqual([
      ["service", "teams", "spare"],
      ["id", "tenant"],
      ["id", "tenant"],
      ["tenant"],
    ]);
    expect(service.required).toEqual(["tenant"]);
  });

  test("is in the example of such an object", async () => {
    const { client } = await connectTo(document, { options: "&mode=search" });
    const described = JSON.stringify(await client.call("describe_operation", { name: "run" }));
    expect(described).toMatch(/"body":\{"service":\{"id":"/);
  });

  test("does not bring a fixed field back", async () => {
    const { client } = await confined(document, { grant: { fixed: { "body.service.tenant": "north" } } });
    const { inputSchema } = (await client.tools()).find(({ name }) => name === "run");
    expect(fieldsOf(inputSchema.properties.body.properties.service)).toEqual(["id"]);
  });
});

describe("a collection of headers", () => {
  const prefixed = { "x-ms-header-collection-prefix": "x-ms-meta-" };
  const document = spec({
    "PUT /a": { parameters: [inHeader("x-ms-meta", text, prefixed)] },
    "GET /a read": {
      responses: { 200: { description: "Fine", headers: { "x-ms-meta": { schema: text, ...prefixed } } } },
    },
  });
  const metadataIn = (headers) => Object.fromEntries(Object.entries(headers).filter(([name]) => /^x-ms/.test(name)));

  test.for([
    [
      { Owner: "ana", year: 2026 },
      { "x-ms-meta-owner": "ana", "x-ms-meta-year": "2026" },
    ],
    ['{"owner": "ana"}', { "x-ms-meta-owner": "ana" }],
    [{}, {}],
  ])("writes %j as a header for each name", async ([given, expected]) => {
    expect(metadataIn((await run(document, { "x-ms-meta": given })).request.headers)).toEqual(expected);
  });

  test.for([
    { "x-ms-meta": "owner=ana" },
    { "x-ms-meta": "" },
    { "x-ms-meta": ["ana"] },
    { "x-ms-meta": "owner=ana", _unchecked: true },
    { _headers: { "X-MS-Meta": "owner=ana" } },
    { "x-ms-meta": { "": "ana" } },
    { "x-ms-meta": { a: "1", A: "2" } },
    { "x-ms-meta": { "a b": "1" } },
    { "x-ms-meta": { a: "1\r\nb: 2" } },
  ])("refuses %j", async (args) => {
    const { result, request } = await run(document, args);
    expect([result.error?.code, request]).toEqual(["invalid_arguments", undefined]);
  });

  test("is open to a confined caller, and no other header is", async () => {
    const { client, sent } = await confined(document);
    await client.call("run", { "x-ms-meta": { owner: "ana" } });
    await client.call("run", { _headers: { "x-ms-metal": "tin" } });
    expect(sent().map(({ headers }) => metadataIn(headers))).toEqual([{ "x-ms-meta-owner": "ana" }]);
  });

  test("is kept from a reply, without its masked names", async () => {
    const headers = { "x-ms-meta-owner": "ana", "x-ms-meta-salary": "9", "x-ms-request-id": "r1" };
    const { client } = await confined(document, { grant: { mask: ["salary"] }, api: { json: {}, headers } });
    expect(metadataIn((await client.call("read")).headers)).toEqual({ "x-ms-meta-owner": "ana" });
  });
});

describe("a client's bookkeeping", () => {
  const toolCallId = "call_1";
  const chat = { action: "sendMessage", chatInput: "Hello", sessionId: "s1" };

  test.for([
    [[], { toolCallId }, ""],
    [[], { tool_use_id: "1", _unchecked: true }, ""],
    [[], { toolCallId, ...chat }, ""],
    [[inQuery("toolCallId")], { toolCallId }, "?toolCallId=call_1"],
    [[inQuery("sessionId")], chat, "?sessionId=s1"],
  ])("is dropped unless it is among %j: %j", async ([parameters, args, query]) => {
    expect((await run(get(...parameters), args)).request.url).toBe(`${BASE}/a${query}`);
  });

  test.for([
    [get(), { toolCallId, sessionId: "s1" }, /^Nothing was sent\. sessionId is not an argument/],
    [post(shape({ toolCallId: text })), { toolCallId, body: {} }, /toolCallId .* Put it inside body/],
  ])("excuses no other argument, and no misplaced field (%#)", async ([document, args, message]) => {
    expect((await run(document, args)).result.error.message).toMatch(message);
  });

  test("is dropped by a built-in tool", async () => {
    const { bridge, client } = await connectTo(get(), { options: "&mode=search" });
    await client.call("read_operation", { name: "run", toolCallId });
    expect((await client.call("read_operation", { name: "run", callId: "1" })).error.code).toBe("invalid_arguments");
    expect(bridge.sent.map(({ url }) => url)).toEqual([`${BASE}/a`]);
  });

  test.for(["id", "toolCallId"])("is dropped by a workflow unless it is its input, which is %s", async (name) => {
    const inputs = { ...shape({ [name]: text }), additionalProperties: false };
    const workflow = { workflowId: "job", inputs, steps: [step("a", {}, `$inputs.${name}`)] };
    const { sent } = await runWorkflow([workflow], { inputs: { toolCallId, [name]: "7" } });
    expect(sent).toEqual(["7"]);
  });
});

test.for([
  [
    { ...whole, exclusiveMinimum: 0, exclusiveMaximum: 10 },
    { minimum: 1, maximum: 9 },
  ],
  [{ ...whole, minimum: 0, exclusiveMinimum: true }, { minimum: 1 }],
  [
    { ...whole, exclusiveMinimum: -1.5, exclusiveMaximum: 9.5, maximum: 5 },
    { minimum: -1, maximum: 5 },
  ],
])("the integer %j is listed with inclusive bounds", async ([schema, bounds]) => {
  expect((await listed(get(inQuery("n", schema)))).properties.n).toEqual({ ...whole, ...bounds });
});

test.for([
  ["an inline schema", shape({ due: text }), { due: null }],
  ["a named schema in a list", shape({ tasks: arrayOf(named("Task")) }), { tasks: [{ due: null }] }],
  ["a part of a schema", named("Chore"), { "done-at": null }],
  ["a reference", shape({ next: named("Task") }), { next: null }],
])("under an overlay, the action that a dropped null advises lets it through: %s", async ([, schema, body]) => {
  const schemas = { Task: shape({ due: text }), Chore: { allOf: [named("Task"), shape({ "done-at": text })] } };
  const bridge = await startBridge();
  const callUnder = async (name, action) => {
    const url = bridge.publish(name, { overlay: "1.0.0", info: { title: "Ours", version: "1" }, actions: [action] });
    return (await bridge.connect(post(schema, schemas), `&overlay=${url}`)).call("run", { body });
  };
  const { hint } = await callUnder("first.json", { target: "$.info", update: { title: "Ours" } });
  expect(hint).not.toContain("_unchecked");
  await callUnder("second.json", JSON.parse(/\{.*\}/.exec(hint)[0]));
  expect(bridge.sent.map((request) => request.text.includes("null"))).toEqual([false, true]);
});
