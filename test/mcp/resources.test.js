import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { SHOP, shape, text } from "../support/specs.js";

const DOCUMENT = { ...SHOP, components: { schemas: { Item: shape({ name: text }), Order: shape({}) } } };
const read = async (client, uri) => (await client.readResource({ uri })).contents[0].text;

test("resources lead from the API to a tag, an operation and a schema", async () => {
  const { client } = await connectTo(DOCUMENT);
  expect((await client.listResources()).resources.map(({ uri }) => uri)).toEqual([
    "docs://api",
    "tag://items",
    "tag://orders",
  ]);
  expect((await client.listResourceTemplates()).resourceTemplates).toHaveLength(3);
  expect(await read(client, "docs://hal/api")).toContain("tag://items");
  expect(await read(client, "tag://items")).toContain("api://GET/items/{id}");
  for (const uri of ["api://GET/items/{id}", "api://GET/items/%7Bid%7D"]) {
    expect(JSON.parse(await read(client, uri)).name).toBe("getItem");
  }
  expect(JSON.parse(await read(client, "schema://Item")).schema).toEqual(shape({ name: text }));
});

test.for([
  ["tag://itemz", /Did you mean items/],
  ["schema://Itme", /Did you mean Item/],
  ["api://POST/items", /no operation/],
  ["nothing://here", /docs:\/\/api/],
])("%s is not found on a connection that only reads", async ([uri, message]) => {
  await expect(read((await connectTo(DOCUMENT, { options: "&methods=get" })).client, uri)).rejects.toThrow(message);
});

test.for([
  ["tag", "or", undefined, ["orders"]],
  ["name", "i", undefined, ["Item"]],
  ["METHOD", "d", undefined, ["DELETE"]],
  ["path", "/items", { METHOD: "POST" }, ["/items"]],
  ["operation", "list", undefined, ["listItems", "listOrders"]],
])("%s is completed from %s", async ([name, value, others, values]) => {
  const { client } = await connectTo(DOCUMENT);
  const request = {
    ref: { type: "ref/resource", uri: "tag://{tag}" },
    argument: { name, value },
    context: { arguments: others },
  };
  expect((await client.complete(request)).completion.values).toEqual(values);
});

test.for([
  ["list_apis", {}, /# Shop/],
  ["draft_call", { operation: "addItem", goal: "add a bolt" }, /add a bolt[\s\S]*"inputSchema"/],
  ["explain_schema", { schema: "Item" }, /"name":\{"type":"string"\}/],
  ["propose_endpoint", { purpose: "cancel an order" }, /cancel an order[\s\S]*listOrders/],
  ["draft_overlay", {}, /at most 25[\s\S]*DELETE \/items\/\{id\}/],
  ["draft_workflow", { job: "delete every item" }, /Arazzo[\s\S]*dropItem/],
  ["draft_spec", { page: "GET /ping answers pong" }, /OpenAPI 3.1[\s\S]*answers pong/],
])("the prompt %s brings what its task needs", async ([name, args, expected]) => {
  const { client } = await connectTo(DOCUMENT);
  expect((await client.listPrompts()).prompts.map((prompt) => prompt.name)).toContain(name);
  expect((await client.getPrompt({ name, arguments: args })).messages[0].content.text).toMatch(expected);
});

test("a prompt without its argument says which is missing", async () => {
  await expect((await connectTo(DOCUMENT)).client.getPrompt({ name: "draft_call" })).rejects.toThrow(
    /needs the argument operation/,
  );
});
