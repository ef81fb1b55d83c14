// A body that may never end. When listening stops, what has come is kept.
import { BridgeError } from "../../base/error.ts";
import { isJsonLines, kindOf } from "../../base/media-type.ts";
import { isDockerStream } from "./docker-log.ts";

export interface Listening {
  /** Without it, until the request's timeout. */
  listenMs?: number;
  /** Set where a body that goes on is of no use, unless its type or `listenMs` says that it will. */
  expectsEnd?: boolean;
}

/** What became of a stream that did not end. */
export type Unfinished = "was still open" | "broke off" | "passed the size limit";

const [LINE_FEED, RETURN, CLOSING_BRACE] = [10, 13, 125];

/**
 * Of a body that has no length. Many streams are labelled as JSON or plain text, and show what they are only by going
 * on. With `_wait`, any type may.
 */
export function mayBeStream(status: number, type: string, { listenMs, expectsEnd }: Listening): boolean {
  if (listenMs !== undefined) return true;
  if (status >= 300 || (expectsEnd && !isDeclaredStream(type))) return false;
  return /json|^text\/(?:event-stream|plain)/.test(type) || isDockerStream(type);
}

export const isDeclaredStream = (type: string): boolean => isJsonLines(type) || /json-seq|(?<!octet-)stream/.test(type);

/** What to say of a body whose reading failed after `bytes`. Throws `error` unless the body was a stream. */
export function endOfStream(
  error: unknown,
  bytes: Uint8Array,
  type: string,
  { listenMs }: Listening,
  signal: AbortSignal,
): Unfinished {
  const isJson = kindOf(type) === "json";
  const end = bytes.indexOf(LINE_FEED);
  // The first line of a JSON stream is a whole object, which is not so in a document that is laid out in lines.
  const isInLines = end >= 0 && (!isJson || bytes[bytes[end - 1] === RETURN ? end - 2 : end - 1] === CLOSING_BRACE);
  // Plain text that breaks off is more likely half a document than a stream.
  const isStream = signal.aborted ? listenMs !== undefined || isInLines : isInLines && isJson;
  if (error instanceof BridgeError || !(isDeclaredStream(type) || isStream)) throw error;
  return signal.aborted ? "was still open" : "broke off";
}
