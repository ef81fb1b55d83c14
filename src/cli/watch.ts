import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../base/error.ts";
import { note } from "./command.ts";

const WATCH_MS = 300;

/**
 * Polls, since editors replace files in ways that file-system events miss. A failed reload leaves the Worker as it
 * was.
 */
export async function watch(paths: () => string[], reload: () => Promise<void>) {
  const stamps = new Map<string, number>();
  for (;;) {
    let changed = false;
    for (const path of paths()) {
      const stamp = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
      changed ||= (stamps.get(path) ?? stamp) !== stamp;
      stamps.set(path, stamp);
    }
    if (changed) await reload().catch((error) => note(`Not reloaded: ${messageOf(error)}`));
    await sleep(WATCH_MS);
  }
}
