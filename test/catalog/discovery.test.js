import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { spec } from "../support/specs.js";

const DOCUMENT = spec({ "GET /a": { summary: 'Has } and " in it' } });
const INLINE = JSON.stringify(DOCUMENT);
const page = (html) => `<!doctype html><html><body>${html}</body></html>`;

test.for([
  [
    "Swagger UI",
    {
      "ui/": page('<script src="./swagger-initializer.js"></script>'),
      "ui/swagger-initializer.js": 'SwaggerUIBundle({ url: "../d.json" })',
      "d.json": DOCUMENT,
    },
  ],
  [
    "Swagger UI with several",
    { ui: page("<script>SwaggerUIBundle({urls: [{name: 'a', url: '/gone'}, {url: '/d'}]})</script>"), d: DOCUMENT },
  ],
  [
    "springdoc",
    {
      "ui/": page('<script src="swagger-initializer.js"></script>'),
      "ui/swagger-initializer.js":
        'SwaggerUIBundle({ url: "https://petstore.swagger.io/v2/swagger.json", "configUrl" : "/config" })',
      config: { url: "/d" },
      d: DOCUMENT,
    },
  ],
  [
    "NestJS",
    {
      api: page("<script src='./api/swagger-ui-init.js'> </script>"),
      "api/swagger-ui-init.js": `window.onload = function() { let options = { "swaggerDoc": ${INLINE}, "customOptions": {} }; }`,
    },
  ],
  ["Redoc", { r: page("<redoc spec-url=d.yaml></redoc>"), "d.yaml": DOCUMENT }],
  ["prebuilt Redoc", { r: page(`<script>const __redoc_state = {"menu":{},"spec":{"data":${INLINE}}};</script>`) }],
  [
    "Scalar by URL",
    {
      s: page(
        '<script id="api-reference" data-configuration="{&quot;spec&quot;:{&quot;url&quot;:&quot;/d&quot;}}"></script>',
      ),
      d: DOCUMENT,
    },
  ],
  ["Scalar inline", { s: page(`<script id="api-reference" type="application/json">${INLINE}</script>`) }],
  ["a site's root", { "": page("Welcome"), "openapi.json": page("Not found"), "v3/api-docs": DOCUMENT }],
  ["an API's root", { "": { hello: "world" }, "openapi.yaml": DOCUMENT }],
])("the spec is found from %s", async ([, files]) => {
  const bridge = await startBridge();
  const [start] = Object.entries(files).map(([name, content]) => bridge.publish(name, content));
  expect(await (await bridge.open(`?spec=${start}`)).names()).toEqual(["run"]);
});

test("a link to a page on GitHub is read as its file", async () => {
  const bridge = await startBridge();
  bridge.routes["https://raw.githubusercontent.com/org/repo/main/api/spec.json"] = { json: DOCUMENT };
  expect(await (await bridge.open("?spec=https://github.com/org/repo/blob/main/api/spec.json")).names()).toEqual([
    "run",
  ]);
});

test.for([
  ["Hello", /web page that names no OpenAPI document/],
  ["<redoc spec-url='gone.json'>", /leads to .*gone.json.*404/],
])("a page that says %s is explained", async ([html, message]) => {
  const bridge = await startBridge();
  await expect((await bridge.open(`?spec=${bridge.publish("page", page(html))}`)).tools()).rejects.toThrow(message);
});

test("a page cannot lead the caller's credential to another origin", async () => {
  const bridge = await startBridge({ ACCESS: "local" });
  bridge.routes["https://other.test/d"] = { json: DOCUMENT };
  await bridge.open(`?spec=${bridge.publish("page", page("<redoc spec-url='https://other.test/d'>"))}`, {
    "x-spec-x-key": "reader-key",
  });
  expect(bridge.requests.map(({ headers }) => headers["x-key"])).toEqual(["reader-key", undefined]);
});
