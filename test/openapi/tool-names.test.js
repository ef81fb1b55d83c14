import fc from "fast-check";
import { expect, test } from "vitest";
import { nameOperations } from "../../src/openapi/tool-names.ts";

test.for([
  [{ operationId: "get-item_2" }, "get-item_2"],
  [{ operationId: "repos/get.one" }, "repos_get_one"],
  [{ operationId: "3dModels" }, "_3dModels"],
  [{ operationId: "注文" }, "get_items_id"],
  [{}, "get_items_id"],
  [{ operationId: "x", chosen: "look up" }, "look_up"],
  [{ operationId: "a".repeat(60) }, `${"a".repeat(41)}_4plte9`],
])("%j is named %s", ([operation, name]) => {
  expect(nameOperations([{ method: "GET", path: "/items/{id}", ...operation }], [operation.chosen])).toEqual([name]);
});

test("names are legal and unique, whatever the order, and an unrelated operation changes none", () => {
  const ids = fc.option(fc.constantFrom("a", "a.b", "a_b", "a/b", "x".repeat(60), "get_p1", "é"), { nil: undefined });
  const property = fc.property(fc.array(ids, { maxLength: 12 }), (operationIds) => {
    const operations = operationIds.map((operationId, n) => ({ method: "GET", path: `/p${n}`, operationId }));
    const names = nameOperations(operations);
    expect(new Set(names.filter((name) => /^[a-zA-Z_][\w-]{0,47}$/.test(name))).size).toBe(operations.length);
    expect(nameOperations([...operations, { method: "PUT", path: "/new" }].toReversed()).slice(1)).toEqual(
      names.toReversed(),
    );
  });
  fc.assert(property, { seed: 7 });
});
