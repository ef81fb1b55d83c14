import { expect, test } from "vitest";
import { connectTo, startBridge } from "../support/bridge.js";
import { BASE, SHOP, spec } from "../support/specs.js";

test.for([
  ["tags=ITEMS&methods=post,delete", ["addItem", "dropItem"]],
  ["exclude_tags=items", ["listOrders"]],
  ["paths=/items/*,/orders", ["getItem", "dropItem", "listOrders"]],
  ["operations=addItem,GET+/orders&prefix=shop", ["shop_addItem", "shop_listOrders"]],
  ["writes=deny&writes=allow", ["listItems", "getItem", "listOrders"]],
  ["mode=search&prefix=s", ["s_search_operations", "s_describe_operation", "s_read_operation", "s_call_operation"]],
])("%s lists %j", async ([options, names]) => {
  expect(await (await connectTo(SHOP, { options: `&${options}` })).client.names()).toEqual(names);
});

test.for([
  ["write=deny", /no option "write". Did you mean writes\?/],
  ["writes=never", /takes allow, confirm, deny/],
  ["mode=tools&mode=search", /given twice/],
  ["exclude_tags=itemz", /exclude_tags=itemz matches no operation. Did you mean items\?/],
  ["tags=", /tags is empty/],
  ["base_url=api.shop.test", /full http or https URL/],
  ["prefix=9", /must start with a letter/],
  ["api=nothing", /no API named "nothing"/],
  ["mode=code", /worker_loaders/],
])("%s passes the handshake, and fails the tool list with its cause", async ([options, message]) => {
  await expect((await connectTo(SHOP, { options: `&${options}` })).client.tools()).rejects.toThrow(message);
});

test("a spec without tags gets them from its paths", async () => {
  const document = spec({
    "GET /v1/invoices/{id} invoice": {},
    "POST /api/chat.send chat": {},
    "GET /v1/users users": {},
  });
  expect(await (await connectTo(document, { options: "&tags=invoices,chat" })).client.names()).toEqual([
    "invoice",
    "chat",
  ]);
});

test("a hint comes before each description, and base_url replaces the servers", async () => {
  const { bridge, client } = await connectTo(SHOP, { options: `&hint=Staging+only.&base_url=${BASE}/staging/` });
  expect((await client.tools()).every(({ description }) => description.startsWith("Staging only. "))).toBe(true);
  await client.call("listItems");
  expect(bridge.sent[0].url).toBe(`${BASE}/staging/items`);
});

test("a pasted spec URL keeps its own query, and an encoded one takes in nothing", async () => {
  const bridge = await startBridge();
  const url = bridge.publish("spec.json", SHOP);
  expect(await (await bridge.open(`?spec=${url}?group=a%20b&rev=2&tags=orders`)).names()).toEqual(["listOrders"]);
  expect(bridge.downloads[0].url).toBe(`${url}?group=a%20b&rev=2`);
  await expect((await bridge.open(`?spec=${encodeURIComponent(`${url}?rev=2`)}&write=deny`)).tools()).rejects.toThrow(
    /writes/,
  );
});

test("options also travel in the path", async () => {
  const bridge = await startBridge();
  const packed = Buffer.from(`spec=${bridge.publish("spec.json", SHOP)}&tags=orders`).toString("base64url");
  expect(await (await bridge.open(`/c/${packed}`)).names()).toEqual(["listOrders"]);
  expect((await bridge.post("/c/***")).status).toBe(404);
});

test("a filtered or hidden operation is out of reach of every tool", async () => {
  const document = spec({
    "GET /open open": {},
    "GET /secret covert": { "x-mcp-hidden": true },
    "POST /open purge": {},
  });
  const { bridge, client } = await connectTo(document, { options: "&methods=get&mode=search&toolsets=contract,batch" });
  for (const name of ["covert", "purge", "POST /open"]) {
    const attempts = [
      ["call_operation", { name }],
      ["describe_operation", { name }],
      ["batch", { name, items: [{}] }],
      ["generate_types", { operation: name }],
    ];
    for (const [tool, args] of attempts) expect((await client.call(tool, args)).error.code).toBe("unknown_operation");
  }
  expect((await client.call("search_operations", { query: "covert purge secret" })).total).toBe(0);
  expect(bridge.sent).toEqual([]);
});

const NAMED = "https://named.test/spec.json";
const APIS = { shop: { spec: ["https://named.test/gone.json", NAMED], tags: ["items"], writes: "deny" }, all: NAMED };

async function withNamedApis(settings) {
  const bridge = await startBridge({ APIS, ...settings });
  Object.assign(bridge.routes, { [NAMED]: { json: SHOP }, "https://named.test/gone.json": { status: 500 } });
  return bridge;
}

test("a named API falls back to its next URL, and can be narrowed but not widened", async () => {
  const bridge = await withNamedApis();
  expect(await (await bridge.open("/shop?writes=allow")).names()).toEqual(["listItems", "getItem"]);
  expect(await (await bridge.open("/shop?paths=/items,/orders")).names()).toEqual(["listItems"]);
  expect(await (await bridge.open("?api=shop&api=all&paths=/items")).names()).toEqual([
    "shop_listItems",
    "all_listItems",
    "all_addItem",
  ]);
  for (const widening of ["tags=orders", `base_url=${BASE}`, `overlay=${NAMED}`]) {
    await expect((await bridge.open(`/shop?${widening}`)).tools()).rejects.toThrow(
      /matches no operation|Set it in APIS/,
    );
  }
  expect((await (await bridge.open("/shop?toolsets=http")).call("http-post", { url: "/items" })).error.code).toBe(
    "writes_denied",
  );
});

test("ONLY_NAMED_APIS confines callers", async () => {
  const bridge = await withNamedApis({ ONLY_NAMED_APIS: true });
  for (const tail of ["", `?spec=${NAMED}`, "/all?toolsets=http", `/all?workflows=${NAMED}`]) {
    await expect((await bridge.open(tail)).tools()).rejects.toThrow(/ONLY_NAMED_APIS/);
  }
  const diff = await (await bridge.open("/all?toolsets=contract")).call("diff_spec", { against: NAMED });
  expect(diff.error.message).toMatch(/ONLY_NAMED_APIS/);
});

test("a bare connection gets the default spec, under HAL's names too", async () => {
  const bridge = await withNamedApis({
    HAL_SWAGGER_FILE: NAMED,
    HAL_API_BASE_URL: `${BASE}/hal`,
    HAL_SECRET_TOKEN: "hal-token-1\n",
  });
  await (await bridge.open()).call("listItems");
  expect(bridge.requests.at(-1)).toMatchObject({
    url: `${BASE}/hal/items`,
    headers: { authorization: "Bearer hal-token-1" },
  });
});
