import { readFileSync, writeFileSync } from "node:fs";
import { parse as parseToml } from "smol-toml";
import { expect, test } from "vitest";
import { AUTHORIZED, startBridge, TOKEN } from "../support/bridge.js";
import { stdioClient } from "../support/clients.js";
import { specspan, workFolder } from "../support/command.js";
import { SHOP } from "../support/specs.js";

const url = "https://worker.test/mcp/shop";
const headers = AUTHORIZED;

test.for([
  ["claude-code", ".mcp.json", { mcpServers: { specspan: { type: "http", url, headers } } }],
  ["cursor", ".cursor/mcp.json", { mcpServers: { specspan: { url, headers } } }],
  ["vscode", ".vscode/mcp.json", { servers: { specspan: { type: "http", url, headers } } }],
  ["windsurf", ".codeium/windsurf/mcp_config.json", { mcpServers: { specspan: { serverUrl: url, headers } } }],
  ["opencode", ".config/opencode/opencode.json", { mcp: { specspan: { type: "remote", url, headers } } }],
  ["codex", ".codex/config.toml", { mcp_servers: { specspan: { url, http_headers: headers } } }],
])("the entry for %s is printed, and written to %s", async ([client, file, expected]) => {
  const folder = workFolder();
  const parse = (text) => (client === "codex" ? parseToml : JSON.parse)(text.replace("Authorization", "authorization"));
  expect(parse((await specspan(folder, "config", client, url, "--token", TOKEN)).stdout)).toEqual(expected);
  await specspan(folder, "config", client, url, "--token", TOKEN, "--write");
  expect(parse(readFileSync(`${folder}/${file}`, "utf8"))).toEqual(expected);
});

test("the entry for Claude Desktop connects through mcp-remote", async () => {
  const [bridge, folder] = [await startBridge(), workFolder()];
  const { stdout } = await specspan(
    folder,
    "config",
    "claude-desktop",
    bridge.urlFor(SHOP, "&tags=orders"),
    "--token",
    TOKEN,
  );
  const { command, args, env } = JSON.parse(stdout).mcpServers.specspan;
  expect([command, ...args.slice(0, 2), args.join().includes(TOKEN)]).toEqual(["npx", "-y", "mcp-remote", false]);
  const client = await stdioClient(["node_modules/mcp-remote/dist/proxy.js", ...args.slice(2)], {
    env: { ...env, MCP_REMOTE_CONFIG_DIR: folder },
  });
  expect(await client.names()).toEqual(["listOrders"]);
});

async function edit(client, content, ...steps) {
  const folder = workFolder();
  writeFileSync(`${folder}/file`, content);
  const outcomes = [];
  for (const step of steps) {
    const { code, stderr } = await specspan(folder, "config", client, url, "--file", "file", step);
    outcomes.push({ code, stderr, text: readFileSync(`${folder}/file`, "utf8") });
  }
  return outcomes;
}

test.for([
  ["vscode", '{\n\t// Mine\n\t"servers": {\n\t\t"other": {\n\t\t\t"url": "x"\n\t\t}\n\t},\n\t"inputs": []\n}\n'],
  ["codex", '# Mine\nmodel = "x"\n\n[mcp_servers.specspan2]\nurl = "x" # kept\n'],
])("writing twice and removing leaves the file of %s as it was", async ([client, content]) => {
  const [first, second, removed] = await edit(client, content, "--write", "--write", "--remove");
  expect([first.text.includes(url), second.text, removed.text]).toEqual([true, first.text, content]);
});

test.for([
  ["cursor", '{"mcpServers": {', /not valid JSON/],
  ["cursor", '{"mcpServers": []}', /not an object/],
  ["codex", "[broken", /not valid TOML/],
  ["codex", 'mcp_servers = { specspan = { url = "x" } }', /not written as/],
])("a file of %s that says %s is left alone", async ([client, text, message]) => {
  expect(await edit(client, text, "--write")).toEqual([{ code: 2, stderr: expect.stringMatching(message), text }]);
});
