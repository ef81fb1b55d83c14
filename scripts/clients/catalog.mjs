// How each client is installed, silenced and run. A variant is a transport, or the format of a model.
// A client with `checksResults` must also show its model an image, and a result of full size.
import { copyFileSync } from "node:fs";
import { join } from "node:path";

const PROMPT = "Call the tool.";

/** A program finds its imports only from inside the packages' folder. */
const library = (name, packages, variants, env) => ({
  packages,
  variants,
  async run({ folder, node, exec, target, model, variant }) {
    const program = join(folder, `${name}.mjs`);
    copyFileSync(new URL(`programs/${name}.mjs`, import.meta.url), program);
    await exec([node, program, target.url, model.origin, variant], env);
  },
});

const opencode = (packages, binary, flags = []) => ({
  packages,
  isApplication: true,
  variants: ["http", "stdio"],
  async run({ folder, write, configure, exec, model }) {
    const options = { baseURL: `${model.origin}/v1`, apiKey: "mock" };
    const provider = { mock: { npm: "@ai-sdk/openai-compatible", options, models: { mock: {} } } };
    write(".config/opencode/opencode.json", { autoupdate: false, share: "disabled", model: "mock/mock", provider });
    await configure("opencode");
    const off = ["AUTOUPDATE", "MODELS_FETCH", "DEFAULT_PLUGINS", "LSP_DOWNLOAD", "FREE_MODELS"];
    const env = Object.fromEntries(off.map((name) => [`OPENCODE_DISABLE_${name}`, "true"]));
    // It installs its plugin package at start-up.
    await exec([join(folder, "node_modules", binary), "run", ...flags, PROMPT], { ...env, npm_config_offline: "true" });
  },
});

export const CLIENTS = {
  inspector: {
    packages: ["@modelcontextprotocol/inspector@2.12.0"],
    variants: ["http", "stdio"],
    // It has no model, so it reports for itself. It reads a file in Claude Code's form.
    async run({ folder, node, configure, exec, target, model }) {
      await configure("claude-code");
      const launcher = join(folder, "node_modules/@modelcontextprotocol/inspector/clients/launcher/build/index.js");
      const ask = [node, launcher, "--cli", "--config", ".mcp.json", "--server", "specspan", "--method"];
      // Its default store is the system's keychain, which no HOME moves.
      const env = { MCP_INSPECTOR_SECRET_STORE: "memory" };
      model.seen.tools = JSON.parse(await exec([...ask, "tools/list"], env)).tools;
      const pairs = Object.entries(target.args).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
      const call = [...ask, "tools/call", "--tool-name", target.tool, "--tool-arg", ...pairs];
      model.seen.results.push(await exec(call, env));
    },
  },
  "claude-code": {
    packages: ["@anthropic-ai/claude-code@2.1.353"],
    isApplication: true,
    checksResults: true,
    variants: ["http", "stdio"],
    async run({ folder, configure, exec, model }) {
      await configure("claude-code");
      const claude = join(folder, `node_modules/@anthropic-ai/claude-code-linux-${process.arch}/claude`);
      const env = {
        ANTHROPIC_BASE_URL: model.origin,
        ANTHROPIC_API_KEY: "mock",
        CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
        DISABLE_TELEMETRY: "1",
        DISABLE_ERROR_REPORTING: "1",
        DISABLE_AUTOUPDATER: "1",
        ENABLE_CLAUDEAI_MCP_SERVERS: "false",
        ENABLE_TOOL_SEARCH: "false",
      };
      // `--print` has nobody to ask whether to trust the file, or a tool.
      const trust = ["--mcp-config", ".mcp.json", "--strict-mcp-config", "--allowedTools", "mcp__specspan"];
      await exec([claude, "--print", PROMPT, ...trust], env);
    },
  },
  codex: {
    packages: ["@openai/codex@0.177.3"],
    isApplication: true,
    checksResults: true,
    variants: ["http", "stdio"],
    async run({ folder, node, write, configure, exec, model }) {
      write(".codex/config.toml", {
        model: "mock",
        model_provider: "mock",
        // As for the models that Codex knows. Any other gets a quarter of that.
        tool_output_token_limit: 10_000,
        check_for_update_on_startup: false,
        web_search: "disabled",
        analytics: { enabled: false },
        feedback: { enabled: false },
        otel: { metrics_exporter: "none" },
        features: { plugins: false, apps: false },
        model_providers: { mock: { name: "mock", base_url: `${model.origin}/v1`, wire_api: "responses" } },
      });
      await configure("codex");
      // `exec` has nobody to ask before a tool that writes.
      const approve = ["-c", 'mcp_servers.specspan.default_tools_approval_mode="approve"'];
      const codex = join(folder, "node_modules/@openai/codex/bin/codex.js");
      await exec([node, codex, "exec", "--skip-git-repo-check", ...approve, PROMPT]);
    },
  },
  gemini: {
    packages: ["@google/gemini-cli@0.72.0"],
    isApplication: true,
    variants: ["http", "stdio"],
    async run({ folder, node, write, configure, exec, model }) {
      write(".gemini/settings.json", {
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
        telemetry: { enabled: false },
        tools: { useRipgrep: false },
        security: { auth: { selectedType: "gemini-api-key" } },
      });
      await configure("gemini");
      const gemini = join(folder, "node_modules/@google/gemini-cli/bundle/gemini.js");
      const env = { GEMINI_API_KEY: "mock", GOOGLE_GEMINI_BASE_URL: model.origin, GEMINI_CLI_TRUST_WORKSPACE: "true" };
      await exec([node, gemini, "--model", "gemini-2.5-flash", "--approval-mode", "yolo", "--prompt", PROMPT], env);
    },
  },
  opencode: opencode(["opencode-ai@1.19.5"], `opencode-linux-${process.arch}/bin/opencode`),
  opencode2: opencode(["@opencode/cli@2.2.5"], `@opencode/cli-linux-${process.arch}/bin/opencode`, ["--standalone"]),
  "ai-sdk": library(
    "ai-sdk",
    ["ai@7.1.5", "@ai-sdk/mcp@2.0.108", "@ai-sdk/openai@4.0.133", "@ai-sdk/google@4.0.137", "zod@4.6.7"],
    ["openai", "gemini"],
  ),
  "openai-agents": library("openai-agents", ["@openai/agents@0.20.0", "zod@4.6.7"], ["openai", "openai strict"], {
    OPENAI_AGENTS_DISABLE_TRACING: "1",
  }),
  langchain: library(
    "langchain",
    [
      "@langchain/mcp-adapters@2.0.3",
      "@langchain/core@1.5.1",
      "@langchain/openai@1.8.5",
      "@langchain/google-genai@2.3.7",
    ],
    ["openai", "gemini"],
    { LANGSMITH_TRACING: "false" },
  ),
};
