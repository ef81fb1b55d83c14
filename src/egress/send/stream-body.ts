import { BridgeError } from "../../base/error.ts";
import { streamOfLength } from "../../base/sized-stream.ts";
import type { Streamed } from "../../http/streamed.ts";

/** Sends a body with its Content-Length, since many stores refuse a chunked one. */
export async function sendStreamed(body: Streamed, send: (stream: ReadableStream) => Promise<Response>) {
  let failure: unknown;
  async function* watched() {
    try {
      yield* body.chunks();
    } catch (error) {
      failure = error;
      throw error;
    }
  }
  try {
    return await send(streamOfLength(watched(), body.bytes));
  } catch (error) {
    // The runtime would report a file that could not be read as a broken connection.
    throw failure instanceof BridgeError ? failure : error;
  }
}
