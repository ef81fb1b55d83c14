// JMESPath within a budget. A short expression can double its result at each step, and the library has no limit.
import { compile, type JSONValue, TreeInterpreter } from "@jmespath-community/jmespath";
import { objectIn } from "./json.ts";
import { sizeOf } from "./json-size.ts";
import { MAX_MESSAGE_BYTES } from "./limits.ts";

type Node = ReturnType<typeof compile>;
type Interpreter = typeof TreeInterpreter;

/** A unit is one step, or eight bytes. */
const MAX_UNITS = 4_000_000;
/** Of a text that the library spreads into a list of characters. */
const MAX_SPREAD_CHARS = 1_000_000;
const NODE_UNITS: Partial<Record<Node["type"], number>> = {
  MultiSelectList: 20,
  MultiSelectHash: 8,
  Projection: 20,
  FilterProjection: 20,
  ValueProjection: 20,
  LetExpression: 500,
};

/** Evaluation never waits, so one counter serves every request. */
let left = 0;

function spend(units: number) {
  left -= units;
  if (left < 0) throw new Error("it takes too much work or memory. Use a simpler expression, or slice the list first");
}

const deepUnits = (value: unknown) => sizeOf(value, left * 8) / 8;
const lengthOf = (value: unknown) => (typeof value === "string" || Array.isArray(value) ? value.length : 0);
const spreadUnits = (value: unknown) => (lengthOf(value) > MAX_SPREAD_CHARS ? Infinity : lengthOf(value) / 8);

function shallowUnits(value: unknown): number {
  if (typeof value === "string") return value.length / 8;
  return Array.isArray(value) ? value.length : value && typeof value === "object" ? Object.keys(value).length * 4 : 0;
}

/** What a function costs beyond a look at its arguments, worked out before it runs. */
function functionUnits(name: string, args: unknown[]): number {
  const [first, second, third] = args;
  if (name === "to_string" || name === "contains") return deepUnits(args);
  if (name === "join") return deepUnits(second) + (lengthOf(first) * lengthOf(second)) / 8;
  if (name === "replace") return ((lengthOf(first) + 1) * (lengthOf(third) + 32)) / (lengthOf(second) || 1) / 8;
  if (name === "split") return lengthOf(first) * (second === "" ? 2 : 0.5);
  if (name.startsWith("pad_")) return Math.abs(Number(second) || 0) / 8;
  if (name === "zip" || name === "items" || name === "group_by") return 20 * shallowUnits(first);
  return typeof first === "string" && (name === "length" || name === "reverse") ? spreadUnits(first) : 0;
}

/** The library exports an instance, which its other users share, and not the class. */
const LibraryInterpreter = TreeInterpreter.constructor as new () => Interpreter;

class BudgetedInterpreter extends LibraryInterpreter {
  /** The library evaluates the body of a `let` in a new interpreter of its own class, which would have no budget. */
  override withScope(scope: Parameters<Interpreter["withScope"]>[0]): Interpreter {
    return Object.setPrototypeOf(super.withScope(scope), BudgetedInterpreter.prototype);
  }

  override visit(node: Node, value: JSONValue | Node): ReturnType<Interpreter["visit"]> {
    spend(NODE_UNITS[node.type] ?? 1);
    // Most steps only read a member, and need not pay for the closure below.
    return node.type === "Field" ? super.visit(node, value) : this.visitCostly(node, value);
  }

  private visitCostly(node: Node, value: JSONValue | Node): ReturnType<Interpreter["visit"]> {
    // Operands are evaluated here and handed on as literals, so that the cost is known before it is incurred.
    const known = (operand: Node) => ({ type: "Literal", value: this.visit(operand, value) as JSONValue }) as const;
    if (node.type === "Flatten") {
      const child = known(node.child);
      for (const item of Array.isArray(child.value) ? child.value : [])
        spend(Array.isArray(item) ? item.length + 1 : 1);
      return super.visit({ ...node, child }, value);
    }
    if (node.type === "Comparator") {
      const [first, second] = [known(node.left), known(node.right)];
      if (first.value && second.value && typeof first.value === "object") spend(deepUnits(first.value));
      return super.visit({ ...node, left: first, right: second }, value);
    }
    if (node.type === "Function") {
      const children = node.children.map(known);
      const args = children.map((child) => child.value);
      spend(args.reduce((sum: number, arg) => sum + shallowUnits(arg), functionUnits(node.name, args)));
      return super.visit({ ...node, children }, value);
    }
    if (node.type === "Slice") spend(typeof value === "string" ? spreadUnits(value) : lengthOf(value));
    return super.visit(node, value);
  }
}

const interpreter = new BudgetedInterpreter();

/** Throws if the expression is not valid, fails on this body, or runs over the budget. */
export function evaluate(body: unknown, expression: string): unknown {
  left = MAX_UNITS;
  try {
    const result = interpreter.search(compile(expression), body as JSONValue) ?? null;
    // A result may hold one value many times, and is large only when it is written out.
    if (sizeOf(result, 2 * MAX_MESSAGE_BYTES) > 2 * MAX_MESSAGE_BYTES) spend(Infinity);
    return result;
  } finally {
    // The interpreter would keep the body in memory until its next search.
    left = MAX_UNITS;
    interpreter.search({ type: "Current" }, null);
  }
}

/** The names of the functions that an expression calls. Throws if it is not valid. */
export const functionsIn = (expression: string): string[] => functionsUnder(compile(expression));

function functionsUnder(node: unknown): string[] {
  if (typeof node !== "object" || node === null) return [];
  const { type, name } = objectIn(node);
  // A literal may hold anything, even what looks like a node.
  if (type === "Literal") return [];
  return [...(type === "Function" ? [String(name)] : []), ...Object.values(node).flatMap(functionsUnder)];
}
