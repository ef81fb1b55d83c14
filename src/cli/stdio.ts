// MCP over standard input and output, carried to the local Worker. Messages pass as text, so no number loses a digit.
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { messageOf } from "../base/error.ts";

interface Message {
  id?: string | number;
  method?: string;
  params?: { name?: string; uri?: string; requestId?: string | number; _meta?: Record<string, unknown> };
}

const write = (json: string) => process.stdout.write(`${json}\n`);
const writeError = (id: Message["id"] | null, code: number, message: string) =>
  write(JSON.stringify({ jsonrpc: "2.0", id, error: { code, message } }));

/** Resolves when the client has closed the input and every request has its answer. */
export async function bridgeStdio(address: () => Promise<string>) {
  const underWay = new Map<Message["id"], AbortController>();
  const pending = new Set<Promise<unknown>>();
  for await (const line of createInterface({ input: process.stdin })) {
    if (line.trim() === "") continue;
    let message: Message;
    try {
      message = Object(JSON.parse(line));
    } catch {
      writeError(null, -32700, "The line is not valid JSON.");
      continue;
    }
    const cancelled = message.method === "notifications/cancelled" && underWay.get(message.params?.requestId);
    if (cancelled) {
      cancelled.abort();
      fetch(await address(), { method: "POST", headers: headersFor({}), body: line }).catch(() => {});
    }
    if (message.id === undefined || message.method === undefined) continue;
    const controller = new AbortController();
    underWay.set(message.id, controller);
    const exchange = forward(address, line, message, controller.signal)
      .catch((error) => controller.signal.aborted || writeError(message.id, -32603, messageOf(error)))
      .finally(() => underWay.delete(message.id) && pending.delete(exchange));
    pending.add(exchange);
  }
  await Promise.race([Promise.all(pending), new Promise((resolve) => setTimeout(resolve, 30_000))]);
}

async function forward(address: () => Promise<string>, body: string, message: Message, signal: AbortSignal) {
  const response = await fetch(await address(), { method: "POST", headers: headersFor(message), body, signal });
  if (response.body && response.headers.get("content-type")?.includes("event-stream")) {
    const input = Readable.fromWeb(response.body);
    const broken = new Promise((_resolve, reject) => input.on("error", reject));
    const lines = createInterface({ input })
      .on("error", () => {})
      .on("line", (line) => /^data: ?\S/.test(line) && write(line.slice(5).trim()));
    await Promise.race([broken, new Promise((resolve) => lines.on("close", resolve))]);
    return;
  }
  const text = await response.text();
  // A refusal of the whole request has no id, and the client would wait for ever.
  write(response.ok ? text : JSON.stringify({ ...JSON.parse(text), id: message.id }));
}

/** Over HTTP, protocol 2026-07-28 repeats parts of a message in headers. */
function headersFor({ method = "", params }: Message): Record<string, string> {
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  const version = params?._meta?.["io.modelcontextprotocol/protocolVersion"];
  if (typeof version !== "string") return headers;
  const name = params?.name ?? params?.uri;
  const encoded = name && (/^[!-~]+$/.test(name) ? name : `=?base64?${Buffer.from(name).toString("base64")}?=`);
  return { ...headers, "mcp-protocol-version": version, "mcp-method": method, ...(encoded && { "mcp-name": encoded }) };
}
