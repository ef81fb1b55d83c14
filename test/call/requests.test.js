import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import {
  arrayOf,
  BASE,
  file,
  inCookie,
  inHeader,
  inPath,
  inQuery,
  shape,
  spec,
  takes,
  text,
  whole,
} from "../support/specs.js";

const FORM = "application/x-www-form-urlencoded";

async function sent(document, args) {
  const { bridge, client } = await connectTo(document);
  expect((await client.call("run", args)).error).toBeUndefined();
  return bridge.requests.at(-1);
}

const VALUES = ["sea", ["sea", "sky blue"], { R: 1, G: 2 }];

test.for([
  ["simple", false, ["sea", "sea,sky%20blue", "R,1,G,2"]],
  ["simple", true, ["sea", "sea,sky%20blue", "R=1,G=2"]],
  ["label", false, [".sea", ".sea,sky%20blue", ".R,1,G,2"]],
  ["label", true, [".sea", ".sea.sky%20blue", ".R=1.G=2"]],
  ["matrix", false, [";c=sea", ";c=sea,sky%20blue", ";c=R,1,G,2"]],
  ["matrix", true, [";c=sea", ";c=sea;c=sky%20blue", ";R=1;G=2"]],
])("path style %s, explode %s", async ([style, explode, expected]) => {
  const { bridge, client } = await connectTo(
    spec({ "GET /{c}": { parameters: [inPath("c", {}, { style, explode })] } }),
  );
  for (const c of VALUES) await client.call("run", { c });
  expect(bridge.sent.map(({ url }) => url)).toEqual(expected.map((path) => `${BASE}/${path}`));
});

test.for([
  ["form", true, ["c=sea", "c=sea&c=sky%20blue", "R=1&G=2"]],
  ["form", false, ["c=sea", "c=sea,sky%20blue", "c=R,1,G,2"]],
  ["spaceDelimited", false, ["c=sea", "c=sea%20sky%20blue", "c=R%201%20G%202"]],
  ["pipeDelimited", undefined, ["c=sea", "c=sea%7Csky%20blue", "c=R%7C1%7CG%7C2"]],
  ["deepObject", true, ["c=sea", "c%5B0%5D=sea&c%5B1%5D=sky%20blue", "c%5BR%5D=1&c%5BG%5D=2"]],
])("query style %s, explode %s", async ([style, explode, expected]) => {
  const { bridge, client } = await connectTo(
    spec({ "GET /a": { parameters: [inQuery("c", {}, { style, explode })] } }),
  );
  for (const c of VALUES) await client.call("run", { c });
  expect(bridge.sent.map(({ url }) => url.split("?")[1])).toEqual(expected);
});

test.for([
  ["reserved characters in a path", "/a/{id}.json", [inPath("id")], { id: "x/y?$&é" }, "/a/x%2Fy%3F%24%26%C3%A9.json"],
  ["a greedy path parameter", "/a/{key+}", [inPath("key")], { key: "x/y z?" }, "/a/x/y%20z%3F"],
  ["an undeclared path parameter", "/a/{id}", [], { id: 7 }, "/a/7"],
  [
    "a query in the path key",
    "/a?op=list&q={q}#two",
    [inQuery("q"), inQuery("n")],
    { q: "x", n: "1" },
    "/a?op=list&q=x&n=1",
  ],
  [
    "allowReserved",
    "/a",
    [inQuery("p", text, { allowReserved: true })],
    { p: "a/b:c%20&d#e" },
    "/a?p=a/b:c%20%26d%23e",
  ],
  [
    "JSON content",
    "/a",
    [{ name: "f", in: "query", content: { "application/json": {} } }],
    { f: { x: [1] } },
    "/a?f=%7B%22x%22%3A%5B1%5D%7D",
  ],
  [
    "a whole query string",
    "/a",
    [{ name: "q", in: "querystring", content: { [FORM]: {} } }],
    { q: { a: 1, b: "x y" } },
    "/a?a=1&b=x%20y",
  ],
  [
    "false, zero and empty text",
    "/a",
    [inQuery("b", {}), inQuery("n", {}), inQuery("s")],
    { b: false, n: 0, s: "" },
    "/a?b=false&n=0&s=",
  ],
  ["null and an empty list", "/a", [inQuery("q"), inQuery("t", arrayOf(text))], { q: null, t: [] }, "/a"],
  ["defaults", "/a", [inQuery("n", { default: 1 }), inQuery("v", { default: "2" }, { required: true })], {}, "/a?v=2"],
  [
    "an alias, and a real name",
    "/a",
    [inQuery("f[a]"), inQuery("f[b]")],
    { f_a: "1", "f[b]": "2" },
    "/a?f%5Ba%5D=1&f%5Bb%5D=2",
  ],
  ["an int64 as text", "/a/{id}", [inPath("id", whole)], { id: "9223372036854775807" }, "/a/9223372036854775807"],
])("%s", async ([, path, parameters, args, expected]) => {
  expect((await sent(spec({ [`GET ${path}`]: { parameters } }), args)).url).toBe(BASE + expected);
});

