// A body is checked and written with a random stand-in for each file, and the file then takes the stand-in's place.
import { toBase64 } from "../../../base/bytes.ts";
import { BridgeError } from "../../../base/error.ts";
import type { OpenFile } from "../../../files/file-store.ts";
import type { Outgoing } from "../../../http/outgoing.ts";
import type { FilePiece, Streamed } from "../../../http/streamed.ts";
import { MASKED } from "../../../policy/mask.ts";
import { markerPattern } from "../../../policy/writes.ts";
import { encodingThatGives } from "../../../secrets/spelling.ts";
import { REDACTED } from "../../../secrets/stand-ins.ts";
import { asBase64, asText, encoded, matchesIn, type Texts } from "./content.ts";
import { type FoundFile, placeOf } from "./references.ts";

type Pieces = NonNullable<Outgoing["body"]>;

export interface PlacedFile extends FoundFile {
  content: OpenFile;
  /** Random, and valid base64, so that it passes wherever `{base64}` does. */
  token: string;
  /** `bytes` is for a part or a whole body, and the others are for a string field. */
  as: "bytes" | "base64" | "text";
}

export const newToken = (): string => crypto.randomUUID().replaceAll("-", "");

export const standInOf = ({ as, token, content }: PlacedFile) =>
  as === "bytes" ? { base64: token, filename: content.name, content_type: content.type } : `${token}"${token}`;

export const textsOf = (file: PlacedFile): Texts =>
  file.as === "text" ? asText(file.content, placeOf(file)) : asBase64(file.content);

export const markersIn = (content: Streamed) => matchesIn(content, [REDACTED, MASKED].map(markerPattern));

export const filePiece = ({ bytes, chunks }: Streamed, found: Partial<FilePiece> = {}): FilePiece => ({
  bytes,
  chunks,
  markers: [],
  overrides: [],
  ...found,
});

export async function withFileInPlace(pieces: Pieces, file: PlacedFile): Promise<Pieces> {
  const { as, token, content } = file;
  const at = pieces.findIndex((piece) =>
    as === "bytes"
      ? piece instanceof Uint8Array && piece.length < token.length && toBase64(piece) === token
      : typeof piece === "string" && piece.includes(token),
  );
  if (at >= 0 && as === "bytes") return pieces.with(at, filePiece(content));
  const [before = "", quote = "", after = "", ...more] = String(pieces[at]).split(token);
  const encode = more.length === 0 && encodingThatGives(quote);
  if (!encode) {
    throw new BridgeError(
      "invalid_arguments",
      `Nothing was sent. This body has no room for a file at ${placeOf(file)}.`,
    );
  }
  const isPlain = as === "base64" && encode("+/=") === "+/=";
  const written = await encoded(textsOf(file), encode, isPlain ? 4 * Math.ceil(content.bytes / 3) : undefined);
  const markers = as === "text" ? await markersIn(content) : [];
  return pieces.toSpliced(at, 1, before, filePiece(written, { markers }), after);
}
