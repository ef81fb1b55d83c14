import { createHash } from "node:crypto";
import { getRegisteredFunctions } from "@jmespath-community/jmespath";
import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { spec } from "../support/specs.js";

const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const typed = (type, body) => ({ headers: { "content-type": type }, body });
const LOG = range(9000, (n) => `INFO step ${n}\n`).join("");
const WIDE = "wide ".repeat(2000);

async function answering(reply, options) {
  const { bridge, client } = await connectTo(spec({ "GET /a": {} }), { options });
  bridge.api = reply;
  return { bridge, client, run: (args) => client.call("run", args) };
}

test("wide items take half of the room whole, and the others follow with their short members", async () => {
  const items = range(30, (id) => ({ text: WIDE, id, title: `Change ${id}`, user: { id: 1 } }));
  const { body, truncated } = await (await answering({ json: { total: 30, items } })).run();
  expect(body).toEqual({ total: 30, items: items.slice(0, 2) });
  expect(truncated.rest).toEqual(items.slice(2).map(({ id, title }) => ({ id, title })));
});

test("an item without an id is known by a member that tells it from the others", async () => {
  const items = range(30, (n) => ({ metadata: { zone: "a", name: `pod-${n}` }, spec: WIDE }));
  const { truncated } = await (await answering({ json: items })).run();
  expect(truncated.rest.at(-1)).toEqual({ metadata: { name: "pod-29" } });
});

test("long base64 is dropped whole and named, and other long text is not taken for it", async () => {
  const digests = range(3000, (n) => createHash("sha256").update(String(n)).digest());
  const data = Buffer.concat(digests).toString("base64");
  const { bridge, run } = await answering({ json: { name: "a.pdf", parts: [{ data }] } });
  expect(await run()).toMatchObject({
    body: { name: "a.pdf", parts: [{ data: "[base64 dropped]" }] },
    truncated: { dropped: ["body.parts[0].data: dropped 128000 characters of base64"] },
  });
  bridge.api = typed("text/plain", digests.map((digest) => digest.toString("hex")).join("\n"));
  expect((await run()).body).toContain(digests[0].toString("hex"));
});

test.for([
  ["a list", { json: { "the-rows": range(30, (id) => ({ id, text: WIDE })) } }, '"id":2,'],
  ["numbers", { json: range(15_000, (n) => n) }, "14999"],
  ["a log", typed("text/plain", LOG), "step 8999"],
  ["one long line", typed("text/html", `${"a ".repeat(30_000)}end`), "end"],
  ["XML", typed("application/xml", `<feed>${"<entry>a</entry>".repeat(9000)}<last/></feed>`), "last"],
  ["CSV", typed("text/csv", `id,name\n${range(9000, (n) => `${n},Item\n`).join("")}`), "8999"],
  ["a map", { json: Object.fromEntries(range(90, (n) => [`k${n}`, WIDE])) }, "k89"],
  ["a text in JSON", { json: { page: { text: `${"a ".repeat(30_000)}end` } } }, "end"],
])("the advice on cutting %s leads to what was dropped", async ([, reply, dropped]) => {
  const { run } = await answering(reply);
  const [, _select] = /_select (\S+) for/.exec((await run()).truncated.hint);
  const { body, truncated, hint } = await run({ _select });
  expect(hint).toBeUndefined();
  expect(JSON.stringify(body)).toContain(dropped);
  expect(truncated).toBeUndefined();
});

test("_select sees plain text as lines, and leaves a short text that it does not suit", async () => {
  const { bridge, run } = await answering(typed("text/plain", `{main} started\r\n${LOG}ERROR disk full\r\n`));
  expect((await run({ _select: "[?contains(@, 'ERROR')]" })).body).toEqual(["ERROR disk full"]);
  expect((await run({ _select: "length(@)" })).body).toBe(9002);
  bridge.api = typed("text/plain", "Created 41");
  expect(await run({ _select: "id" })).toMatchObject({ body: "Created 41", hint: expect.stringContaining("lines") });
});

test("an unknown function is refused unsent, and the refusal and the instructions name every known one", async () => {
  const { bridge, client, run } = await answering({ json: [] });
  const { error } = await run({ _select: "{a: sort_by(@, &round(price))}" });
  expect(bridge.sent).toEqual([]);
  expect(error.message).toContain("no function round()");
  expect(error.message).toContain(`are ${getRegisteredFunctions().sort().join(", ")}.`);
  expect(client.getInstructions()).toContain(getRegisteredFunctions().sort().join(" "));
  expect((await run({ _select: '`{"type": "Function", "name": "round"}`.name' })).body).toBe("round");
});

test("an expression that fails on a large reply gives its outline", async () => {
  const { run } = await answering({ json: { total: 600, items: range(600, (id) => ({ id, name: `Item ${id}` })) } });
  const { body, hint } = await run({ _select: "sum(items[].name)" });
  expect(body).toBeNull();
  expect(hint).toContain('{"total": 600, "items": [{"id": 0, "name": "Item 0"}, …600 in all]}');
});
