// Where the local Worker's Durable Objects live. Files end with the command, and accounts outlast it.
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Miniflare's name for the folder of the class `Account`. */
const ACCOUNTS = "-Account";

let temporary: string | undefined;

/** Miniflare takes one folder for all classes, so the temporary one gets a link to where the accounts are kept. */
export function objectFolder(accountStore: string | undefined): string {
  temporary ??= folderUntilExit();
  if (accountStore && !existsSync(join(temporary, ACCOUNTS))) {
    mkdirSync(join(accountStore, ACCOUNTS), { recursive: true });
    symlinkSync(join(accountStore, ACCOUNTS), join(temporary, ACCOUNTS), "junction");
  }
  return temporary;
}

function folderUntilExit(): string {
  const folder = mkdtempSync(join(tmpdir(), "specspan-"));
  process.once("exit", () => {
    try {
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    } catch {
      // Windows refuses while the runtime still has a file open. What is left is encrypted.
    }
  });
  return folder;
}
