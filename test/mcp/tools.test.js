import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import {
  arrayOf,
  file,
  gives,
  inPath,
  inQuery,
  manyOperations,
  named,
  SHOP,
  shape,
  spec,
  takes,
  text,
  whole,
} from "../support/specs.js";
import { toolFaults } from "../support/tool-faults.js";

async function listed(operation, more) {
  const [tool] = await (await connectTo(spec({ "POST /a": operation }, more))).client.tools();
  expect(toolFaults(tool)).toEqual([]);
  return tool;
}
const bodyOf = async (schema, schemas) => (await listed(takes(schema), { schemas })).inputSchema.properties.body;

test("a description has the summary, the curator's hint, the route and the spec's example", async () => {
  const parameters = [inQuery("code", text, { required: true, example: "AB-1" })];
  const tool = await listed({
    summary: "Make one",
    description: "At length.",
    "x-mcp-hint": "Page it",
    deprecated: true,
    parameters,
  });
  expect(tool.description).toBe('Deprecated. Make one\nAt length.\nPage it\nPOST /a\nExample: {"code":"AB-1"}');
});

test("annotations are explicit, follow the method, and yield to the spec", async () => {
  const document = spec({
    "GET /a get": {},
    "PUT /a put": {},
    "POST /a find": { "x-mcp-annotations": { readOnlyHint: true, title: "Find" } },
  });
  expect((await (await connectTo(document)).client.tools()).map(({ annotations }) => annotations)).toEqual([
    { readOnlyHint: true, destructiveHint: false, idempotentHint: true, openWorldHint: true },
    { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: true },
    { title: "Find", readOnlyHint: true, destructiveHint: false, idempotentHint: false, openWorldHint: true },
  ]);
});

test.for([
  ["nullable", { type: "string", enum: ["a", "a"], nullable: true }, { type: ["string", "null"], enum: ["a", null] }],
  ["a union with null", { anyOf: [whole, { type: "null" }] }, { type: ["integer", "null"] }],
  [
    "an exclusive flag",
    { type: "number", minimum: 0, exclusiveMinimum: true },
    { type: "number", exclusiveMinimum: 0 },
  ],
  ["an array without items", { type: "array" }, { type: "array", items: {} }],
  ["a look-ahead", { type: "string", pattern: "^(?!x)" }, text],
  ["keywords of the wrong type", { type: "String", maxLength: -1, required: "x", enum: "y", multipleOf: 0 }, text],
  ["numbers in an enum of strings", { type: "string", enum: [1, 2] }, { type: "string", enum: ["1", "2"] }],
  ["allOf", { allOf: [shape({ a: text }, "a"), shape({ b: whole }, "b")] }, shape({ a: text, b: whole }, "a", "b")],
  [
    "a read-only property",
    shape({ id: { ...text, readOnly: true }, name: text }, "id", "name"),
    shape({ name: text }, "name"),
  ],
])("%s is listed in a form that every client takes", async ([, schema, expected]) => {
  expect(await bodyOf(schema)).toEqual(expected);
});

test("a cycle ends in an open schema that says so", async () => {
  const body = await bodyOf(named("Node"), { Node: shape({ children: arrayOf(named("Node")) }) });
  expect(body.properties.children.items).toEqual({ type: "object", description: "Recursive: another Node." });
});

test("a discriminator's subtypes are shown with the values that select them", async () => {
  const schemas = {
    Pet: {
      ...shape({ kind: text }, "kind"),
      discriminator: { propertyName: "kind", mapping: { cat: "#/components/schemas/Cat" } },
    },
    Cat: { allOf: [named("Pet"), shape({ lives: whole })] },
    Dog: { allOf: [named("Pet"), shape({ tricks: whole })] },
  };
  const { anyOf } = await bodyOf(named("Pet"), schemas);
  expect(anyOf).toContainEqual(shape({ lives: whole, kind: { type: "string", enum: ["cat"] } }, "kind"));
  expect(anyOf).toContainEqual(shape({ tricks: whole, kind: { type: "string", enum: ["Dog"] } }, "kind"));
});

test("a schema that explodes is cut, and still validated whole", async () => {
  const level = (n) =>
    shape(Object.fromEntries([..."abcdefgh"].map((key) => [key, n < 9 ? named(`L${n + 1}`) : whole])));
  const schemas = Object.fromEntries(Array.from({ length: 10 }, (_, n) => [`L${n}`, level(n)]));
  const { client } = await connectTo(spec({ "POST /a": takes(named("L0")) }, { schemas }));
  const [tool] = await client.tools();
  expect([toolFaults(tool), JSON.stringify(tool).includes("Cut for size")]).toEqual([[], true]);
  const body = Array(10)
    .fill("h")
    .reduce((inner, key) => ({ [key]: inner }), "text");
  expect((await client.call("run", { body })).error.violations[0].path).toBe(`body${".h".repeat(10)}`);
});

