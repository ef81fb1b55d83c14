// For the differential tests and the fuzzer: a document read through the slicers, to compare with a whole parse.
import fc from "fast-check";
import { stringify } from "yaml";
import { IN_SECTIONS } from "../../src/openapi/read/slicer.ts";

/** Feeds `text` to a slicer in chunks of the given sizes, and puts its parts back together. */
export function reassemble(Slicer, text, sizes = [Infinity]) {
  const slicer = new Slicer(IN_SECTIONS);
  const holder = {};
  const take = (parts) => {
    for (const { path, json } of parts) {
      const steps = ["root", ...path];
      const parent = steps.slice(0, -1).reduce((object, step) => object[step], holder);
      const value = json.length > 0 ? JSON.parse(Buffer.from(json).toString()) : {};
      Object.defineProperty(parent, steps.at(-1), { value, enumerable: true, configurable: true });
    }
  };
  const bytes = Buffer.from(text);
  for (let [at, turn] = [0, 0]; at < bytes.length; at += sizes[turn++ % sizes.length]) {
    take(slicer.write(bytes.subarray(at, at + sizes[turn % sizes.length])));
  }
  take(slicer.end());
  return holder.root;
}

const TRICKY = [
  "paths:",
  "- a",
  "# no",
  "a: b",
  "---",
  "  x",
  '"',
  "'",
  "\\",
  "\n",
  "\n\n",
  "{",
  "]",
  "/*",
  "//",
  "é😀",
  "*a",
  "&a",
  "? ",
  " ",
  "\t",
  "word ".repeat(20),
];
const strings = fc
  .array(fc.oneof(fc.constantFrom(...TRICKY), fc.string({ maxLength: 4 })), { maxLength: 5 })
  .map((pieces) => pieces.join(""));
const keys = fc
  .oneof(fc.constantFrom("paths", "components", "schemas", "definitions", "/a/{b}", "200", "k".repeat(1100)), strings)
  .filter((key) => key !== "<<");
const { value, object } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(strings, fc.integer(), fc.boolean(), fc.constant(null), fc.constant(1.5e-7)),
    fc.array(tie("value"), { maxLength: 3 }),
    tie("object"),
    tie("object"),
  ),
  object: fc.dictionary(keys, tie("value"), { maxKeys: 4, noNullPrototype: true }),
}));

export const chunkSizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1, maxLength: 4 });

export const jsonTexts = fc
  .tuple(value, fc.constantFrom(0, 2, "\t"))
  .map(([document, indent]) => JSON.stringify(document, null, indent));

const yamlStyles = fc.record({
  indent: fc.integer({ min: 2, max: 5 }),
  indentSeq: fc.boolean(),
  lineWidth: fc.constantFrom(0, 30, 80),
  directives: fc.constantFrom(true, null),
  collectionStyle: fc.constantFrom("any", "any", "any", "flow"),
  defaultStringType: fc.constantFrom("PLAIN", "QUOTE_DOUBLE", "QUOTE_SINGLE", "BLOCK_LITERAL"),
  defaultKeyType: fc.constantFrom("PLAIN", "QUOTE_DOUBLE"),
});

/** The shared object becomes an anchor in one slice and an alias in another. */
export const yamlTexts = fc
  .tuple(object, object, yamlStyles, fc.constantFrom("\n", "\r\n"))
  .map(([document, shared, style, eol]) =>
    stringify({ first: shared, ...document, webhooks: { again: shared } }, style).replaceAll("\n", eol),
  );

/** A text with one character dropped, or one put in. */
export const damaged = (texts) =>
  fc.tuple(texts, fc.nat(), fc.constantFrom("", ...'{}[]:,"\\0e-x \n')).map(([text, position, char]) => {
    const chars = [...text];
    chars.splice(position % chars.length, char ? 0 : 1, char);
    return chars.join("");
  });
