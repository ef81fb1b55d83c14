// The bytes of a reply: all of them, those of a stream so far, or a way to read on where they are too many to hold.
import { ByteSink } from "../../base/byte-sink.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import type { Lease } from "../../base/memory-budget.ts";
import { type Chunks, chunksOf, decompressed, peek, readStart, readUpTo, resumed } from "../../base/streams.ts";
import type { HeaderMap } from "../../http/outgoing.ts";
import { endOfStream, isDeclaredStream, type Listening, mayBeStream, type Unfinished } from "./listen.ts";

/** Neither `bytes` nor `overflow` is set for a body that is over the limit and has no place to go. */
export interface ReplyBody {
  bytes?: Uint8Array<ArrayBuffer>;
  unfinished?: Unfinished;
  /** The whole body, where it is too large to hold. */
  overflow?: Chunks;
}

/** The runtime undoes gzip and Brotli by itself. Servers also put a charset or "none" in this header. */
export function undecodedCoding(contentEncoding: string | null | undefined): string | undefined {
  const coding = contentEncoding?.trim();
  if (!coding || coding === "gzip" || coding === "br") return undefined;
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
export const plainLength = (headers: HeaderMap): number =>
  headers.has("content-encoding") ? 0 : Number(headers.get("content-length")) || 0;

export interface BodyReading extends Listening {
  /** The response's. */
  headers: HeaderMap;
  /** Ends the request. */
  control: AbortController;
  /** An `overflow` is given only if the caller can keep it. */
  canKeep: boolean;
  keepsAll?: boolean;
}

export async function bodyOf(response: Response, lease: Lease, reading: BodyReading): Promise<ReplyBody> {
  const { headers, control } = reading;
  const coding = undecodedCoding(headers.get("content-encoding"));
  const length = plainLength(headers);
  const type = headers.get("content-type") ?? "";
  const isStream = !coding && !headers.has("content-length") && mayBeStream(response.status, type, reading);
  const isKept = reading.canKeep && (reading.keepsAll || length > MAX_MESSAGE_BYTES);
  if (length > 0 && !isKept) return { bytes: await readUpTo(response, MAX_MESSAGE_BYTES, (all) => lease.meter(all)) };

  const { body } = response;
  const start = body && !isStream && !isKept && !coding ? await readStart(body) : undefined;
  if (start?.complete) return { bytes: start.bytes };

  let isListening = isStream && !isKept;
  // A body that has outgrown its first read is read in the largest steps.
  const expectedBytes = start ? MAX_MESSAGE_BYTES : length;
  const chunks = coding === "deflate" ? await inflated(response) : chunksOf(body, expectedBytes, () => isListening);
  if (isKept) return { overflow: chunks };
  const source = chunks[Symbol.asyncIterator]();
  const held = new ByteSink(MAX_MESSAGE_BYTES);
  const timer = isStream && reading.listenMs !== undefined && setTimeout(() => control.abort(), reading.listenMs);
  try {
    if (start && held.add(start.bytes)) await lease.count(start.bytes.length);
    for (let next = await source.next(); !next.done; next = await source.next()) {
      await lease.count(next.value.length);
      if (held.add(next.value)) continue;
      isListening = false;
      if (reading.canKeep) return { overflow: released(held.bytes, resumed(next.value, source), lease) };
      await source.return?.();
      return isStream && isDeclaredStream(type) ? { bytes: held.bytes, unfinished: "passed the size limit" } : {};
    }
    return { bytes: held.bytes };
  } catch (error) {
    await source.return?.();
    if (!isStream) throw error;
    return { bytes: held.bytes, unfinished: endOfStream(error, held.bytes, type, reading, control.signal) };
  } finally {
    if (timer) clearTimeout(timer);
  }
}

async function* released(start: Uint8Array<ArrayBuffer>, rest: Chunks, lease: Lease): Chunks {
  // In two, since whoever peeks at the first chunk copies it.
  yield* [start.subarray(0, 4096), start.subarray(4096)];
  start.buffer.transfer(0);
  lease.leave();
  yield* rest;
}
