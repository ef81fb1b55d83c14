import { Client as ModernClient, StreamableHTTPClientTransport as ModernTransport } from "@modelcontextprotocol/client";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { onTestFinished } from "vitest";

const IDENTITY = { name: "test", version: "1" };

/** Adds short forms. `call` gives the result's data, with `isError` and its other parts as unlisted members. */
async function connected(client, transport) {
  await client.connect(transport);
  onTestFinished(() => client.close());
  return Object.assign(client, {
    tools: async () => (await client.listTools()).tools,
    names: async () => (await client.tools()).map(({ name }) => name),
    async call(name, args = {}) {
      const { structuredContent, content, isError = false } = await client.callTool({ name, arguments: args });
      const extras = { content, isError, text: content[0].text };
      const hidden = Object.entries(extras).map(([key, value]) => [key, { value }]);
      return Object.defineProperties({ ...structuredContent }, Object.fromEntries(hidden));
    },
  });
}

export const sdkClient = (url, options) =>
  connected(new Client(IDENTITY), new StreamableHTTPClientTransport(new URL(url), options));

export const stdioClient = (args, options) =>
  connected(
    new Client(IDENTITY),
    new StdioClientTransport({ command: process.execPath, args, stderr: "ignore", ...options }),
  );

/** On protocol 2026-07-28. With `elicit`, it offers elicitation and answers with that function. */
export function modernClient(transport, { headers, elicit, kinds = { form: {} } } = {}) {
  const capabilities = elicit ? { elicitation: kinds } : {};
  const client = new ModernClient(IDENTITY, { capabilities, versionNegotiation: { mode: { pin: "2026-07-28" } } });
  if (elicit) client.setRequestHandler("elicitation/create", elicit);
  return connected(
    client,
    typeof transport === "string" ? new ModernTransport(new URL(transport), { requestInit: { headers } }) : transport,
  );
}
