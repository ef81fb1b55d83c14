// Builds after an install, and before a pack.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

// For `npm install --global <git URL>`, npm prepares its clone without installing the clone's dependencies.
if (!existsSync("node_modules/wrangler")) {
  execSync("npm ci --global=false --prefix . --include=dev --ignore-scripts --no-audit --no-fund", {
    stdio: "inherit",
  });
}
await import("./build.mjs");