test("two thousand parameters still make a legal tool", async () => {
  const parameters = Array.from({ length: 2000 }, (_, n) =>
    inQuery(`parameter${n}`, text, { description: "Words. ".repeat(40), required: n === 1999 }),
  );
  expect((await listed({ parameters })).inputSchema.required).toEqual(["parameter1999"]);
});

test("a file is asked for as base64", async () => {
  const { body } = (await listed(takes(shape({ photo: file }), "multipart/form-data"))).inputSchema.properties;
  expect(body.properties.photo).toMatchObject({ required: ["base64"] });
});

test("clashing and illegal parameter names get arguments of their own", async () => {
  const parameters = [
    inQuery("id"),
    inPath("id"),
    inQuery("$top"),
    inQuery("top"),
    inQuery("at<"),
    inQuery("at>"),
    inQuery("body"),
  ];
  const { client } = await connectTo(spec({ "POST /a/{id}": { parameters, ...takes(text) } }));
  const names = Object.keys((await client.tools())[0].inputSchema.properties);
  expect(names).toEqual([
    "id",
    "id_query",
    expect.stringMatching(/^top_\w{6}$/),
    "top",
    "at_lt",
    "at_gt",
    "body_query",
    "body",
    "_select",
    "_each",
  ]);
});

test("auto lists tools up to 80 operations, and four small ones beyond", async () => {
  expect(await (await connectTo(spec(manyOperations(80)))).client.tools()).toHaveLength(80);
  const tools = await (
    await connectTo(spec(manyOperations(3000), { info: { title: "Long ".repeat(100) } }))
  ).client.tools();
  expect(tools.map(({ name }) => name)).toEqual([
    "search_operations",
    "describe_operation",
    "read_operation",
    "call_operation",
  ]);
  expect(tools.flatMap(toolFaults)).toEqual([]);
  expect(JSON.stringify(tools).length).toBeLessThan(4000);
  expect(tools[0].description).toContain("group0, group1");
});

test("auto turns to search when few operations make a long list", async () => {
  const wide = takes(shape(Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`field${n}`, text]))));
  const routes = Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`POST /a${n} a${n}`, wide]));
  expect(await (await connectTo(spec(routes))).client.tools()).toHaveLength(4);
});

test("a list of over 1 MB comes in pages", async () => {
  const { client } = await connectTo(spec(manyOperations(4500)), { options: "&mode=tools" });
  const first = await client.listTools();
  const second = await client.listTools({ cursor: first.nextCursor });
  expect(JSON.stringify(first.tools).length).toBeGreaterThan(2 ** 20);
  expect([first.tools.length + second.tools.length, second.nextCursor]).toEqual([4500, undefined]);
  await expect(client.listTools({ cursor: "x" })).rejects.toThrow(/cursor/);
});

test("an output schema admits drifted, failed and selected replies", async () => {
  const { bridge, client } = await connectTo(
    spec({ "GET /a": gives(shape({ id: { ...whole, format: "odd" } }, "id")) }),
    { options: "&output_schemas=true" },
  );
  expect((await client.tools())[0].outputSchema.properties.body.anyOf[0]).toEqual(shape({ id: whole }, "id"));
  bridge.api = { json: { id: "drifted" } };
  expect((await client.call("run")).body).toEqual({ id: "drifted" });
  expect((await client.call("run", { _select: "id" })).body).toBe("drifted");
  expect((await client.call("run", { stray: 1 })).error.code).toBe("invalid_arguments");
});

test("an operation gives way to a built-in tool of the same name", async () => {
  const { client } = await connectTo(spec({ "GET /a batch": {} }), { options: "&toolsets=batch" });
  const [, renamed] = await client.names();
  expect(renamed).toMatch(/^batch_\w{6}$/);
  expect((await client.call(renamed)).status).toBe(200);
});

test("several APIs share a connection, and one that is down is reported", async () => {
  const bridge = await startBridge();
  const mail = bridge.publish("mail.json", spec({ "GET /inbox": {} }, { info: { title: "Mail API" } }));
  const client = await bridge.connect(SHOP, `&spec=${mail}&spec=${bridge.docs}/gone.json&methods=get`);
  const { tools, _meta } = await client.listTools();
  expect(tools.map(({ name }) => name)).toEqual(["shop_listItems", "shop_getItem", "shop_listOrders", "mail_api_run"]);
  expect(_meta["specspan/problems"][0].message).toMatch(/gone.json.*404/);
  expect(client.getInstructions()).toMatch(/Unavailable: .*gone.json/);
  expect((await client.call("mail_api_run")).status).toBe(200);
});
