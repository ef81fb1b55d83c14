import type { Chunks } from "./streams.ts";

/** The runtime sends a length only for this kind of stream. If `chunks` throw, the reader sees the body break off. */
export function streamOfLength(chunks: Chunks, bytes: number): ReadableStream {
  const { readable, writable } = new FixedLengthStream(bytes);
  const writer = writable.getWriter();
  const feed = async () => {
    for await (const chunk of chunks) await writer.write(chunk);
    await writer.close();
  };
  feed()
    .catch((error) => writer.abort(error))
    .catch(() => {});
  return readable;
}
