// The APIs of the load run. Each request carries a ticket, `<caller>-<spec>-<turn>`, from which all else follows.
import { buffer } from "node:stream/consumers";
import { listen } from "../../lib/runtime.mjs";
import { breach } from "./breaches.mjs";

export const TIMEOUT_MS = 3000;
export const OPERATIONS = 150;
/** Enough for a result to be cut. */
export const ROWS = 600;
export const BINARY = "application/octet-stream";
/** The share of requests that meet each fault. */
const FAULTS = { 429: 0.02, 503: 0.02, 500: 0.01, hang: 0.002, reset: 0.005 };

export const keyOf = (caller) => `caller-${caller}-9d2f71c04ab8`;
export const credentialOf = (caller) => `Bearer ${keyOf(caller)}`;

/** The files of one caller in ten take more than one row of the store. */
export const bytesOf = (ticket) => Buffer.alloc(Number.parseInt(ticket, 10) % 10 === 0 ? 1.2e6 : 30e3, `\0${ticket}`);

function specNumber(n) {
  const parameters = [{ name: "ticket", in: "path", required: true, schema: { type: "string" } }];
  const requestBody = { content: { "application/json": { schema: { $ref: "#/components/schemas/Note" } } } };
  const item = (k) => ({
    parameters,
    get: { operationId: `read${k}`, description: "Words. ".repeat(60) },
    post: { operationId: `write${k}`, requestBody },
  });
  const paths = Object.fromEntries(Array.from({ length: OPERATIONS / 2 }, (_, k) => [`/things${k}/{ticket}`, item(k)]));
  const bytes = { content: { [BINARY]: { schema: { type: "string", format: "binary" } } } };
  paths["/download/{ticket}"] = { parameters, get: { operationId: "download" } };
  paths["/rows/{ticket}"] = { parameters, get: { operationId: "listRows" } };
  paths["/upload/{ticket}"] = { parameters, post: { operationId: "upload", requestBody: bytes } };
  const components = { schemas: { Note: { type: "object", properties: { ticket: { type: "string" } } } } };
  return JSON.stringify({
    openapi: "3.1.0",
    info: { title: `API ${n}`, version: "1" },
    servers: [{ url: `/api${n}` }],
    paths,
    components,
  });
}

function drawFault() {
  let draw = Math.random();
  return Object.keys(FAULTS).find((fault) => {
    draw -= FAULTS[fault];
    return draw < 0;
  });
}

export const writesSeen = new Set();
/** The tickets whose requests met a fault, and so may fail. */
export const faulted = new Set();

const isBodyOf = (ticket, route, body) =>
  route === "upload" ? body.equals(bytesOf(ticket)) : body.length === 0 || JSON.parse(body).ticket === ticket;

export const startApi = () =>
  listen(async (request, response) => {
    const [, api, route, ticket] = request.url.split("/");
    if (api.startsWith("spec")) return response.end(specNumber(Number(api.slice(4))));
    const body = await buffer(request).catch(() => undefined);
    const [caller, spec] = ticket.split("-");
    const saw = request.headers.authorization;
    if (saw !== credentialOf(caller)) breach("a credential crossed callers");
    if (api !== `api${spec}` || (body && !isBodyOf(ticket, route, body))) breach("a request was mixed up");
    if (request.method === "POST" && writesSeen.has(ticket)) breach("a write was sent twice");
    if (request.method === "POST") writesSeen.add(ticket);
    const fault = drawFault();
    if (fault) faulted.add(ticket);
    if (fault === "reset") return request.socket.resetAndDestroy();
    if (fault === "hang") return;
    if (!fault && route === "download") return response.setHeader("content-type", BINARY).end(bytesOf(ticket));
    const row = (_, id) => ({ id, ticket, saw, note: "Words. ".repeat(10) });
    response
      .writeHead(Number(fault ?? 200), { "content-type": "application/json" })
      .end(JSON.stringify(!fault && route === "rows" ? Array.from({ length: ROWS }, row) : { ticket, saw }));
  });
