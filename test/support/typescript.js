import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** What `tsc --strict` says of a module, written into `folder`. Nothing, if it compiles. */
export function typeErrors(source, folder) {
  writeFileSync(join(folder, "types.ts"), source);
  const args = [resolve("node_modules/typescript/bin/tsc"), "--strict", "--noEmit", "types.ts"];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  return status === 0 ? "" : stdout + stderr;
}
