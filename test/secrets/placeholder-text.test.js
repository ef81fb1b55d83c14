import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { BASE, inQuery, shape, spec, takes, text } from "../support/specs.js";

const KEY = "key-5d41402abc4b2a76";
const SHOP = { SECRET_SHOP_KEY: KEY, ALLOW_SHOP: `${BASE}/*` };
const MAIL = { SECRET_MAIL_KEY: "mail-7d793037a0760186", ALLOW_MAIL: "https://api.mail.test/*" };
const NOTES = spec({
  "POST /notes": { parameters: [inQuery("q")], ...takes(shape({ note: text, code: { ...text, pattern: "^\\d+$" } })) },
});
const dollar = (rest) => `$${rest}`;

test.for(["anywhere", "headers", "off"])(
  "another language's syntax is text under PLACEHOLDERS=%s",
  async (PLACEHOLDERS) => {
    const { bridge, client } = await connectTo(NOTES, { settings: { ...SHOP, PLACEHOLDERS } });
    const note = `${dollar("{{secrets.SHOP_KEY}}")} ${dollar("{secrets.shop.key}")} {{secrets.nothing}}`;
    await client.call("run", { q: note, body: { note }, _headers: { "X-Note": note } });
    const [{ url, headers, text: body }] = bridge.sent;
    expect([new URL(url).searchParams.get("q"), headers["x-note"], JSON.parse(body).note]).toEqual([note, note, note]);
  },
);

test("such text is validated like any other", async () => {
  const { client } = await connectTo(NOTES, { settings: SHOP });
  const { error } = await client.call("run", { body: { code: dollar("{secrets.shop.key}") } });
  expect(error.message).toContain("must match the pattern");
});

test("the operator's own template may have a dollar before a placeholder", async () => {
  const HEADERS_SHOP = { "X-Key": dollar("{secrets.shop.key}") };
  const { bridge, client } = await connectTo(NOTES, { settings: { ...SHOP, HEADERS_SHOP } });
  await client.call("run", { body: {} });
  expect(bridge.sent[0].headers["x-key"]).toBe(dollar(KEY));
});

test.for([
  ["is unknown", {}, "{secrets.nothing}"],
  ["may not go there", MAIL, "{secrets.MAIL_KEY}"],
  ["is switched off", { PLACEHOLDERS: "off" }, "{secrets.shop.key}"],
  ["is for signing in", { ...MAIL, SIGNIN_MAIL: "bearer" }, "{secrets.mail.key}"],
])("a placeholder that %s is refused, and goes as text with _unchecked", async ([_why, settings, note]) => {
  const { bridge, client } = await connectTo(NOTES, { settings: { ...SHOP, ...settings }, options: "&toolsets=http" });
  const args = { q: note, body: { note } };
  expect((await client.call("run", args)).error.message).toContain('add "_unchecked": true to send it as text');
  await client.call("run", { ...args, _unchecked: true });
  await client.call("http-post", { url: "/notes", query: { q: note }, body: { note }, _unchecked: true });
  expect(bridge.sent.map(({ url, text }) => [new URL(url).searchParams.get("q"), JSON.parse(text).note])).toEqual([
    [note, note],
    [note, note],
  ]);
});

test("under _unchecked a placeholder is still filled in where it is allowed", async () => {
  const { bridge, client } = await connectTo(NOTES, { settings: { ...SHOP, PLACEHOLDERS: "headers" } });
  const note = "{secrets.shop.key}";
  await client.call("run", { body: { note }, _headers: { "X-Key": note }, _unchecked: true });
  expect([bridge.sent[0].headers["x-key"], bridge.sent[0].text]).toEqual([KEY, JSON.stringify({ note })]);
});

test("a result says when the request's body carried a secret, and not when a header did", async () => {
  const { client } = await connectTo(NOTES, { settings: SHOP });
  expect((await client.call("run", { body: { note: "{secrets.shop.key}" } })).hint).toContain("secret shop.key");
  expect((await client.call("run", { body: {}, _headers: { "X-Key": "{secrets.shop.key}" } })).hint).toBeUndefined();
});
