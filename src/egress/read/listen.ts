// A body that may never end. When listening stops, what has come is kept.
import { BridgeError } from "../../base/error.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { isJsonLines, kindOf } from "../../base/media-type.ts";
import { type Chunks, collect } from "../../base/streams.ts";
import { isDockerStream } from "./docker-log.ts";

export interface Listening {
  /** Without it, until the request's timeout. */
  listenMs: number | undefined;
  /** Ends the request. */
  stop(): void;
  signal: AbortSignal;
}

export interface Heard {
  /** Undefined for a body that is over the limit, and no stream. */
  bytes: Uint8Array<ArrayBuffer> | undefined;
  /** What became of a stream that did not end. */
  unfinished?: "was still open" | "broke off" | "passed the size limit";
}

const [LINE_FEED, RETURN, CLOSING_BRACE] = [10, 13, 125];

/** Many streams are labelled as JSON or plain text, and show what they are only by going on. With `_wait`, any type may. */
export function mayBeStream({ status, headers }: Response, { listenMs }: Listening): boolean {
  if (headers.has("content-length")) return false;
  const type = headers.get("content-type") ?? "";
  return (
    listenMs !== undefined ||
    (status < 300 && (/json|^text\/(?:event-stream|plain)/.test(type) || isDockerStream(type)))
  );
}

export async function listen(chunks: Chunks, type: string, { listenMs, stop, signal }: Listening): Promise<Heard> {
  const isDeclared = isJsonLines(type) || /json-seq|(?<!octet-)stream/.test(type);
  let length = 0;
  let lastByte = 0;
  /** For JSON, whether its first line is a whole object, as no document that is laid out in lines has. */
  let isInLines: boolean | undefined;
  let unfinished: Heard["unfinished"];

  async function* heard(): Chunks {
    try {
      for await (const chunk of chunks) {
        const end = isInLines === undefined ? chunk.indexOf(LINE_FEED) : -1;
        const before = chunk[end - 1] === RETURN ? chunk[end - 2] : chunk[end - 1];
        if (end >= 0) isInLines = kindOf(type) !== "json" || (before ?? lastByte) === CLOSING_BRACE;
        lastByte = chunk.at(-1) ?? 0;
        length += chunk.length;
        if (length > MAX_MESSAGE_BYTES && isDeclared) {
          unfinished = "passed the size limit";
          return;
        }
        yield chunk;
      }
    } catch (error) {
      // Plain text that breaks off is more likely half a document than a stream.
      const isStream = signal.aborted ? listenMs !== undefined || isInLines : isInLines && kindOf(type) === "json";
      if (error instanceof BridgeError || !(isDeclared || isStream)) throw error;
      unfinished = signal.aborted ? "was still open" : "broke off";
    }
  }
  const timer = listenMs === undefined ? null : setTimeout(stop, listenMs);
  const bytes = await collect(heard(), MAX_MESSAGE_BYTES).finally(() => clearTimeout(timer));
  return { bytes, unfinished };
}
