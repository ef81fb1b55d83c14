// Installs the package outside the checkout, and uses it there in each way that the docs offer.
// `node scripts/check-install.mjs tarball` leaves out the slower installs, from the checkout and from git.
import "./offline.mjs";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { checkCommand } from "./install/command.mjs";
import { checkMountedApp, HOST_PACKAGES } from "./install/mounted-app.mjs";
import { checkOneLineEntry } from "./install/one-line.mjs";
import { asLocked, npm, projectWith } from "./install/project.mjs";
import { checkTypes } from "./install/types.mjs";

const home = mkdtempSync(join(tmpdir(), "specspan-install-"));
process.once("exit", () => rmSync(home, { recursive: true, force: true }));

npm(".", "pack", "--pack-destination", home);
const tarball = join(home, readdirSync(home)[0]);
const project = projectWith(join(home, "tarball"), [tarball, ...HOST_PACKAGES.map(asLocked)]);
await checkCommand(project);
console.log("Installed from the tarball, the command answers a tool call.");
await checkMountedApp(project);
console.log("A Hono app mounts a bridge, which acts as the person and leaves the app's libraries alone.");
await checkOneLineEntry(project);
console.log("An entry of one line builds into the whole Worker.");
checkTypes(project);
console.log("Both entries type-check.");

if (!process.argv.includes("tarball")) {
  const prefix = join(home, "global");
  npm(".", "install", "--global", "--install-links", "--prefer-offline", "--prefix", prefix, ".");
  await checkCommand(join(prefix, "lib"), join(prefix, "bin/specspan"));
  console.log("Installed globally from the checkout, the command answers a tool call.");
  await checkCommand(projectWith(join(home, "git"), [`git+${pathToFileURL(".")}`]));
  console.log("Installed from git, the command answers a tool call.");
}
process.exit(0);
