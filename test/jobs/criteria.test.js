import { expect, test } from "vitest";
import { compileCriterion } from "../../src/jobs/workflow/criteria.ts";

const scope = {
  statusCode: 201,
  inputs: { "a.b": 1 },
  response: { header: { "x-next": "2" }, body: { state: "It's Done", items: [{ n: 5 }], off: false } },
};

test.for([
  ["$statusCode == 201", true],
  ["$statusCode=='201'", true],
  ["$statusCode >= 200 && $statusCode < 201", false],
  ["$statusCode == 200 || $statusCode == 201 && $inputs.a.b == 1", true],
  ["!($statusCode == 200)", true],
  ["$response.body#/state == 'it''s done'", true],
  ["$response.body.items[0].n > 4.5", true],
  ["$response.header.X-Next != null", true],
  ["$response.body#/missing == null", true],
  ["$response.body#/missing < 1", false],
  ["$response.body#/off", false],
])("%s is %s", ([condition, holds]) => {
  expect(compileCriterion({ type: "simple", condition })(scope)).toBe(holds);
});

test.for([
  ["regex", "$statusCode", "^2\\d\\d$", true],
  ["regex", "$response.body#/state", "^done", false],
  ["jsonpath", "$response.body", "$.items[?@.n == 5]", true],
  ["jsonpath", "$response.body", "$.items[?@.n == 6]", false],
])("%s on %s: %s is %s", ([type, context, condition, holds]) => {
  expect(compileCriterion({ type, context, condition })(scope)).toBe(holds);
});

test.for(["$statusCode = 200", "($statusCode == 200", "$status == 200", "200 200", ""])(
  "%j is refused",
  (condition) => {
    expect(() => compileCriterion({ type: "simple", condition })).toThrow(/condition/);
  },
);
