import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { codeOf, Failure } from "./failure.ts";

/**
 * All or nothing. It writes through a symbolic link and keeps the file's mode. A new file is private, as it may
 * hold a token.
 */
export function replaceFile(path: string, text: string) {
  const exists = existsSync(path);
  const target = exists ? realpathSync(path) : path;
  const draft = `${target}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(draft, text, { mode: exists ? statSync(target).mode : 0o600 });
    renameSync(draft, target);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw new Failure(`${path} cannot be written (${codeOf(error)}). It is unchanged.`);
  }
}
