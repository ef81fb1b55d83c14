import fc from "fast-check";
import { expect, test } from "vitest";
import { sizeOf } from "../../src/base/json-size.ts";
import { cutToFit } from "../../src/call/reply/cut.ts";
import { cutResult } from "../../src/call/reply/cut-result.ts";

const bulky = fc.oneof(fc.jsonValue(), fc.string({ unit: "binary", minLength: 300, maxLength: 900 }));
const bodies = fc.oneof(
  bulky,
  fc.array(bulky, { minLength: 20, maxLength: 60 }),
  fc.dictionary(fc.string(), bulky, { minKeys: 5, maxKeys: 80, size: "max" }),
);

test("any value is cut to valid JSON within the limit, with its status, and says so exactly when it was", () => {
  const property = fc.property(bodies, fc.integer({ min: 500, max: 5000 }), (body, limit) => {
    const data = { status: 200, body };
    const cut = cutToFit(data, limit, "Ask for less.");
    expect(sizeOf(data, Infinity)).toBe(JSON.stringify(data).length);
    expect(JSON.stringify(cut).length).toBeLessThanOrEqual(limit);
    expect([cut.status, "truncated" in cut]).toEqual([200, JSON.stringify(data).length > limit]);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test("any result is cut within the limit, keeps its status, and is not complete", () => {
  const beside = fc.record({ hint: fc.string({ size: "large" }), envelope: bodies, next: bulky }, { requiredKeys: [] });
  const property = fc.property(bodies, beside, fc.integer({ min: 400, max: 5000 }), (body, more, limit) => {
    const result = { status: 200, headers: {}, body, pages: { count: 1, complete: true }, ...more };
    const cut = cutResult(result, limit);
    expect(JSON.stringify(cut).length).toBeLessThanOrEqual(limit);
    expect(cut).toMatchObject({ status: 200, pages: { complete: cut === result } });
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test("next is kept only where every item is shown, whole or reduced", () => {
  const sizes = [fc.integer({ min: 1, max: 300 }), fc.nat(2000), fc.integer({ min: 500, max: 9000 })];
  const kinds = new Set();
  const property = fc.property(...sizes, (count, width, limit) => {
    const items = Array.from({ length: count }, (_, id) => ({ note: "n ".repeat(width), title: `Item ${id}`, id }));
    const cut = cutResult({ status: 200, body: { items }, next: { page: 2 } }, limit);
    expect(JSON.stringify(cut).length).toBeLessThanOrEqual(limit);
    const rest = cut.truncated?.rest ?? [];
    kinds.add(cut.next ? Object.keys(rest.at(-1) ?? { whole: true }).join() : "no next");
    if (cut.next) expect([...cut.body.items, ...rest].map(({ id }) => id)).toEqual(items.map(({ id }) => id));
    else expect(cut.truncated.hint).toContain("More pages follow");
  });
  fc.assert(property, { seed: 4, numRuns: 400 });
  expect([...kinds]).toEqual(expect.arrayContaining(["id,title", "id", "no next"]));
});
