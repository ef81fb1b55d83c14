import { expect, test } from "vitest";
import { startBridge, TOKEN } from "../support/bridge.js";
import { sdkClient } from "../support/clients.js";
import { manyOperations, SHOP, spec } from "../support/specs.js";
import { enter, isAccessible, LOCAL, loaded, newPage, shows } from "./set-up-page.js";

const address = (page) => page.locator("#url").innerText();
const tick = (page, route) => page.getByRole("checkbox", { name: route });

test("unticking a few operations of a large API gives a short address", async () => {
  const { page } = await loaded(spec(manyOperations(2000)));
  await page.getByLabel("Search operations").fill("widgets1999");
  await tick(page, "/widgets1999").uncheck();
  await shows(page, "#url", /json&exclude_operations=widgets1999$/);
  await page.getByLabel("Search operations").fill("");
  await page.getByLabel("All of group3", { exact: true }).uncheck();
  await shows(page, "#url", /json&exclude_tags=group3&exclude_operations=widgets1999$/);
  await page.reload();
  await shows(page, "#picked", /^1,949$/);

  await page.getByRole("button", { name: "Untick all" }).click();
  await shows(page, "#cost-note", /at least one/);
  await isAccessible(page);
  await page.reload();
  await shows(page, "#picked", /^0$/);
  await page.getByLabel("All of group7", { exact: true }).check();
  await page.reload();
  await shows(page, "#list > li:first-child", /^group7/);
  await page.getByLabel("All of group7", { exact: true }).uncheck();
  await page.getByLabel("All of group0", { exact: true }).check();
  await page.getByLabel("Search operations").fill("widgets1960");
  await tick(page, "/widgets1960").uncheck();
  await shows(page, "#url", /json&tags=group0&exclude_operations=widgets1960$/);
  expect(await (await sdkClient(await address(page))).names()).toHaveLength(49);
});

test("an operation whose name is another's id is left out alone", async () => {
  const { page } = await loaded(
    spec({
      "GET /a one": { "x-mcp-tool-name": "the_first_of_the_two_operations" },
      "GET /b two": { "x-mcp-tool-name": "one" },
    }),
  );
  await tick(page, "/b").uncheck();
  expect(await (await sdkClient(await address(page))).names()).toEqual(["the_first_of_the_two_operations"]);
});

test("a reload keeps the picks, and never the token", async () => {
  const [bridge, page] = [await startBridge(), await newPage()];
  await page.goto(`${bridge.urlFor(SHOP).replace("/mcp", "/")}&token=${TOKEN}`);
  await expect.poll(() => page.url()).not.toContain(TOKEN);
  await shows(page, "#load-status", /Press Load/);
  expect(bridge.downloads).toEqual([]);
  await page.getByRole("button", { name: "Load" }).click();
  await tick(page, "DELETE /items/{id}").uncheck();
  await page.locator("#writes").selectOption("confirm");
  await page.locator("#mode").selectOption("search");
  const before = await address(page);
  await page.getByLabel("Put the token in the address").check();
  const kept = await page.evaluate(() => JSON.stringify([location.href, history.state, localStorage, sessionStorage]));
  expect(kept).not.toContain(TOKEN);

  await page.reload();
  await shows(page, "#load-status", /picks are kept/);
  await enter(page, TOKEN, "#token");
  await shows(page, "#picked", /^4$/);
  expect(await address(page)).toBe(before);
});

/** The page moves the focus when it learns that a token is needed, which must not happen in the middle of typing. */
async function openLocked(page, origin) {
  await page.goto(origin);
  await page.locator("#token:focus").waitFor();
}

test("an address is pasted back in any of its forms", async () => {
  const specUrl = "https://docs.shop.test/spec.json";
  const [bridge, page] = [await startBridge({ APIS: { shop: { spec: specUrl } } }), await newPage()];
  bridge.routes[specUrl] = { json: SHOP };
  const { origin } = bridge;
  const query = `spec=${specUrl}&prefix=my&methods=get&writes=deny`;
  const odd = `spec=${encodeURIComponent(`${specUrl}?a=1&tags=2`)}&tags=orders`;
  const forms = [
    [`${origin}/mcp?${query}&token=${TOKEN}`, query, 3],
    [`${origin}/mcp/shop?tags=items`, "api=shop&tags=items", 4],
    [`${origin}/mcp/c/${Buffer.from(query).toString("base64url")}`, query, 3],
    [`${origin}/?${odd}`, odd, 1],
    [`https://other.test/mcp?${query}&token=of-another-worker`, query, 3],
    ["/mcp/shop", "api=shop", 5],
  ];
  await openLocked(page, origin);
  for (const [pasted, options, picked] of forms) {
    await enter(page, pasted);
    await expect.poll(() => address(page), { timeout: 20_000 }).toBe(`${origin}/mcp?${options}`);
    await shows(page, "#picked", new RegExp(`^${picked}$`));
    expect([page.url(), await page.locator("#spec").inputValue()]).toEqual([
      `${origin}/?${options}`,
      expect.not.stringContaining("token"),
    ]);
  }
});

test("a link shows the options that it brings, and a filter that matches nothing ticks nothing", async () => {
  const [bridge, page] = [await startBridge(LOCAL), await newPage()];
  await page.goto(bridge.urlFor(SHOP, "&base_url=https://api.shop.test/v3&exclude_tags=order").replace("/mcp", "/"));
  expect(await page.locator("#spec").inputValue()).toContain("base_url=https://api.shop.test/v3");
  await page.keyboard.press("Enter");
  await shows(page, "#load-error", /exclude_tags=order matches no operation.*Nothing is ticked/);
  await shows(page, "#picked", /^0$/);
});

test("the install links hold the address, and no token", async () => {
  const [bridge, page] = [await startBridge(), await newPage()];
  const url = `${bridge.origin}/mcp?spec=${encodeURIComponent(`${bridge.publish("spec.json", SHOP)}?a=1&b=2`)}`;
  await openLocked(page, bridge.origin);
  await enter(page, `${url}&token=${TOKEN}`);
  await page.getByLabel("Put the token in the address").check();
  const link = async (name) => new URL(await page.getByRole("link", { name }).getAttribute("href"));
  const [cursor, vscode] = [await link("Add to Cursor"), await link("Add to VS Code")];

  expect(cursor.href).toMatch("cursor://anysphere.cursor-deeplink/mcp/install?name=shop&config=");
  expect(JSON.parse(atob(cursor.searchParams.get("config")))).toEqual({
    url,
    headers: { Authorization: `Bearer \${env:SPECSPAN_TOKEN}` },
  });
  expect(vscode.href).toMatch(/^vscode:mcp\/install\?%7B/);
  const once = decodeURIComponent(vscode.search.slice(1));
  const { inputs, ...server } = JSON.parse(once);
  expect([server, inputs, decodeURIComponent(once)]).toEqual([
    { name: "shop", type: "http", url, headers: { Authorization: `Bearer \${input:${inputs[0].id}}` } },
    [expect.objectContaining({ type: "promptString", password: true })],
    once,
  ]);
  expect(once).not.toContain(TOKEN);
});
