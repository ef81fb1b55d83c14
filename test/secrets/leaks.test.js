// Placeholders on the way out, and redaction on the way back.
import { expect, test } from "vitest";
import { connectTo, startBridge, TOKEN } from "../support/bridge.js";
import { BASE, inPath, inQuery, SHOP, shape, spec, takes, text } from "../support/specs.js";

const VALUE = 'k3y/+ "<&>=Zq81';
const KEY = "{secrets.shop.key}";
const settings = {
  SECRET_SHOP_KEY: VALUE,
  SECRET_SHOP_USER: "object",
  ALLOW_SHOP: `${BASE}/*`,
  SECRET_LOOSE_KEY: "loose-value",
};

async function http(tool, args, reply) {
  const bridge = await startBridge(settings);
  bridge.api = reply ?? bridge.api;
  return { result: await (await bridge.open()).call(tool, { url: `${BASE}/a`, ...args }), request: bridge.sent[0] };
}

test.for([
  [undefined, `{"k":"${KEY}"}`, JSON.stringify({ k: VALUE })],
  [undefined, { k: [KEY] }, JSON.stringify({ k: [VALUE] })],
  ["application/x-www-form-urlencoded", `k=${KEY}`, `k=${encodeURIComponent(VALUE)}`],
  ["application/xml", `<k>${KEY}</k>`, "<k>k3y/+ &#34;&#60;&#38;&#62;=Zq81</k>"],
  ["text/plain", KEY, VALUE],
])("a placeholder in a body of type %s is encoded for it", async ([contentType, body, expected]) => {
  expect((await http("http-post", { contentType, body })).request.text).toBe(expected);
});

test("a placeholder works in a path, a query, a header and user info", async () => {
  const url = `https://{secrets.shop.user}:${KEY}@api.shop.test/v2/${KEY}?a=${KEY}`;
  const { request } = await http("http-get", { url, query: { b: "{secrets.SHOP_KEY}" }, headers: { "X-Key": KEY } });
  const encoded = encodeURIComponent(VALUE);
  expect(request).toMatchObject({
    url: `${BASE}/${encoded}?a=${encoded}&b=${encoded}`,
    headers: { "x-key": VALUE, authorization: `Basic ${btoa(`object:${VALUE}`)}` },
  });
});

test.for([
  [
    { url: `https://other.test/?k=${KEY}` },
    "secret_not_allowed",
    /shop.key may not go to https:\/\/other.test\/. ALLOW_SHOP permits/,
  ],
  [{ url: `${BASE}/../admin`, body: KEY }, "secret_not_allowed", /ALLOW_SHOP/],
  [{ url: `${BASE}@other.test/`.replace("/v2", ""), headers: { a: KEY } }, "secret_not_allowed", /other.test/],
  [{ headers: { a: "{secrets.loose.key}" } }, "secret_not_allowed", /Set ALLOW_LOOSE/],
  [{ headers: { a: "{secrets.shop.kye}" } }, "unknown_secret", /Did you mean shop.key/],
  [{ url: `https://${KEY}.shop.test/` }, "invalid_arguments", /scheme, host or port/],
  [{ url: `https://api.shop.test:${KEY}/` }, "invalid_arguments", /scheme, host or port/],
  [{ url: "/relative" }, "invalid_arguments", /full http or https URL/],
])("%j is refused, and nothing is sent", async ([args, code, message]) => {
  const { result, request } = await http("http-post", args);
  expect([result.error, request]).toEqual([{ code, message: expect.stringMatching(message) }, undefined]);
});

test("a placeholder passes any pattern, and one from the spec is not expanded", async () => {
  const parameters = [
    inPath("id", { ...text, pattern: "^z", maxLength: 1 }),
    inQuery("d", { default: KEY }, { required: true }),
  ];
  const { bridge, client } = await connectTo(
    spec({ "POST /{id}": { parameters, ...takes(shape({ k: { enum: ["a"] } })) } }),
    { settings },
  );
  await client.call("run", { id: KEY, body: { k: KEY } });
  expect(bridge.sent[0]).toMatchObject({
    url: `${BASE}/${encodeURIComponent(VALUE)}?d=${encodeURIComponent(KEY)}`,
    text: JSON.stringify({ k: VALUE }),
  });
});

