import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { arrayOf, file, inHeader, inPath, inQuery, named, shape, spec, takes, text, whole } from "../support/specs.js";

const schemas = {
  Pet: {
    ...shape({ kind: text }, "kind"),
    oneOf: [named("Cat"), named("Dog")],
    discriminator: { propertyName: "kind" },
  },
  Cat: { allOf: [named("Pet"), shape({ lives: whole }, "lives")] },
  Dog: { allOf: [named("Pet"), shape({ tricks: arrayOf(text) })] },
  Loop: { anyOf: [named("Loop"), named("Loop")] },
};

async function call(schema, value) {
  const { bridge, client } = await connectTo(spec({ "POST /a": takes(shape({ v: schema })) }, { schemas }));
  const { error } = await client.call("run", { body: { v: value } });
  return { error, sent: bridge.sent[0]?.text };
}

test.for([
  ["a number as text", whole, "5", "5"],
  ["a boolean as text", { type: "boolean" }, "false", "false"],
  ["text as a number", text, 5, '"5"'],
  ["an object as JSON text", shape({ n: whole }), '{"n":"1"}', '{"n":1}'],
  ["an int64 as text", { ...whole, format: "int64", minimum: 1 }, "9007199254740993", "9007199254740993"],
  ["null for an option", shape({ a: text, b: { ...text, nullable: true } }), { a: null, b: null }, '{"b":null}'],
  ["null in a nullable enum", { enum: ["a"], nullable: true }, null, "null"],
  ["text that one branch takes unchanged", { oneOf: [whole, text] }, "5", '"5"'],
  ["overlapping branches", { oneOf: [shape({ a: text }), shape({ b: text })] }, { a: "1" }, '{"a":"1"}'],
  [
    "closed allOf parts",
    { allOf: [{ ...shape({ a: text }), additionalProperties: false }, shape({ b: text })] },
    { a: "1", b: "2" },
    '{"a":"1","b":"2"}',
  ],
  ["a subtype", named("Pet"), { kind: "Cat", lives: "9" }, '{"kind":"Cat","lives":9}'],
  ["a broken pattern", { pattern: "[" }, "x", '"x"'],
  ["a pattern that is no Unicode regex", { pattern: "^[\\w\\-\\_]+$" }, "a-b", '"a-b"'],
  ["bounds that cross", { minimum: 5, maximum: 1 }, 3, "3"],
  ["a dangling reference", named("Missing"), [1], "[1]"],
  ["a union that holds itself", named("Loop"), 1, "1"],
  ["a wrong format", { ...text, format: "date-time" }, "2025-01-31", '"2025-01-31"'],
  ["keys of Object's prototype", shape({}), { constructor: 1, toString: 2 }, '{"constructor":1,"toString":2}'],
])("%s is sent as it was meant", async ([, schema, value, json]) => {
  expect(await call(schema, value)).toEqual({ sent: `{"v":${json}}` });
});

test.for([
  [whole, "five", /body.v must be integer, not "five"/],
  [whole, 1.5, /must be integer/],
  [{ enum: ["open", "shut"] }, "ajar", /one of "open", "shut"/],
  [{ maximum: 9 }, 10, /maximum 9/],
  [{ minLength: 2 }, "😀", /minLength 2/],
  [{ pattern: "^(a+)+$" }, `${"a".repeat(80)}!`, /must match the pattern/],
  [
    { uniqueItems: true },
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
    /same item twice/,
  ],
  [{ prefixItems: [text, whole] }, ["a", "b"], /body.v\[1\] must be integer/],
  [{ contains: whole }, ["a"], /must contain/],
  [{ not: { enum: [1] } }, 1, /rules out/],
  [shape({ colour: text }, "colour"), { color: "red" }, /colour is required \(color was given instead\)/],
  [
    { ...shape({ colour: text }), additionalProperties: false },
    { color: "red" },
    /not a known property. Did you mean colour/,
  ],
  [{ patternProperties: { "^n": whole } }, { n1: "x" }, /body.v.n1 must be integer/],
  [{ dependentRequired: { a: ["b"] } }, { a: 1 }, /body.v.b is required/],
  [JSON.parse('{"if": {"required": ["a"]}, "then": {"required": ["b"]}}'), { a: 1 }, /body.v.b is required/],
  [{ oneOf: [whole, arrayOf(whole)] }, "x", /must be integer.*or it must be array/],
  [named("Pet"), { kind: "Cat" }, /body.v.lives is required/],
])("%j refuses %j", async ([schema, value, message]) => {
  expect(await call(schema, value)).toEqual({
    error: expect.objectContaining({ code: "invalid_arguments", message: expect.stringMatching(message) }),
  });
});

test("every violation is named at once, with near names", async () => {
  const operation = { parameters: [inPath("itemId"), inQuery("n", whole)], ...takes(shape({ name: text })) };
  const { client } = await connectTo(spec({ "PUT /items/{itemId}": operation }));
  const { error } = await client.call("run", { item_id: "1", n: "x", name: "Bolt" });
  expect(error.violations.map(({ path }) => path)).toEqual(["itemId", "n", "body", "item_id", "name"]);
  expect(error.message).toMatch(/Did you mean itemId\?.*Put it inside body/);
});

test.for([
  [{ id: ".." }, /cannot be "." or ".."/],
  [{ id: "" }, /cannot be empty/],
  [{ id: "1", "X-Note": "a\r\nX-Admin: 1" }, /line break/],
  [{ id: "1", _headers: { Host: "other.test" } }, /belongs to the connection/],
  [{ id: "1", _select: "items[" }, /not valid JMESPath/],
  [{ id: "1", body: { base64: "!!" } }, /not valid base64/],
])("%j sends nothing", async ([args, message]) => {
  const requestBody = { content: { "image/png": { schema: file } } };
  const { bridge, client } = await connectTo(
    spec({ "POST /a/{id}/b": { parameters: [inPath("id"), inHeader("X-Note")], requestBody } }),
  );
  expect((await client.call("run", args)).error).toMatchObject({
    code: "invalid_arguments",
    message: expect.stringMatching(message),
  });
  expect(bridge.sent).toEqual([]);
});
