// Where to end a body that was cut off. The first part of a secret is found by no search, so a body ends where no secret
// can go on. That place does not depend on any secret's value, or a caller could test guesses by it.

import { essenceOf, isJsonLines } from "../../base/media-type.ts";

/** A key that is wrapped into lines is found only when all of it is there. */
const WRAPPED_LINE = /^\s*(?:[\w+/=-]{32,}|-----BEGIN.*)\s*$/;
/** The first line of such a key may follow a label. */
const STARTS_WRAPPING = /[\w+/=-]{32}$/;
/** More than a secret takes in its usual spellings: a Worker's variable holds 5 KB. */
const HELD_BACK_CHARS = 16 * 1024;

/** How much of a text to keep. It must be redacted already, since this cut could split a secret that came whole. */
export function wholeTextLength(text: string, type: string): number {
  const isEvents = essenceOf(type) === "text/event-stream";
  // A progress bar ends its lines with a carriage return alone.
  const lineEnd = text.includes("\n") ? "\n" : "\r";
  const lineBefore = (end: number) => (end < 2 ? 0 : text.lastIndexOf(lineEnd, end - 2) + 1);
  const lineAt = (end: number) => text.slice(lineBefore(end), end).trimEnd();
  let end = text.lastIndexOf(lineEnd) + 1;
  if (end === 0) return isEvents || isJsonLines(type) ? 0 : Math.max(0, text.length - HELD_BACK_CHARS);
  while (end > 0 && (isEvents ? lineAt(end) !== "" : WRAPPED_LINE.test(lineAt(end)))) end = lineBefore(end);
  return STARTS_WRAPPING.test(lineAt(end).slice(-32)) ? lineBefore(end) : end;
}

/** Binary data is kept up to its last control byte, leaving out white space and the zeros of UTF-16. */
export const wholeBytesLength = (bytes: Uint8Array): number =>
  bytes.findLastIndex((byte) => byte > 0 && byte < 32 && (byte < 9 || byte > 13)) + 1;

/** Half a character at the end would make UTF-8 pass for binary data. */
export function withoutLastCharacter(bytes: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  if ((bytes.at(-1) ?? 0) < 0x80) return bytes;
  const lead = bytes.findLastIndex((byte) => byte < 0x80 || byte >= 0xc0);
  return bytes.subarray(0, Math.max(lead, bytes.length - 4, 0));
}
