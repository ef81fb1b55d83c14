// An API with the two results that clients tend to spoil: an image, and one of full size.
const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

/** Rows that are no objects fill a result to its limit, and their quotes grow if a client escapes them. */
const ROWS = Array.from({ length: 5000 }, (_, n) => [`row-${n}`, "Monstera", "in stock"]);

const read = (operationId) => ({ get: { operationId, responses: { 200: { description: "Fine" } } } });
const SPEC = {
  openapi: "3.0.3",
  info: { title: "Results", version: "1" },
  paths: { "/picture": read("getPicture"), "/rows": read("listRows") },
};

export function resultsApi({ url }, response) {
  if (url === "/picture")
    return response.writeHead(200, { "content-type": "image/png" }).end(Buffer.from(PNG, "base64"));
  response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(url === "/rows" ? ROWS : SPEC));
}

/** `shown` is the JSON of the results that the model got. Inside a text, these quotes would be escaped. */
export const hasImage = (shown) => /"type":"(?:input_)?image"/.test(shown);

/** Whether every row that the Worker says it kept has reached the model. */
export function hasAllRows(shown) {
  const kept = Number(/kept the first (\d+) of/.exec(shown)?.[1]);
  return kept > 0 && new Set(shown.match(/row-\d+/g)).size === kept;
}
