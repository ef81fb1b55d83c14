// Serves a stored file. Its content is an API's, so a browser must never run it as a page of this Worker.
import type { Chunks } from "../../base/streams.ts";
import { percentEncode } from "../../base/text.ts";
import { safeType } from "../../files/file-ref.ts";
import type { LinkedFile } from "../../files/linked-file.ts";

export function download(request: Request, { file, head }: LinkedFile, bytes: number): Response {
  const asciiName = head.name.replace(/[^ -~]|["%\\]/g, "_");
  const headers = {
    "content-type": safeType(head.type),
    "content-length": `${bytes}`,
    "content-disposition": `attachment; filename="${asciiName}"; filename*=UTF-8''${percentEncode(head.name)}`,
    // The runtime would otherwise compress text, and drop the length.
    "content-encoding": "identity",
    "content-security-policy": "sandbox; default-src 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  };
  return new Response(request.method === "HEAD" ? null : streamOf(file.chunks(0, bytes), bytes), { headers });
}

/** The runtime sends a length only for this kind of stream. If `chunks` throw, the client sees the body break off. */
function streamOf(chunks: Chunks, bytes: number): ReadableStream {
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
