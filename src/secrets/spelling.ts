// A stand-in holds a quotation mark. How that comes to be spelt shows how its value must be.
import { escapeMarkup, escapeXml, percentEncode } from "../base/text.ts";
import { type Encode, inJsonString } from "./placeholders.ts";

const ENCODINGS = [inJsonString, percentEncode, escapeMarkup, escapeXml];
const MAX_LAYERS = 3;

/** The encodings, one inside another, that spell a quotation mark as `quote`. */
export function encodingThatGives(quote: string, inner: Encode = String, layers = 0): Encode | undefined {
  if (inner('"') === quote) return inner;
  for (const outer of layers < MAX_LAYERS ? ENCODINGS : []) {
    const found = encodingThatGives(quote, (value) => outer(inner(value)), layers + 1);
    if (found) return found;
  }
  return undefined;
}
