// Builds after an install, and before a pack.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

// For `npm install --global <git URL>`, npm prepares its clone without installing the clone's dependencies.
// Unless told otherwise, it also links the command to that clone, which it then deletes.
const { _PACOTE_NO_PREPARE_: isClone, npm_config_global: isGlobal, npm_config_install_links: isCopied } = process.env;
if (isClone && isGlobal && !isCopied) {
  console.error("To install specspan globally from git, add --install-links to the npm command.");
  process.exit(1);
}
if (!existsSync("node_modules/wrangler")) {
  execSync("npm ci --global=false --prefix . --include=dev --ignore-scripts --no-audit --no-fund", {
    stdio: "inherit",
  });
}
await import("./build.mjs");
