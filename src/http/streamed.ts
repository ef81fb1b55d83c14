// A body that holds files, which are read as it is sent.
import type { Chunks } from "../base/streams.ts";

export interface Streamed {
  bytes: number;
  /** Starts again from the first byte each time, as a redirect or a signature needs. */
  chunks(): Chunks;
}

/** A guard cannot wait for a file, so what guards look for is found beforehand. */
export interface FilePiece extends Streamed {
  /** Those that its text holds, such as `[REDACTED]`. */
  markers: string[];
  /** The method overrides among its fields, where it is a whole body. */
  overrides: [name: string, value: unknown][];
}

export const isStreamed = <T>(piece: T): piece is Extract<T, Streamed> =>
  typeof piece === "object" && piece !== null && "chunks" in piece;

export const joined = (pieces: (Uint8Array | Streamed)[]): Streamed => ({
  bytes: pieces.reduce((sum, piece) => sum + (isStreamed(piece) ? piece.bytes : piece.length), 0),
  async *chunks() {
    for (const piece of pieces) yield* isStreamed(piece) ? piece.chunks() : [piece];
  },
});
