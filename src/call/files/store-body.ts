// What a reply or a result holds, as a stored file.
import { fromBase64, utf8 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { isObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { MAX_FILE_BYTES } from "../../base/limits.ts";
import { essenceOf } from "../../base/media-type.ts";
import type { Chunks } from "../../base/streams.ts";
import type { FileRef } from "../../files/file-ref.ts";
import type { NewFile } from "../../files/file-store.ts";
import { readable } from "../../secrets/stand-ins.ts";
import type { CallContext } from "../context.ts";

export type Storing = Pick<CallContext, "egress"> & Required<Pick<CallContext, "files">>;

/** A multiple of four, as a piece of base64 must be. */
const PIECE_CHARS = 256 * 1024;

function* piecesOf(text: string): Iterable<string> {
  for (let at = 0; at < text.length; ) {
    const end = at + PIECE_CHARS + Number(/[\ud800-\udbff]/.test(text.charAt(at + PIECE_CHARS - 1)));
    yield text.slice(at, end);
    at = end;
  }
}

async function* encoded(pieces: Iterable<string>, encode: (piece: string) => Uint8Array | undefined): Chunks {
  for (const piece of pieces) {
    const bytes = encode(piece);
    if (!bytes) throw new BridgeError("invalid_arguments", "It is not valid base64.");
    yield bytes;
  }
}

/** `_select` and parsing can join the pieces of a secret, so all that is stored is searched once more. */
async function store({ egress, files }: Storing, about: NewFile, chunks: Chunks, isText: boolean): Promise<FileRef> {
  return (await files()).put(
    { ...about, name: egress.redactor.text(about.name) },
    await egress.redacted(chunks, isText),
  );
}

export const storeText = (context: Storing, about: NewFile, pieces: Iterable<string>): Promise<FileRef> =>
  store(context, about, encoded(pieces, utf8), true);

export const storeBase64 = (context: Storing, about: NewFile, base64: string): Promise<FileRef> =>
  store(context, { ...about, bytes: Math.floor(base64.length * 0.75) }, encoded(piecesOf(base64), fromBase64), false);

/** The type under which `storeBody` stores a body that came as `type`. Text has been decoded, so it is UTF-8 now. */
export const typeOfBody = (body: unknown, type = ""): string =>
  typeof body === "string" ? (/^text\/|xml|json|yaml/.test(type) ? essenceOf(type) : "text/plain") : "application/json";

/** Text as it is, and anything else as JSON. */
export function storeBody(context: Storing, about: NewFile, body: unknown): Promise<FileRef> {
  const text = readable(typeof body === "string" ? body : JSON.stringify(body));
  return storeText(context, { ...about, bytes: text.length }, piecesOf(text));
}

/** Undefined unless the list can be a table. */
export async function storeCsv(context: Storing, about: NewFile, rows: unknown): Promise<FileRef | undefined> {
  if (!Array.isArray(rows) || !rows.every(isObject)) return undefined;
  const { columnsOf, csvOf, MAX_COLUMNS } = await import("./csv.ts");
  const columns = columnsOf(rows);
  const bytes = Math.min(sizeOf(rows, MAX_FILE_BYTES), MAX_FILE_BYTES);
  return columns.length > MAX_COLUMNS
    ? undefined
    : storeText(context, { ...about, type: "text/csv", bytes }, csvOf(rows, columns));
}
