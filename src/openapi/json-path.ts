// JSONPath within a budget. A short query such as `$..*..*..*` visits more nodes than memory holds.

import { FunctionExpressionType, JSONPathEnvironment, type JSONValue, jsonpath } from "json-p3";
import { MAX_DEPTH } from "../base/limits.ts";
import { PatternBudget, testPattern } from "../base/safe-regex.ts";

/** Nodes that one query may visit or select. Each takes about 150 bytes while it is held. */
const MAX_STEPS = 1_000_000;
const MAX_HELD = 300_000;

/** A query never waits, so one budget serves every request. */
let spent = { steps: 0, held: 0, patterns: new PatternBudget() };

function spend(steps: number, held: number) {
  spent.steps += steps;
  spent.held += held;
  if (spent.steps > MAX_STEPS || spent.held > MAX_HELD) throw new Error("the query visits too many nodes. Narrow it");
}

const environment = new JSONPathEnvironment({ maxRecursionDepth: MAX_DEPTH + 1 });

// The library's own `match` and `search` use the runtime's regular expressions, which can backtrack for ever.
for (const [name, frame] of [
  ["match", (pattern: string) => `^(?:${pattern})$`],
  ["search", (pattern: string) => pattern],
] as const) {
  environment.functionRegister.set(name, {
    argTypes: [FunctionExpressionType.ValueType, FunctionExpressionType.ValueType],
    returnType: FunctionExpressionType.LogicalType,
    call: (text: unknown, pattern: unknown) =>
      typeof text === "string" &&
      typeof pattern === "string" &&
      testPattern(frame(pattern), text, spent.patterns) === true,
  });
}

const { JSONPathSelector, NameSelector, IndexSelector } = jsonpath.selectors;

/** Makes each selector of one compiled query spend from the budget, including those nested in its filters. */
function meterSelectors(part: unknown) {
  if (typeof part !== "object" || part === null || part === environment) return;
  for (const inner of Object.values(part)) meterSelectors(inner);
  if (!(part instanceof JSONPathSelector)) return;
  const resolve = part.resolve.bind(part);
  // What a name or an index selects is no more than what it was given.
  const multiplies = !(part instanceof NameSelector || part instanceof IndexSelector);
  part.resolve = (node) => {
    const nodes = resolve(node);
    spend(1 + nodes.length, multiplies ? nodes.length : 0);
    return nodes;
  };
}

/** An RFC 9535 query. Throws if the text is not one. */
export function compileJsonPath(text: string) {
  const compiled = environment.compile(text);
  meterSelectors(compiled);
  /** Throws when it runs over the budget. `onSteps` is told what it cost. */
  const query = (value: JSONValue, onSteps?: (steps: number) => void) => {
    spent = { steps: 0, held: 0, patterns: new PatternBudget() };
    const nodes = compiled.query(value);
    onSteps?.(spent.steps);
    return nodes;
  };
  return { query, match: (value: JSONValue) => query(value).nodes[0], singularQuery: () => compiled.singularQuery() };
}

export type JsonPath = ReturnType<typeof compileJsonPath>;