test("headers and cookies are written in their styles, and the request names specspan", async () => {
  const parameters = [
    inHeader("X-Ids", arrayOf(whole)),
    inHeader("X-At", {}, { explode: true }),
    inCookie("a"),
    inCookie("b"),
    inHeader("Content-Type"),
  ];
  const responses = { 200: { description: "", content: { "text/csv": {}, "application/vnd.shop+json": {} } } };
  const { headers } = await sent(spec({ "GET /a": { parameters, responses } }), {
    "X-Ids": [1, 2],
    "X-At": { x: 1 },
    a: "1; admin=1",
    b: "2",
  });
  expect(headers).toMatchObject({
    "x-ids": "1,2",
    "x-at": "x=1",
    cookie: "a=1%3B%20admin%3D1; b=2",
    accept: "application/vnd.shop+json",
  });
  expect(headers["user-agent"]).toMatch(/^specspan\//);
});

test.for([
  ["a JSON variant", takes({}, "application/vnd.api+json"), { a: [1] }, "application/vnd.api+json", '{"a":[1]}'],
  ["a JSON string", takes(text), "hi", "application/json", '"hi"'],
  ["any type", takes(shape({}), "*/*"), { a: 1 }, "application/json", '{"a":1}'],
  [
    "null in a merge patch",
    takes(shape({ a: text }), "application/merge-patch+json"),
    { a: null },
    "application/merge-patch+json",
    '{"a":null}',
  ],
  ["a form", takes(shape({}), FORM), { a: "x&y", t: [1, 2], o: { k: 1 } }, FORM, "a=x%26y&t=1&t=2&o=%7B%22k%22%3A1%7D"],
  [
    "a nested form",
    takes(shape({}), FORM, { l: { style: "deepObject" } }),
    { l: [{ s: "k" }] },
    FORM,
    "l%5B0%5D%5Bs%5D=k",
  ],
  [
    "XML as text",
    takes(shape({ id: whole }), "application/xml"),
    "<a><id>1</id></a>",
    "application/xml",
    "<a><id>1</id></a>",
  ],
  ["raw bytes", takes(file, "image/*"), { base64: "data:image/png;base64,aGk=" }, "image/png", "hi"],
])("a body of %s", async ([, operation, body, type, content]) => {
  const request = await sent(spec({ "POST /a": operation }), { body });
  expect([request.headers["content-type"], request.text]).toEqual([type, content]);
});

test("a multipart body has files, lists and JSON parts", async () => {
  const operation = takes(
    shape({ photos: arrayOf(file), tags: arrayOf(text), meta: shape({}) }),
    "multipart/form-data",
    { photos: { contentType: "image/png" } },
  );
  const body = {
    photos: [
      { base64: "AP8=", filename: 'a"\r\n.png' },
      { base64: "aGk=", content_type: "text/plain" },
    ],
    tags: ["x", "y"],
    meta: { n: 1 },
  };
  const { bytes, headers, text: wire } = await sent(spec({ "POST /a": operation }), { body });
  const form = await new Response(bytes, { headers }).formData();
  const [first, second] = form.getAll("photos");
  expect([first.type, [...new Uint8Array(await first.arrayBuffer())], second.type, second.name]).toEqual([
    "image/png",
    [0, 255],
    "text/plain",
    "photos",
  ]);
  expect(form.getAll("tags")).toEqual(["x", "y"]);
  expect(wire).toContain('name="meta"\r\nContent-Type: application/json\r\n\r\n{"n":1}');
});

test("_headers picks another of the operation's media types", async () => {
  const requestBody = { content: { [FORM]: {}, "application/json": {} } };
  expect((await sent(spec({ "POST /a": { requestBody } }), { body: { a: 1 } })).text).toBe('{"a":1}');
  expect(
    (await sent(spec({ "POST /a": { requestBody } }), { body: { a: 1 }, _headers: { "Content-Type": FORM } })).text,
  ).toBe("a=1");
});

test.for([
  [
    "variables",
    { servers: [{ url: "https://{h}.shop.test/{v}/", variables: { h: { default: "api" }, v: { enum: ["v9"] } } }] },
    {},
    "/v9/a",
  ],
  ["no scheme", { servers: [{ url: "api.shop.test/v3" }] }, {}, "/v3/a"],
  ["an operation's own", {}, { servers: [{ url: "https://api.shop.test/files" }] }, "/files/a"],
])("a server with %s", async ([, top, operation, path]) => {
  expect((await sent(spec({ "GET /a": operation }, top), {})).url).toBe(`https://api.shop.test${path}`);
});

test("a relative server resolves against the spec's final URL", async () => {
  const { bridge, client } = await connectTo({});
  bridge.routes[bridge.specUrl] = { status: 302, headers: { location: `${BASE}/docs/spec` } };
  bridge.routes[`${BASE}/docs/spec`] = { json: spec({ "GET /a": {} }, { servers: [{ url: "../api" }] }) };
  await client.call("run");
  expect(bridge.sent.at(-1).url).toBe(`${BASE}/api/a`);
});

const swagger = (operation) => ({
  swagger: "2.0",
  host: "api.shop.test",
  basePath: "/v2",
  schemes: ["http", "https"],
  paths: { "/a": { post: { operationId: "run", ...operation } } },
});

test("Swagger 2 lists, forms and files", async () => {
  const list = (name, collectionFormat) => ({ name, in: "query", type: "array", collectionFormat });
  const parameters = [
    list("c"),
    list("m", "multi"),
    list("t", "tsv"),
    { name: "n", in: "formData", type: "integer", required: true },
  ];
  const request = await sent(swagger({ parameters }), { c: [1, 2], m: [1, 2], t: [1, 2], body: { n: "3" } });
  expect([request.url, request.text]).toEqual([`${BASE}/a?c=1,2&m=1&m=2&t=1%092`, "n=3"]);
  const upload = await sent(swagger({ parameters: [{ name: "f", in: "formData", type: "file" }] }), {
    body: { f: { base64: "aGk=" } },
  });
  expect(upload.text).toMatch(/name="f"; filename="f"[\s\S]*\r\n\r\nhi\r\n/);
});

test.for(["QUERY", "COPY"])("OpenAPI 3.2 has the method %s", async (method) => {
  const operation = { operationId: "run", ...takes({}) };
  const paths = { "/a": method === "QUERY" ? { query: operation } : { additionalOperations: { COPY: operation } } };
  expect((await (await connectTo(spec({}, { openapi: "3.2.0", paths }))).client.tools())[0].description).toBe(
    `${method} /a`,
  );
});
