// A body that may never end. When listening stops, the events that have come whole are kept.
import { lenientUtf8 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { essenceOf, isJsonLines, kindOf } from "../../base/media-type.ts";
import { type Chunks, collect } from "../../base/streams.ts";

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

/** Many streams are labelled as JSON or plain text, and show what they are only by going on. */
export const mayBeStream = ({ status, headers }: Response): boolean =>
  status < 300 &&
  !headers.has("content-length") &&
  /json|^text\/(?:event-stream|plain)/.test(headers.get("content-type") ?? "");

export async function listen(chunks: Chunks, type: string, { listenMs, stop, signal }: Listening): Promise<Heard> {
  const isEvents = essenceOf(type) === "text/event-stream";
  const isDeclared = isEvents || isJsonLines(type) || /json-seq|stream/.test(type);
  let length = 0;
  let lastByte = 0;
  /** For JSON, whether its first line is a whole object, as no document that is laid out in lines has. */
  let isInLines: boolean | undefined;
  const isStream = () => isDeclared || (length === 0 ? listenMs !== undefined : isInLines === true);
  let unfinished: Heard["unfinished"];
  let isTimeUp = false;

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
        if (isTimeUp && isStream()) stop();
      }
    } catch (error) {
      if (
        error instanceof BridgeError ||
        !isStream() ||
        (!signal.aborted && !isDeclared && (length === 0 || kindOf(type) !== "json"))
      )
        throw error;
      unfinished = signal.aborted ? "was still open" : "broke off";
    }
  }
  const timeUp = () => {
    isTimeUp = true;
    if (isStream()) stop();
  };
  const timer = listenMs === undefined ? null : setTimeout(timeUp, listenMs);
  const bytes = await collect(heard(), MAX_MESSAGE_BYTES).finally(() => clearTimeout(timer));
  return bytes && unfinished ? { bytes: bytes.subarray(0, endOfWhole(bytes, isEvents)), unfinished } : { bytes };
}

/** A key that is wrapped into lines is found only when all of it is there. */
const WRAPPED_LINE = /^\s*(?:[\w+/=-]{32,}|-----BEGIN.*)\s*$/;

function endOfWhole(bytes: Uint8Array, isEvents: boolean): number {
  const lineBefore = (end: number) => (end < 2 ? 0 : bytes.lastIndexOf(LINE_FEED, end - 2) + 1);
  const isLast = (line: string) => (isEvents ? line.trim() === "" : !WRAPPED_LINE.test(line));
  let end = bytes.lastIndexOf(LINE_FEED) + 1;
  while (end > 0 && !isLast(lenientUtf8.decode(bytes.subarray(lineBefore(end), end)))) end = lineBefore(end);
  return end;
}
