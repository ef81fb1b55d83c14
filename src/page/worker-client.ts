// Asks a Worker what the page and the command need: its APIs, an inspection, and a tool call.
import type { Cost, Inspection, Offer } from "./inspection.ts";

export class WorkerError extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly code?: string,
  ) {
    super(message);
  }
}

export interface ToolResult<Data> {
  isError?: boolean;
  content: { type: string; text?: string; data?: string; mimeType?: string }[];
  structuredContent?: Data & { error?: { code: string; message: string } };
}

type Send = (
  path: string,
  init: { method: string; headers: Record<string, string>; body?: string },
) => Promise<Response>;

/** `options` is always a query string as /mcp takes it. */
export class WorkerClient {
  token = "";

  constructor(private readonly send: Send) {}

  offer(): Promise<Offer> {
    return this.#post("/apis");
  }

  inspect(options: string): Promise<Inspection> {
    return this.#post(`/inspect?${options}`);
  }

  async cost(options: string): Promise<Cost> {
    return (await this.#post<{ cost: Cost }>(`/inspect?${options}`, { prefer: "return=minimal" })).cost;
  }

  async call<Data>(options: string, name: string, args: object | string): Promise<ToolResult<Data>> {
    // Arguments given as text go as they are, which keeps every digit of a long number.
    const params = `{"name":${JSON.stringify(name)},"arguments":${typeof args === "string" ? args : JSON.stringify(args)}}`;
    const body = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`;
    const { result } = await this.#post<{ result: ToolResult<Data> }>(`/mcp?${options}`, {}, body);
    // Under structured=false the data is only in the text.
    const text = result.content[0]?.text;
    return result.structuredContent || !text?.startsWith('{"')
      ? result
      : { ...result, structuredContent: JSON.parse(text) };
  }

  async #post<T>(path: string, more: Record<string, string> = {}, body?: string): Promise<T> {
    const headers = {
      "content-type": "application/json",
      ...(this.token && { authorization: `Bearer ${this.token}` }),
      ...more,
    };
    const response = await this.send(path, { method: "POST", headers, body });
    const unreadable = { error: { message: `The Worker answered HTTP ${response.status}.` } };
    const answer = (await response.json().catch(() => unreadable)) as T & {
      error?: { message: string; data?: { code?: string } };
    };
    if (answer.error) throw new WorkerError(answer.error.message, response.status, answer.error.data?.code);
    return answer;
  }
}
