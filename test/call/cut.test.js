import fc from "fast-check";
import { expect, test } from "vitest";
import { sizeOf } from "../../src/base/json-size.ts";
import { cutToFit } from "../../src/call/reply/cut.ts";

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
