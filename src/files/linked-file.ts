// From the URL of a file to the file. Whoever has the URL may use it, so nothing here knows of a caller.
import { utf8 } from "../base/bytes.ts";
import { percentDecode } from "../base/text.ts";
import { EncryptedFile, type FileHead } from "./encrypted-file.ts";
import { FILES_PATH } from "./file-ref.ts";

/** What follows `/files/`: the key, the link, and perhaps a name, as in `<32 digits><16 digits>/report.pdf`. */
const ADDRESS = /^([\da-f]{32})([\da-f]{16})(?:\/([^/]*))?$/;

export interface LinkedFile {
  objects: DurableObjectNamespace;
  file: EncryptedFile;
  head: FileHead;
  /** The name at the end of the URL. It plays no part in finding the file. */
  nameInUrl: string;
}

/** Undefined alike for a wrong link, an unknown file and an expired one. */
export async function fileAt(objects: DurableObjectNamespace, path: string): Promise<LinkedFile | undefined> {
  const [, secret, link, name = ""] = ADDRESS.exec(path.slice(FILES_PATH.length)) ?? [];
  if (!secret || !link) return undefined;
  const file = await EncryptedFile.of(objects, secret);
  const head = await file.head();
  if (!head || !crypto.subtle.timingSafeEqual(utf8(link), utf8(head.link))) return undefined;
  return { objects, file, head, nameInUrl: percentDecode(name) };
}
