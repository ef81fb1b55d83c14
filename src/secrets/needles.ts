import { toBase64, toBinaryText, toHex, utf8 } from "../base/bytes.ts";

/** A value shorter than this turns up inside other words by chance. */
export const SHORT = 6;

export interface Needle {
  text: string;
  wholeWord: boolean;
}

/** The forms in which a value may come back, apart from escapes, which the finder reads through. */
export function needlesFor(value: string): Needle[] {
  const bytes = utf8(value);
  const hex = toHex(bytes);
  const base64 = toBase64(bytes);
  const wholeWord = value.length < SHORT;
  // As bytes, the value matches its percent-encoding, and itself in a reply read with the wrong charset.
  const plain = [value, toBinaryText(bytes)].flatMap((text) => [text, text.replaceAll(" ", "+")]);
  const encoded = wholeWord ? [base64] : [base64, ...[0, 1, 2].map((offset) => base64Within(bytes, offset))];
  const urlSafe = encoded.map((text) => text.replaceAll("+", "-").replaceAll("/", "_"));
  const forms = value.length < 3 ? plain : [...plain, hex, hex.toUpperCase(), ...encoded, ...urlSafe];
  return [...new Set(forms)].map((text) => ({ text, wholeWord }));
}

/** The base64 characters that depend on `bytes` alone, when `offset` other bytes come first. */
function base64Within(bytes: Uint8Array, offset: number): string {
  const shifted = new Uint8Array(offset + bytes.length);
  shifted.set(bytes, offset);
  return toBase64(shifted).slice(Math.ceil((offset * 4) / 3), Math.floor((shifted.length * 4) / 3));
}
