// A body of any size, redacted window by window. A copy may lie across a seam, so each window is searched together
// with the raw bytes on both sides of it, and the result is the same as for the whole.
import { fromBinaryText, toBinaryText, utf8 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import type { Chunks } from "../../base/streams.ts";
import type { Redactor } from "./redactor.ts";

const LEAST_OVERLAP = 16 * 1024;
const LEAST_WINDOW = 512 * 1024;

/** To take a secret out of anything but text would damage the file. */
export class HoldsSecret extends BridgeError {
  constructor() {
    super("secret_not_allowed", "The file is withheld, because it holds a secret.");
  }
}

/** Text has its secrets replaced. Anything else passes unchanged, or throws `HoldsSecret`. */
export async function* redactedChunks(chunks: Chunks, redactor: Redactor, isText: boolean): Chunks {
  const overlap = Math.max(LEAST_OVERLAP, redactor.longestCopy);
  const buffer = new Uint8Array(overlap * 2 + Math.max(LEAST_WINDOW, overlap * 4));
  let [start, filled] = [0, 0];
  const upTo = (end: number): Uint8Array => {
    const view = toBinaryText(buffer.subarray(0, filled));
    const clean = redactor.part(view, start, end);
    const hasZeros = view.includes("\0");
    // Without its zero bytes, UTF-16 reads as ASCII.
    if (
      clean === undefined
        ? hasZeros && redactor.part(view.replaceAll("\0", ""), 0, 0) !== undefined
        : hasZeros || !isText
    )
      throw new HoldsSecret();
    return clean === undefined ? buffer.subarray(start, end) : bytesOf(clean);
  };
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const piece = chunk.subarray(at, at + buffer.length - filled);
      buffer.set(piece, filled);
      at += piece.length;
      filled += piece.length;
      if (filled < buffer.length) continue;
      yield upTo(filled - overlap);
      buffer.copyWithin(0, filled - overlap * 2);
      [start, filled] = [overlap, overlap * 2];
    }
  }
  yield upTo(filled);
}

/** The encoder is many times faster, and right for ASCII. */
function bytesOf(binaryText: string): Uint8Array {
  const encoded = utf8(binaryText);
  return encoded.length === binaryText.length ? encoded : fromBinaryText(binaryText);
}
