import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { serveDemo } from "../lib/demo.mjs";
import { connect } from "./project.mjs";

export async function checkCommand(cwd, command = "node_modules/.bin/specspan") {
  // The command falls back to Miniflare's workerd without a word, so a tool call would not show that this is missing.
  const newest = createRequire(join(cwd, "node_modules/specspan/dist/cli.js"))("workerd-newest");
  assert.match(String(execFileSync(newest.default, ["--version"])), new RegExp(newest.compatibilityDate));
  const client = await connect(await serveDemo(command, { cwd }));
  const { structuredContent } = await client.callTool({ name: "getPlant", arguments: { id: 1 } });
  assert.equal(structuredContent.body.name, "Snake plant");
  await client.close();
}
