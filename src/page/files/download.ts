// Serves a stored file. Its content is an API's, so a browser must never run it as a page of this Worker.

import { streamOfLength } from "../../base/sized-stream.ts";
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
  return new Response(request.method === "HEAD" ? null : streamOfLength(file.chunks(0, bytes), bytes), { headers });
}
