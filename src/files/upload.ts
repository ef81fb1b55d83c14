// Takes the bytes of a file that a person was asked for, once.
import { BridgeError } from "../base/error.ts";
import { inMib, MAX_FILE_BYTES } from "../base/limits.ts";
import type { Chunks } from "../base/streams.ts";
import { randomHex, reaching } from "./encrypted-file.ts";
import { safeName, safeType } from "./file-ref.ts";
import type { NewFile } from "./file-store.ts";
import type { LinkedFile } from "./linked-file.ts";
import { charge } from "./quota.ts";

export const TOO_LARGE_TO_UPLOAD = `The file is over the limit of ${inMib(MAX_FILE_BYTES)}. Choose a smaller one.`;

const alreadyUploaded = () =>
  new BridgeError(
    "invalid_arguments",
    "A file has already been uploaded to this link. For another, ask for a new link.",
  );

export const brokeOff = () =>
  new BridgeError("network_error", "The upload broke off, and nothing was kept. Try again.");

/**
 * The newest attempt takes over from one that is under way. So a person whose connection died need not wait for the
 * Worker to notice, and the rows of two attempts never mix. `bytes` is exact here, where it is given.
 */
export async function receiveUpload(
  { objects, file, head }: LinkedFile,
  { name, type, bytes }: NewFile,
  chunks: Chunks,
): Promise<NewFile> {
  if (bytes !== undefined && bytes > MAX_FILE_BYTES) throw new BridgeError("too_large", TOO_LARGE_TO_UPLOAD);
  const attempt = randomHex(8);
  if (!(await reaching(file.object.beginUpload(attempt, head.until)))) throw alreadyUploaded();
  try {
    await charge(objects, file, head, bytes ?? MAX_FILE_BYTES);
    const length = await file.writeRows(chunks, head.until, attempt);
    if (length !== (bytes ?? length)) throw brokeOff();
    if (Date.now() >= head.until)
      throw new BridgeError("timeout", "The link expired during the upload. Ask for a new one.");
    const uploaded = { name: safeName(name), type: safeType(type), bytes: length };
    await file.writeHead({ ...head, ...uploaded }, attempt);
    // The file is whole by now. If this fails, it only takes more of the quota than it needs.
    if (bytes === undefined) await charge(objects, file, head, length).catch(() => {});
    return uploaded;
  } catch (error) {
    // What is left if this fails too expires by itself.
    const giveUp = async () => (await file.object.abandonUpload(attempt)) && charge(objects, file, head, 0);
    await giveUp().catch(() => {});
    throw error;
  }
}
