import { ByteSink } from "./byte-sink.ts";
import { concat } from "./bytes.ts";
import { MIB } from "./limits.ts";

/** A stream's bytes. A chunk is lent until the next is asked for: whoever keeps one copies it. */
export type Chunks = AsyncIterable<Uint8Array>;

const READ_AT_ONCE = 128 * 1024;
/** Most bodies fit in it. A read costs far more than the room for it does. */
const FIRST_READ = 32 * 1024;
const LARGEST_READ = 256 * 1024;
/** A client that is refused while it is still sending sees a broken connection, and not the reason. */
const MOST_HEARD_OUT = 32 * MIB;

/**
 * Reads a body into one reused buffer. The runtime's default reader allocates 4 kB at a time,
 * which costs more than parsing what it delivers. Leaving early cancels the stream.
 */
export async function* chunksOf(stream: ReadableStream | null, expectedBytes = 0, asTheyCome = () => false): Chunks {
  if (!stream) return;
  const reader = stream.getReader({ mode: "byob" });
  let buffer = new Uint8Array(Math.min(Math.max(expectedBytes + 1, FIRST_READ), LARGEST_READ));
  let ended = false;
  try {
    for (;;) {
      const size = buffer.length;
      const { value, done } = await reader.readAtLeast(asTheyCome() ? 1 : size, buffer);
      if (value?.length) yield value;
      ended = done;
      if (done || !value) return;
      const isOutgrown = value.length === size && size < LARGEST_READ;
      buffer = isOutgrown ? new Uint8Array(Math.min(size * 4, LARGEST_READ)) : new Uint8Array(value.buffer);
    }
  } finally {
    if (!ended) reader.cancel().catch(() => {});
  }
}

/** The start of a stream, which for most bodies is all of it, in one read. The rest can then be read as usual. */
export async function readStart(stream: ReadableStream) {
  const reader = stream.getReader({ mode: "byob" });
  const { value: bytes = new Uint8Array() } = await reader.readAtLeast(FIRST_READ, new Uint8Array(FIRST_READ));
  // The runtime gives less than it is asked for only at the end. A stream that breaks off throws.
  const complete = bytes.length < FIRST_READ;
  if (!complete) reader.releaseLock();
  return { bytes, complete };
}

const announcedLength = ({ headers }: Request | Response): number => Number(headers.get("content-length")) || 0;

/** A whole body, or undefined if it is longer than `limit`. The rest of a request is then read and dropped. */
export async function readUpTo(message: Request | Response, limit: number, meter = (chunks: Chunks) => chunks) {
  const length = announcedLength(message);
  // One native read costs far less than a reader. HTTP delivers no more than was announced, unless it is packed.
  if (length > 0 && length <= Math.min(limit, READ_AT_ONCE) && !message.headers.has("content-encoding")) {
    return new Uint8Array(await message.arrayBuffer());
  }
  const chunks = meter(chunksOf(message.body, length));
  return collect(chunks, limit, message instanceof Request ? Math.max(limit, MOST_HEARD_OUT) : limit);
}

/** All the chunks as one, or undefined if that is longer than `limit`. Reading ends at `stopAt`. */
export async function collect(chunks: Chunks, limit: number, stopAt = limit) {
  const sink = new ByteSink(limit);
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > stopAt) break;
    if (length <= limit) sink.add(chunk);
  }
  return length > limit ? undefined : sink.bytes;
}

export interface Peeked {
  start: Uint8Array;
  /** Whether `start` is all there is. */
  complete: boolean;
  /** Everything, from the first byte. */
  chunks: Chunks;
}

/** Looks at the first `length` bytes or more without using them up. */
export async function peek(chunks: Chunks, length: number): Promise<Peeked> {
  const source = chunks[Symbol.asyncIterator]();
  const seen: Uint8Array[] = [];
  let complete = false;
  for (let total = 0; total < length && !complete; ) {
    const next = await source.next();
    if (next.done) {
      complete = true;
    } else {
      seen.push(next.value.slice());
      total += next.value.length;
    }
  }
  const start = concat(seen);
  return { start, complete, chunks: resumed(start, source) };
}

// The decompressor inflates all that it is given at once, up to a thousandfold.
const INFLATE_STEP = 4096;

/** Throws what `chunks` throws, or an error of the runtime's for damaged data. */
export async function* decompressed(chunks: Chunks, format: "gzip" | "deflate" | "deflate-raw"): Chunks {
  const { readable, writable } = new DecompressionStream(format);
  const writer = writable.getWriter();
  let failure: unknown;
  const feed = async () => {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += INFLATE_STEP) await writer.write(chunk.slice(at, at + INFLATE_STEP));
    }
    await writer.close();
  };
  feed()
    .catch((error) => {
      failure = error;
      return writer.abort(error);
    })
    .catch(() => {});
  try {
    yield* chunksOf(readable);
  } catch (error) {
    throw failure ?? error;
  }
}

export async function* inOneChunk(bytes: Uint8Array): Chunks {
  yield bytes;
}

/** `start`, and then what is left of `source`. */
export async function* resumed(start: Uint8Array, source: AsyncIterator<Uint8Array>): Chunks {
  try {
    yield start;
    yield* { [Symbol.asyncIterator]: () => source };
  } finally {
    await source.return?.();
  }
}
