import { shorten } from "../base/text.ts";

/** What a result has in place of a file's content. */
export interface FileRef {
  /** Works for the caller who got it, and nobody else. */
  id: string;
  /** Works for whoever has it. */
  url: string;
  name: string;
  type: string;
  bytes: number;
  /** In ISO 8601. */
  expires: string;
  /** Where a saved file landed, under `serve --files`. */
  path?: string;
}

export const FILES_PATH = "/files/";

export const FILE_ID = /^file_([\da-f]{32})$/;

/** A name that is safe in a header, a URL and a folder: no path, no control character, and no leading dot. */
export function safeName(name: string): string {
  const plain = (name.toWellFormed().split(/[/\\]/).at(-1) ?? "")
    .replace(/[\p{C}<>:"|?*]/gu, "_")
    .replace(/^[.\s]+|[.\s]+$/g, "");
  const extension = /\.\w{1,10}$/.exec(plain)?.[0] ?? "";
  return plain.length > 100 ? shorten(plain, 80) + extension : plain || "file";
}

/** A media type that is safe in a header, such as `text/csv; charset=utf-8`. Anything else is taken for bytes. */
export const safeType = (type: string): string =>
  type.length <= 200 && /^[\w.+-]+\/[\w.+-]+(?: *;[ -~]*)?$/.test(type) ? type : "application/octet-stream";
