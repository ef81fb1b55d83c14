import { BridgeError } from "../base/error.ts";
import { inMib, MIB } from "../base/limits.ts";
import { type EncryptedFile, type FileHead, objectNamed, reaching } from "./encrypted-file.ts";
import type { Quota } from "./file-object.ts";

/** Of the files that one caller has at a time. */
const QUOTA: Quota = { bytes: 1024 * MIB, files: 1000 };

/** Sets how much of its owner's quota a file takes, or throws. An `until` of zero gives its share back. */
export async function charge(
  objects: DurableObjectNamespace,
  file: EncryptedFile,
  { owner, until }: Pick<FileHead, "owner" | "until">,
  bytes: number,
) {
  const freeAt = await reaching<number | undefined>(
    objectNamed(objects, `quota ${owner}`).charge(file.name.slice(0, 16), bytes, until, QUOTA),
  );
  if (freeAt === undefined) return;
  const minutes = Math.max(1, Math.ceil((freeAt - Date.now()) / 60_000));
  throw new BridgeError(
    "too_large",
    `There is no room in your quota of ${QUOTA.files} files and ${inMib(QUOTA.bytes)}. Your oldest file expires in ${minutes} minutes.`,
  );
}
