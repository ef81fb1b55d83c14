// A well-formed request for tools that wants no progress is one JSON answer to one JSON question. It is most of all
// traffic, and a server, a transport and an event stream would double its cost. Anything else is left to the SDK.

import { isObject, type JsonObject, objectIn } from "../base/json.ts";
import { VERSION } from "../base/version.ts";
import { finalJson } from "./final-result.ts";
import { answer, type Session } from "./methods.ts";
import { RpcError } from "./rpc-error.ts";

const VERSIONS_OF_2025 = new Set([null, "2025-03-26", "2025-06-18", "2025-11-25"]);
const STATELESS = "2026-07-28";
const RESERVED = "io.modelcontextprotocol/";
const STATELESS_MEMBERS = JSON.stringify({
  resultType: "complete",
  _meta: { [`${RESERVED}serverInfo`]: { name: "specspan", version: VERSION } },
}).slice(1);

interface PlainRequest {
  id: string | number;
  method: "tools/call" | "tools/list";
  params?: JsonObject;
}

export function isPlain(message: unknown, headers: Headers): message is PlainRequest {
  const { jsonrpc, id, method, params = {} } = objectIn(message);
  if (jsonrpc !== "2.0" || (typeof id !== "string" && !Number.isInteger(id)) || !isObject(params)) return false;
  const { name, arguments: args = {}, _meta: meta = {}, task } = params;
  const isCall = method === "tools/call" && typeof name === "string" && isObject(args);
  if (task || !isObject(meta) || "progressToken" in meta) return false;
  const version = headers.get("mcp-protocol-version");
  if (version === STATELESS) return isCall && isPlainStatelessCall(params, meta, headers);
  const isOf2025 = VERSIONS_OF_2025.has(version) && !Object.keys(meta).some((key) => key.startsWith(RESERVED));
  return isOf2025 && (isCall || method === "tools/list");
}

/** One whose headers agree with its body, from a client that cannot be asked anything. */
function isPlainStatelessCall(params: JsonObject, meta: JsonObject, headers: Headers): boolean {
  const capabilities = meta[`${RESERVED}clientCapabilities`];
  const client = objectIn(meta[`${RESERVED}clientInfo`]);
  return (
    Object.keys(params).every((key) => key === "name" || key === "arguments" || key === "_meta") &&
    Object.keys(meta).length === 3 &&
    meta[`${RESERVED}protocolVersion`] === STATELESS &&
    isObject(capabilities) &&
    !("elicitation" in capabilities) &&
    typeof client.name === "string" &&
    typeof client.version === "string" &&
    headers.get("mcp-method") === "tools/call" &&
    headers.get("mcp-name") === params.name
  );
}

export async function answerPlainly({ id, method, params = {} }: PlainRequest, session: Session, request: Request) {
  let outcome: string;
  try {
    const result = await answer(session, method, params, { id, signal: request.signal, progress: async () => {} });
    const json = finalJson(result, session);
    const isStateless = request.headers.get("mcp-protocol-version") === STATELESS;
    outcome = `"result":${isStateless ? `${json.slice(0, -1)},${STATELESS_MEMBERS}` : json}`;
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    outcome = `"error":${JSON.stringify({ code: error.code, message: error.message, data: error.data })}`;
  }
  const headers = { "content-type": "application/json" };
  return new Response(`{"jsonrpc":"2.0","id":${JSON.stringify(id)},${outcome}}`, { headers });
}
