// Short ways to write a spec.

export const BASE = "https://api.shop.test/v2";

export const text = { type: "string" };
export const whole = { type: "integer" };
export const file = { type: "string", format: "binary" };
export const arrayOf = (items) => ({ type: "array", items });
export const shape = (properties, ...required) => ({
  type: "object",
  properties,
  ...(required.length > 0 && { required }),
});
export const named = (name) => ({ $ref: `#/components/schemas/${name}` });

const parameterIn =
  (place) =>
  (name, schema = text, more = {}) => ({
    name,
    in: place,
    schema,
    ...(place === "path" && { required: true }),
    ...more,
  });
export const [inPath, inQuery, inHeader, inCookie] = ["path", "query", "header", "cookie"].map(parameterIn);

export const takes = (schema, mediaType = "application/json", encoding = undefined) => ({
  requestBody: { required: true, content: { [mediaType]: { schema, encoding } } },
});
export const gives = (schema) => ({
  responses: { 200: { description: "Fine", content: { "application/json": { schema } } } },
});

/** Routes are `"GET /path"`, or `"GET /path name"` to give an operation id other than `run`. */
export function spec(routes, { schemas, securitySchemes, ...top } = {}) {
  const paths = {};
  for (const [route, operation] of Object.entries(routes)) {
    const [method, path, operationId = "run"] = route.split(" ");
    paths[path] ??= {};
    paths[path][method.toLowerCase()] = { operationId, responses: { 200: { description: "Fine" } }, ...operation };
  }
  const components = { schemas, securitySchemes };
  return {
    openapi: "3.0.3",
    info: { title: "Shop", version: "1" },
    servers: [{ url: BASE }],
    paths,
    components,
    ...top,
  };
}

export const SHOP = spec({
  "GET /items listItems": { summary: "List items", tags: ["items"] },
  "POST /items addItem": { summary: "Add an item", tags: ["items"], ...takes(shape({ name: text })) },
  "GET /items/{id} getItem": { summary: "Get an item", tags: ["items"], parameters: [inPath("id")] },
  "DELETE /items/{id} dropItem": { summary: "Delete an item", tags: ["items"], parameters: [inPath("id")] },
  "GET /orders listOrders": { summary: "List orders", tags: ["orders"] },
});

export const manyOperations = (count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, n) => [`GET /widgets${n} widgets${n}`, { tags: [`group${n % 40}`] }]),
  );
