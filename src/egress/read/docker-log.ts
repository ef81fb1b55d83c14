// Docker sends a container's output in frames: a byte that names the stream, three zeros, a 32-bit length, and the text.

import { lenientUtf8, toBinaryText } from "../../base/bytes.ts";
import { essenceOf } from "../../base/media-type.ts";
import type { Redactor } from "../redaction/redactor.ts";
import { wholeTextLength } from "./stream-end.ts";

const HEADER_BYTES = 8;
/** Standard input, output and error, and the daemon's own errors. */
const STREAMS = [0, 1, 2, 3];

export const isDockerStream = (type: string): boolean => /^application\/vnd\.docker\.\w+-stream$/.test(essenceOf(type));

/** The text of the frames, still to be redacted as a whole. Undefined for other bytes, as a container with a TTY sends. */
export function dockerLog(bytes: Uint8Array, type: string, isCut: boolean, redactor: Redactor): string | undefined {
  // Older daemons give a log no type, so there the frames must add up exactly.
  if (!(isDockerStream(type) || type === "") || !isFramed(bytes, isCut || type !== "")) return undefined;
  const only = (wanted: number) => STREAMS.map((stream) => (stream === wanted ? bytes.length : 0));
  const streams = STREAMS.map((stream) => payloads(bytes, only(stream)));
  // A frame of another stream may come in the middle of a secret, so each stream is searched and cut by itself.
  if (streams.some((stream) => redactor.suspects(lenientUtf8.decode(stream)))) {
    const texts = streams.map((stream) => redactor.text(lenientUtf8.decode(stream)));
    return texts.map((text) => (isCut ? text.slice(0, wholeTextLength(text, type)) : text)).join("");
  }
  const lengths = streams.map((stream) => (isCut ? wholeTextLength(toBinaryText(stream), type) : stream.length));
  return lenientUtf8.decode(payloads(bytes, lengths));
}

/** `end` may lie past the last byte. */
function* frames(bytes: Uint8Array) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at + HEADER_BYTES <= bytes.length; ) {
    const start = at + HEADER_BYTES;
    const end = start + view.getUint32(at + 4);
    // Read as one little-endian number, the first four bytes are the stream only if the three zeros are there.
    yield { stream: view.getUint32(at, true), start, end };
    at = end;
  }
}

function isFramed(bytes: Uint8Array, mayBreakOff: boolean): boolean {
  let last = 0;
  for (const { stream, end } of frames(bytes)) {
    if (stream >= STREAMS.length || (last === 0 && end === HEADER_BYTES)) return false;
    last = end;
  }
  return last === bytes.length || (mayBreakOff && last > 0);
}

/** The frames' contents in order, up to a number of bytes for each stream. */
function payloads(bytes: Uint8Array, limits: number[]): Uint8Array {
  const left = [...limits];
  const joined = new Uint8Array(bytes.length);
  let length = 0;
  for (const { stream, start, end } of frames(bytes)) {
    const room = left[stream] ?? 0;
    if (room === 0) continue;
    const payload = bytes.subarray(start, Math.min(end, start + room));
    joined.set(payload, length);
    length += payload.length;
    left[stream] = room - payload.length;
  }
  return new Uint8Array(joined.buffer.transfer(length));
}
