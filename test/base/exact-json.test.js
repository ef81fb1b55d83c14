import fc from "fast-check";
import { expect, test } from "vitest";
import { parseExact } from "../../src/base/exact-json.ts";

const numbers = fc.stringMatching(/^-?(?:0|[1-9]\d{0,19})(?:\.\d{1,19})?(?:[eE][+-]?\d{1,3})?$/);

test("any number survives digit for digit, and text that looks like one stays text", () => {
  const property = fc.property(numbers, numbers, (a, b) => {
    const text = `{"a":[${a},{"__proto__":${b}}],"s":"\\",[${a}]\\\\","b":${b}}`;
    expect(JSON.stringify(parseExact(text, "digits"))).toBe(text);
    expect(JSON.stringify(parseExact(` ${a}`, "digits"))).toBe(a);
  });
  fc.assert(property, { seed: 8, numRuns: 500 });
});

test.for(["12345678901234567", "-0.12345678901234567", "1e400", "-1.5E-400"])(
  "%s keeps its value anywhere",
  (number) => {
    const texts = [`[${number}]`, `[0,\n ${number}]`, `{"a": ${number}}`];
    expect(texts.map((text) => JSON.stringify(parseExact(text)))).toEqual(texts.map((text) => text.replace(/\s/g, "")));
  },
);

test.for(["[01.0]", "[1.0.0]", "{1.0: 2}", "[1.0", "[1.e5, 1.0]"])("%s is still not JSON", (text) => {
  expect(() => parseExact(text, "digits")).toThrow();
});
