// A client with nothing in it, so that what is measured is the server.
import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";
import { TOKEN } from "./runtime.mjs";

// workerd closes a connection that has been idle for five seconds, and a request that meets that moment is lost.
const agent = new Agent({ keepAlive: true, timeout: 2000 });

export function post(url, message, headers = {}) {
  const all = {
    authorization: `Bearer ${TOKEN}`,
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    ...headers,
  };
  return new Promise((resolve, reject) => {
    const answered = (response) => text(response).then((body) => resolve({ headers: response.headers, body }), reject);
    request(url, { method: "POST", agent, headers: all }, answered)
      .on("error", reject)
      .end(JSON.stringify({ jsonrpc: "2.0", ...message }));
  });
}

let lastId = 0;

export async function rpc(url, method, params = {}, headers = {}) {
  const { body } = await post(url, { id: ++lastId, method, params }, headers);
  const { result, error } = JSON.parse(body.startsWith("{") ? body : /^data: ?(\{.*)/m.exec(body)[1]);
  if (error) throw new Error(error.message);
  return result;
}

/** A tool's result. A failure throws. */
export async function call(url, name, args, headers) {
  const result = await rpc(url, "tools/call", { name, arguments: args }, headers);
  if (result.isError) throw new Error(result.content[0].text);
  return result;
}

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
