import { search, TreeInterpreter } from "@jmespath-community/jmespath";
import { jsonpath } from "json-p3";
import { expect, test } from "vitest";
import { connectTo } from "../support/bridge.js";
import { SHOP } from "../support/specs.js";

test("the budgets of JMESPath and JSONPath leave their libraries as they were", async () => {
  const classes = [TreeInterpreter.constructor, ...Object.values(jsonpath.selectors)];
  const methods = () => classes.map(({ prototype }) => [prototype.visit, prototype.resolve, prototype.lazyResolve]);
  const before = methods();
  const { evaluate } = await import("../../src/base/jmespath.ts");
  const { compileJsonPath } = await import("../../src/openapi/json-path.ts");
  expect(compileJsonPath("$[?@.a].a").match([{ a: 1 }]).value).toBe(1);
  expect(() => evaluate(null, "pad_left('a', `40000000`)")).toThrow("too much work");
  expect(methods()).toEqual(before);
  expect(search(null, "length(pad_left('a', `40000000`))")).toBe(40_000_000);
});

async function connectWithLogin(token) {
  const SIGNIN_SHOP = { type: "login", url: "https://login.shop.test/", token };
  const { bridge, client } = await connectTo(SHOP, { settings: { SIGNIN_SHOP, ALLOW_SHOP: "https://*.shop.test/*" } });
  bridge.routes[SIGNIN_SHOP.url] = { json: { token: "minted-0123456789" } };
  return { bridge, client };
}

test("a login finds its token when an isolate's first call has _select", async () => {
  const { bridge, client } = await connectWithLogin("token");
  expect(await client.call("listItems", { _select: "fine" })).toMatchObject({ body: true });
  expect(bridge.sent.at(-1).headers.authorization).toBe("Bearer minted-0123456789");
});

test("a login's token expression has the budget of _select", async () => {
  const { client } = await connectWithLogin("pad_left(token, `40000000`)");
  expect((await client.call("listItems")).error.message).toContain("too much work");
});
