import { isObject } from "../../base/json.ts";
import { testPattern } from "../../base/safe-regex.ts";
import type { Criterion } from "./arazzo.ts";
import { Budget } from "./budget.ts";
import { compileTemplate, inPattern } from "./embed.ts";
import { asText, asWritten, embeddedIn, evaluate, isExpression, type Scope } from "./expressions.ts";
import { compileQuery, languageOf } from "./selectors.ts";
import { compileSimple, expressionsOfSimple } from "./simple-condition.ts";

/** Is told why a condition could not be evaluated, which makes it fail. */
export type OnFault = (fault: string) => void;

type Match = (subject: unknown, scope: Scope, budget: Budget) => boolean | { fault: string };

const typeOf = ({ type, version }: Criterion) => (isObject(type) ? type : { type, version });
const languageIn = (criterion: Criterion) => languageOf(typeOf(criterion), ["simple", "regex", "jsonpath"]).name;

/** A test of a scope. Throws a plain error that says what is wrong with the criterion. */
export function compileCriterion(criterion: Criterion): (scope: Scope, budget?: Budget, report?: OnFault) => boolean {
  const { condition, context } = criterion;
  const language = languageIn(criterion);
  if (language === "simple") {
    const holds = compileSimple(condition);
    return (scope, budget = new Budget()) => holds(scope, budget);
  }
  if (!context || !isExpression(context)) {
    throw new Error(`a ${language} criterion needs a context, such as $response.body`);
  }
  const match = language === "regex" ? patternMatch(condition) : queryMatch(condition, typeOf(criterion));
  return (scope, budget = new Budget(), report = undefined) => {
    const subject = evaluate(context, scope) ?? null;
    const result = subject !== null && match(subject, scope, budget);
    if (typeof result === "object") report?.(`${condition} counts as unmet, because ${result.fault}.`);
    return result === true;
  };
}

function patternMatch(condition: string): Match {
  const template = compileTemplate(condition, inPattern);
  if (testPattern(template.sample, "") === undefined) {
    throw new Error("the pattern is broken, or needs backtracking. Write it without look-around and back-references");
  }
  return (subject, scope, budget) => {
    const filled = template.fill(scope, budget);
    if ("fault" in filled) return filled;
    budget.spend("queries");
    budget.read(subject);
    const matches = testPattern(filled.text, asText(asWritten(subject)));
    if (matches !== undefined) return matches;
    // To take this for "no match" would let a write past the criterion that guards it.
    throw budget.stop(`The pattern ${condition} is too much work on these values. Give it a smaller context.`);
  };
}

function queryMatch(condition: string, type: unknown): Match {
  const query = compileQuery(condition, type, true);
  return (subject, scope, budget) => {
    const found = query(subject, scope, budget);
    return "fault" in found ? found : found.paths.length > 0;
  };
}

export const expressionsOfCriterion = (criterion: Criterion): string[] =>
  languageIn(criterion) === "simple"
    ? expressionsOfSimple(criterion.condition)
    : [criterion.context ?? "", ...embeddedIn(criterion.condition)];

export const firstUnmet = (criteria: Criterion[], scope: Scope, budget: Budget, report: OnFault) =>
  criteria.find((criterion) => !compileCriterion(criterion)(scope, budget, report));