test("a relative URL gets the API's credential and stays below its base, and a full one gets none", async () => {
  const { bridge, client } = await connectTo(SHOP, {
    settings: { SECRET_SHOP_TOKEN: "shop-token", ALLOW_SHOP: "https://api.shop.test" },
    options: "&toolsets=http",
  });
  for (const url of ["items?a=1", `${BASE}/items`]) await client.call("http-get", { url });
  for (const url of ["/../admin", "//other.test/"]) {
    expect((await client.call("http-get", { url })).error.code).toBe("invalid_arguments");
  }
  expect(bridge.sent.map(({ url, headers }) => [url, headers.authorization])).toEqual([
    [`${BASE}/items?a=1`, "Bearer shop-token"],
    [`${BASE}/items`, undefined],
  ]);
});

test("list-secrets shows where each may go, and no value", async () => {
  const { secrets } = await (await (await startBridge(settings)).open()).call("list-secrets");
  expect(secrets).toContainEqual({ placeholder: KEY, allowed: [`${BASE}/*`] });
  expect(secrets).toContainEqual({ placeholder: "{secrets.loose.key}", allowed: [], hint: "Set ALLOW_LOOSE." });
});

const typed = (type, body) => ({ headers: { "content-type": type }, body });

test.for([
  [
    "a JSON body",
    { json: { [VALUE]: `is ${VALUE}`, token: TOKEN } },
    {},
    { body: { "[REDACTED]": "is [REDACTED]", token: "[REDACTED]" } },
  ],
  [
    "a header",
    { headers: { location: `/?k=${encodeURIComponent(VALUE)}` } },
    {},
    { headers: { location: "/?k=[REDACTED]" } },
  ],
  ["UTF-16", typed("text/plain; charset=utf-16le", Buffer.from(VALUE, "utf16le")), {}, { body: "[REDACTED]" }],
  ["a false charset", typed("text/plain; charset=utf-16le", `${VALUE}.`), {}, { body: "[REDACTED]." }],
  ["a selection", { json: { k: VALUE } }, { _select: "k[0:4]" }, { body: "[RED" }],
  [
    "a selection that joins halves",
    { json: [VALUE.slice(0, 5), VALUE.slice(5)] },
    { _select: "join('', @)" },
    { body: "[REDACTED]" },
  ],
  ["a file", typed("application/pdf", `%PDF ${VALUE}`), {}, { hint: expect.stringContaining("withheld") }],
])("a secret does not come back in %s", async ([, reply, args, expected]) => {
  const { result } = await http("http-get", args, reply);
  expect(result).toMatchObject(expected);
  expect(result.content).toEqual([{ type: "text", text: JSON.stringify(result) }]);
});

test("a secret is redacted before the cut that would halve it", async () => {
  const { result } = await http("http-get", {}, typed("text/plain", `${VALUE} `.repeat(9000)));
  expect([result.body.includes("k3y"), "truncated" in result]).toEqual([false, true]);
});

test("a secret in a spec reaches no tool list, resource, prompt or instruction, and breaks none", async () => {
  const document = spec(
    { "POST /a": { summary: `Use ${VALUE}`, tags: ["t"], ...takes(shape({ k: { default: VALUE } })) } },
    { info: { title: "Shop", description: VALUE } },
  );
  const { client } = await connectTo(document, { settings });
  const tools = await client.tools();
  const reads = await Promise.all(["docs://api", "tag://t", "api://POST/a"].map((uri) => client.readResource({ uri })));
  const everything = [tools, ...reads, client.getInstructions(), await client.getPrompt({ name: "draft_overlay" })].map(
    (part) => JSON.stringify(part),
  );
  expect(everything.filter((part) => part.includes("Zq81") || !part.includes("[REDACTED]"))).toEqual([]);
  expect(tools[0].inputSchema.type).toBe("object");
});

test("one caller's credential is not looked for in another's replies", async () => {
  const { bridge, client } = await connectTo(SHOP, {
    headers: { "x-upstream-authorization": `Basic ${btoa("name:guessable")}` },
  });
  bridge.api = { json: "guessable" };
  expect((await client.call("listItems")).body).toBe("[REDACTED]");
  expect((await (await bridge.connect(SHOP)).call("listItems")).body).toBe("guessable");
});
