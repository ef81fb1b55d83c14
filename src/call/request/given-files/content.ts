// A file's content as text or base64, a piece at a time.
import { concat, toBase64, toBinaryText, utf8 } from "../../../base/bytes.ts";
import { BridgeError } from "../../../base/error.ts";
import type { Streamed } from "../../../http/streamed.ts";
import type { Encode } from "../../../secrets/placeholders.ts";

export type Texts = () => AsyncIterable<string>;

/** Longer than anything that is looked for. */
const SEAM_CHARS = 32;

export const asBase64 = (file: Streamed): Texts =>
  async function* () {
    let left: Uint8Array = new Uint8Array(0);
    for await (const chunk of file.chunks()) {
      const bytes = concat([left, chunk]);
      const whole = bytes.length - (bytes.length % 3);
      left = bytes.slice(whole);
      yield toBase64(bytes.subarray(0, whole));
    }
    yield toBase64(left);
  };

export const asText = (file: Streamed, place: string): Texts =>
  async function* () {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    const decode = (chunk?: Uint8Array) => {
      try {
        return decoder.decode(chunk, { stream: chunk !== undefined });
      } catch {
        throw new BridgeError(
          "invalid_arguments",
          `Nothing was sent. The file for ${place} is not UTF-8 text. To send it as base64, add "content_type": "application/octet-stream".`,
        );
      }
    };
    for await (const chunk of file.chunks()) yield decode(chunk);
    yield decode();
  };

/** `bytes` spares a first reading, where the length is known without one. */
export async function encoded(texts: Texts, encode: Encode, bytes?: number): Promise<Streamed> {
  async function* chunks() {
    for await (const text of texts()) yield utf8(encode(text));
  }
  if (bytes !== undefined) return { bytes, chunks };
  let length = 0;
  for await (const chunk of chunks()) length += chunk.length;
  return { bytes: length, chunks };
}

export async function wholeText(texts: Texts): Promise<string> {
  let whole = "";
  for await (const text of texts()) whole += text;
  return whole;
}

/** The first match of each pattern that has one. */
export async function matchesIn(file: Streamed, patterns: RegExp[]): Promise<string[]> {
  const matches = new Map<RegExp, string>();
  let text = "";
  for await (const chunk of file.chunks()) {
    text = text.slice(-SEAM_CHARS) + toBinaryText(chunk);
    for (const pattern of patterns) {
      const match = pattern.exec(text)?.[0];
      // The copy lets go of the text, of which a match is only a view.
      if (match && !matches.has(pattern)) matches.set(pattern, [...match].join(""));
    }
  }
  return [...matches.values()];
}
