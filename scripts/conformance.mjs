// The MCP conformance suite against the demo. The scenarios left out ask for the suite's own tools,
// resources or prompts.
import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";
import { serveDemo } from "./lib/demo.mjs";

const SCENARIOS = [
  ...["server-initialize", "ping", "logging-set-level", "completion-complete", "tools-list", "resources-list"],
  ...["prompts-list", "server-sse-multiple-streams", "dns-rebinding-protection"],
];
// The suite needs Node 22 or later.
const SUITE = [
  "-y",
  "--loglevel=error",
  "-p",
  "node@24",
  "-p",
  "@modelcontextprotocol/conformance@0.1.16",
  "conformance",
  "server",
];

const url = await serveDemo();
const failed = SCENARIOS.filter((scenario) => {
  const { status, stdout, stderr } = spawnSync("npx", [...SUITE, "--url", url, "--scenario", scenario], {
    cwd: tmpdir(),
    encoding: "utf8",
  });
  console.log(
    status === 0 ? `${scenario}: ${/Passed: .*/.exec(stdout)?.[0]}` : `${scenario} failed\n${stdout}${stderr}`,
  );
  return status !== 0;
});
console.log(`${SCENARIOS.length - failed.length} passed, ${failed.length} failed`);
process.exit(failed.length > 0 ? 1 : 0);
