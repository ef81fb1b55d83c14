import fc from "fast-check";
import { expect, test } from "vitest";
import { Finder } from "../../src/egress/redaction/finder.ts";
import { redactedChunks } from "../../src/egress/redaction/redact-stream.ts";
import { Redactor } from "../../src/egress/redaction/redactor.ts";

const KEY = "Zk7Qw2/Lm9Xv4+Rt8Bn3";
const redactor = new Redactor(() => [[new Finder([KEY])]]);
// The caller's own value is the key's start with the text before it, as a guess would be.
redactor.add(`is ${KEY.slice(0, 4)}`);

const SPELLINGS = [KEY, btoa(`x${KEY}`), [...KEY].map((char) => `%25${char.charCodeAt(0).toString(16)}`).join("")];
/** Where the first window ends, and where what is known of the body then ends. */
const SEAMS = [528 * 1024, 544 * 1024];

async function streamed(text, size, isText = true) {
  const bytes = Buffer.from(text);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const parts = [];
  for await (const chunk of redactedChunks(chunks(), redactor, isText)) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts).toString();
}

test("a stream is redacted as its whole text would be, wherever a copy lies across a seam", async () => {
  const holds = fc.asyncProperty(
    fc.constantFrom(...SEAMS),
    fc.integer({ min: -110, max: 10 }),
    fc.constantFrom(...SPELLINGS),
    fc.integer({ min: 999, max: 700_000 }),
    async (seam, shift, copy, size) => {
      const text = `${" ".repeat(seam + shift)}é is ${copy}${copy} ${"-".repeat(40_000)}`;
      expect((await streamed(text, size)).trim()).toBe(redactor.text(text).trim());
    },
  );
  await fc.assert(holds, { seed: 22, numRuns: 120 });
});

test.for([
  ["is not text", KEY, false],
  ["is in UTF-16", [...KEY].join("\0"), true],
])("a body that holds a secret and %s is withheld", async ([, text, isText]) => {
  await expect(streamed(text, 7, isText)).rejects.toThrow("withheld");
});
