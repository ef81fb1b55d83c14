// The bytes of a reply: all of them, those of a stream so far, or a way to read on where they are too many to hold.
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import type { Lease } from "../../base/memory-budget.ts";
import { type Chunks, chunksOf, collect, decompressed, peek, readUpTo, splitAt } from "../../base/streams.ts";
import { type Heard, type Listening, listen, mayBeStream } from "./listen.ts";

/** The runtime undoes gzip and Brotli by itself. Servers also put a charset or "none" in this header. */
export function undecodedCoding({ headers }: Response): string | undefined {
  const coding = headers.get("content-encoding")?.trim() ?? "";
  if (coding === "gzip" || coding === "br") return undefined;
  return /deflate|zstd|compress|zip|br|lz|snappy|dc[bz]/i.test(coding) ? coding.toLowerCase() : undefined;
}

/** "deflate" is meant to have a zlib header, and some servers leave that out. */
async function inflated({ body }: Response) {
  const { start, chunks } = await peek(chunksOf(body), 2);
  const [method = 0, flags = 0] = start;
  const format = (method & 0x0f) === 8 && (method * 256 + flags) % 31 === 0 ? "deflate" : "deflate-raw";
  return start.length > 0 ? decompressed(chunks, format) : chunks;
}

/** Zero if it is not announced, or is that of a packed body. */
export const plainLength = ({ headers }: Response): number =>
  headers.has("content-encoding") ? 0 : Number(headers.get("content-length")) || 0;

/** `overflow` is the whole body, and is given only where there is a place to `keep` it. */
export async function bodyOf(
  response: Response,
  coding: string | undefined,
  lease: Lease,
  reading: Listening & { keep?: unknown; keepsAll?: boolean },
): Promise<Partial<Heard> & { overflow?: Chunks }> {
  const length = plainLength(response);
  const isStream = !coding && mayBeStream(response, reading);
  const mayOverflow = reading.keep && (length === 0 || length > MAX_MESSAGE_BYTES || reading.keepsAll);
  if (!mayOverflow && !isStream && coding !== "deflate")
    return { bytes: await readUpTo(response, MAX_MESSAGE_BYTES, lease.meter) };

  let isHeld = true;
  const chunks =
    coding === "deflate" ? await inflated(response) : chunksOf(response.body, length, () => isStream && isHeld);
  if (mayOverflow && (length > 0 || reading.keepsAll)) {
    isHeld = false;
    return { overflow: chunks };
  }
  const { first, rest } = splitAt(chunks, mayOverflow ? MAX_MESSAGE_BYTES : Infinity);
  const heard: Heard = isStream
    ? await listen(lease.meter(first), response.headers.get("content-type") ?? "", reading)
    : { bytes: await collect(lease.meter(first), MAX_MESSAGE_BYTES) };
  const more = rest();
  if (!more || !heard.bytes) return heard;
  isHeld = false;
  return { overflow: released(heard.bytes, more, lease) };
}

async function* released(start: Uint8Array<ArrayBuffer>, rest: Chunks, lease: Lease): Chunks {
  // In two, since whoever peeks at the first chunk copies it.
  yield* [start.subarray(0, 4096), start.subarray(4096)];
  start.buffer.transfer(0);
  lease.leave();
  yield* rest;
}
