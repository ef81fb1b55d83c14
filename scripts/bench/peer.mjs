// specspan beside @ivotoby/openapi-mcp-server, on the same spec and calls, through the same SDK client.
// Each uses its usual transport: HTTP for specspan, and stdio, which is cheaper, for the other.
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ResultSchema, ToolSchema } from "@modelcontextprotocol/sdk/types.js";
import { installed } from "../lib/packages.mjs";
import { memoryOf, startKv, startWorkerd, TOKEN } from "../lib/runtime.mjs";
import { ARGUMENTS, ms, printTable, race, rows } from "./stage.mjs";

const PEER = ["@ivotoby/openapi-mcp-server", "1.16.1"];

async function start(open) {
  const started = performance.now();
  const client = new Client({ name: "bench", version: "1" });
  const { transport, memory } = await open();
  await client.connect(transport);
  const tools = [];
  let page = {};
  do {
    // Not `listTools`, which throws the whole list away if one tool is malformed.
    page = await client.request({ method: "tools/list", params: { cursor: page.nextCursor } }, ResultSchema);
    tools.push(...page.tools);
  } while (page.nextCursor);
  const readyMs = performance.now() - started;
  const { name } = tools.find((tool) => /^repos.get$/.test(tool.name));
  const call = async () => {
    const { isError, content } = await client.callTool({ name, arguments: ARGUMENTS });
    if (isError) throw new Error(content[0].text);
    return content[0].text;
  };
  return { client, tools, readyMs, memory, call };
}

export async function peer(stage) {
  const program = join(installed(...PEER), "bin/mcp-server.js");
  for (const spec of ["tiny", "github"]) {
    const ours = await start(async () => {
      const worker = await startWorkerd({ kv: await startKv(), settings: stage.settings });
      const requestInit = { headers: { authorization: `Bearer ${TOKEN}` } };
      return {
        transport: new StreamableHTTPClientTransport(new URL(stage.urlOn(worker, spec, "tools")), { requestInit }),
        memory: worker.memory,
      };
    });
    const theirs = await start(() => {
      const args = [program, "--api-base-url", stage.api, "--openapi-spec", stage.specUrl(spec)];
      const transport = new StdioClientTransport({ command: process.execPath, args, stderr: "ignore" });
      return { transport, memory: () => memoryOf(transport.pid) };
    });
    const small = await race(600, { ours: ours.call, theirs: theirs.call });
    stage.reply = rows(11_000);
    const large = await race(15, { ours: ours.call, theirs: theirs.call });
    const lengths = [(await ours.call()).length, (await theirs.call()).length];
    stage.reply = rows(20);
    const both = (show) => [ours, theirs].map(show);
    printTable(
      [
        spec === "tiny" ? "One operation" : "GitHub, a tool for each operation",
        "specspan, HTTP",
        `${PEER.join(" ")}, stdio`,
      ],
      [
        ["From launch to the whole tool list", ...both(({ readyMs }) => ms(readyMs))],
        ["Tools, and their characters", ...both(({ tools }) => `${tools.length}, ${JSON.stringify(tools).length}`)],
        [
          "Tools that the SDK's client refuses",
          ...both(({ tools }) => tools.filter((tool) => !ToolSchema.safeParse(tool).success).length),
        ],
        ["A warm call", ms(small.ours), ms(small.theirs)],
        ["A 1 MB reply", ms(large.ours), ms(large.theirs)],
        ["Characters of it that reach the model", ...lengths],
        ["Peak memory of the process", ...both(({ memory }) => `${memory().peak} MB`)],
      ],
    );
    await Promise.all(both(({ client }) => client.close()));
  }
}
