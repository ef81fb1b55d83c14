import type { JSONValue } from "json-p3";
import { parseIfJson } from "../../base/exact-json.ts";
import { isRawNumber } from "../../base/json.ts";
import { testPattern } from "../../base/safe-regex.ts";
import { scalarText } from "../../call/serialize-parameter.ts";
import { compileJsonPath } from "../../openapi/json-path.ts";
import type { Criterion } from "./arazzo.ts";
import { evaluate, isExpression, type Scope } from "./expressions.ts";

type Term = (scope: Scope) => unknown;

const TOKEN = /\s*(\|\||&&|[=!<>]=|[<>!()]|'(?:[^']|'')*'|"[^"]*"|[^\s=!<>()&|'"]+)/gy;

const COMPARISONS = new Map<string, (order: number) => boolean>([
  ["==", (order) => order === 0],
  ["!=", (order) => order !== 0],
  ["<", (order) => order < 0],
  ["<=", (order) => order <= 0],
  [">", (order) => order > 0],
  [">=", (order) => order >= 0],
]);

/** A test of a scope. Throws a plain error that says what is wrong with the criterion. */
export function compileCriterion({ type, condition, context }: Criterion): (scope: Scope) => boolean {
  if (type === "simple") {
    const term = new ConditionParser(condition).parse();
    return (scope) => isTruthy(term(scope));
  }
  if (!context || !isExpression(context)) {
    throw new Error(`a ${type} criterion needs a context, such as $response.body`);
  }
  if (type === "regex") {
    if (testPattern(condition, "") === undefined) throw new Error("the pattern is broken, or needs backtracking");
    return (scope) => testPattern(condition, scalarText(evaluate(context, scope) ?? null)) === true;
  }
  const query = compileJsonPath(condition);
  // The round trip turns numbers that were kept as digits into ones that can be compared.
  return (scope) =>
    query.match(JSON.parse(JSON.stringify(evaluate(context, scope) ?? null)) as JSONValue) !== undefined;
}

export const expressionsOfCriterion = ({ type, condition, context }: Criterion): string[] =>
  (type === "simple" ? Array.from(condition.matchAll(TOKEN), ([, token = ""]) => token) : [context ?? ""]).filter(
    isExpression,
  );

const isTruthy = (value: unknown) => value !== undefined && value !== null && value !== false;

/** Negative, zero or positive, or NaN for values that have no order. Text is compared ignoring case, as Arazzo says. */
function compare(left: unknown, right: unknown): number {
  if ((left ?? null) === null || (right ?? null) === null) return (left ?? null) === (right ?? null) ? 0 : Number.NaN;
  const [a = "", b = ""] = [left, right].map((value) => scalarText(value).toLowerCase());
  if (![left, right].some((value) => typeof value === "number" || isRawNumber(value))) {
    return a === b ? 0 : a < b ? -1 : 1;
  }
  return /^-?\d+$/.test(a) && /^-?\d+$/.test(b) ? Number(BigInt(a) - BigInt(b)) : Number.parseFloat(a) - Number(b);
}

class ConditionParser {
  readonly #tokens: string[];

  constructor(condition: string) {
    const matches = [...condition.matchAll(TOKEN)];
    const rest = condition.slice(matches.reduce((length, [whole]) => length + whole.length, 0)).trim();
    if (rest || matches.length > 200) {
      throw new Error(`cannot read the condition from ${rest.slice(0, 20) || "its 200th token"}`);
    }
    this.#tokens = matches.map(([, token = ""]) => token);
  }

  parse(): Term {
    const term = this.#either();
    if (this.#tokens.length > 0) throw new Error(`unexpected ${this.#tokens[0]} in the condition`);
    return term;
  }

  #either(): Term {
    const terms = [this.#both()];
    while (this.#take("||")) terms.push(this.#both());
    return terms.length === 1 ? (terms[0] as Term) : (scope) => terms.some((term) => isTruthy(term(scope)));
  }

  #both(): Term {
    const terms = [this.#comparison()];
    while (this.#take("&&")) terms.push(this.#comparison());
    return terms.length === 1 ? (terms[0] as Term) : (scope) => terms.every((term) => isTruthy(term(scope)));
  }

  #comparison(): Term {
    const left = this.#operand();
    const holds = COMPARISONS.get(this.#tokens[0] ?? "");
    if (!holds) return left;
    this.#tokens.shift();
    const right = this.#operand();
    return (scope) => holds(compare(left(scope), right(scope)));
  }

  #operand(): Term {
    if (this.#take("!")) {
      const term = this.#operand();
      return (scope) => !isTruthy(term(scope));
    }
    if (this.#take("(")) {
      const term = this.#either();
      if (!this.#take(")")) throw new Error("a bracket in the condition is not closed");
      return term;
    }
    const token = this.#tokens.shift() ?? "the end";
    if (isExpression(token)) return (scope) => evaluate(token, scope);
    const literal = /^['"]/.test(token) ? token.slice(1, -1).replaceAll("''", "'") : parseIfJson(token);
    if (literal === undefined) throw new Error(`expected a value or an expression in the condition, not ${token}`);
    return () => literal;
  }

  #take(token: string): boolean {
    return this.#tokens[0] === token && this.#tokens.shift() !== undefined;
  }
}
