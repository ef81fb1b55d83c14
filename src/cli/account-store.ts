// Where the local Worker keeps its accounts, so that a rotated token outlives a restart.
import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Variables } from "./environment.ts";
import { codeOf } from "./failure.ts";

/** Outside the project's folder, where it could be committed. */
export function storeFolder(): string {
  const { XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  const state = XDG_STATE_HOME || LOCALAPPDATA || join(homedir(), ".local/state");
  return join(state, "specspan");
}

/** Undefined for settings that have nothing to keep. */
export function accountStore(settings: Variables): { folder: string; key: string } | undefined {
  const keepsAccount = ([name, value]: [string, string]) =>
    /SECRET_.*REFRESH_TOKEN$/i.test(name) || (name.startsWith("SIGNIN_") && value.includes("personal"));
  if (!Object.entries(settings).some(keepsAccount)) return undefined;
  const folder = storeFolder();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  try {
    writeFileSync(join(folder, "key"), randomBytes(32).toString("hex"), { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
  // Its own key stays in the list, so that setting or removing ACCOUNTS_KEY loses nothing that it encrypted.
  return { folder, key: [settings.ACCOUNTS_KEY, readFileSync(join(folder, "key"), "utf8")].filter(Boolean).join() };
}
