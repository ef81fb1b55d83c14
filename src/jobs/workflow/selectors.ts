// JSONPath and JSON Pointer, as criteria, selectors and the targets of replacements use them.
import type { JSONValue } from "json-p3";
import { BridgeError, messageOf } from "../../base/error.ts";
import { isObject, type JsonObject } from "../../base/json.ts";
import { suggestion } from "../../base/near-names.ts";
import { fromPointer } from "../../base/pointer.ts";
import { compileJsonPath } from "../../openapi/json-path.ts";
import type { Budget } from "./budget.ts";
import { compileTemplate, inJsonPath, inPointer, withoutStrings } from "./embed.ts";
import { asQueried, isExpression, type Scope } from "./expressions.ts";

const DRAFT = "draft-goessner-dispatch-jsonpath-00";
const VERSIONS = { simple: [], regex: [], jsonpath: ["rfc9535", DRAFT], jsonpointer: ["rfc6901"] };

/** Reads a type, which is a name or `{type, version}`. Throws a plain error unless it is one of `allowed`. */
export function languageOf<Name extends keyof typeof VERSIONS>(written: unknown, allowed: Name[]) {
  const { type, version }: JsonObject = isObject(written) ? written : { type: written };
  const name = allowed.find((candidate) => candidate === type);
  if (!name) throw new Error(`the type ${type} cannot run here. Use ${allowed.join(" or ")}`);
  const versions: unknown[] = VERSIONS[name];
  if (version !== undefined && versions.length > 0 && !versions.includes(version)) {
    throw new Error(`${name} has no version ${version}.${suggestion(String(version), VERSIONS[name])}`);
  }
  return { name, isDraft: version === DRAFT };
}

export interface Selector {
  context: string;
  selector: string;
  type: unknown;
}

export const isSelector = (value: JsonObject): value is JsonObject & Selector =>
  typeof value.context === "string" &&
  isExpression(value.context) &&
  typeof value.selector === "string" &&
  value.type !== undefined;

export interface Found {
  /** Paths and not values, because a query runs on a copy that has lost its seals and its long numbers. */
  paths: string[][];
  /** Whether the query could never match more than one. */
  isSingular: boolean;
}

export type SelectorQuery = (subject: unknown, scope: Scope, budget: Budget) => Found | { fault: string };

/** Throws a plain error that says what is wrong with the query. */
export function compileQuery(written: string, type: unknown, needsOnlyOne = false): SelectorQuery {
  const { name, isDraft } = languageOf(type, ["jsonpath", "jsonpointer"]);
  const template = compileTemplate(written, name === "jsonpath" ? inJsonPath : inPointer);
  if (name === "jsonpath") compileJsonPath(template.sample);
  else if (!/^(?:\/|$)/.test(written)) {
    throw new Error(`${written} is not a JSON Pointer. Start it with /, or give the type jsonpath`);
  }
  // The draft's other script expressions are no valid RFC 9535, but this one would be read as a member's name.
  if (isDraft && /\.length\b/.test(withoutStrings(template.sample))) {
    throw new Error("the draft's .length cannot run here. Use length() and the version rfc9535");
  }
  return (subject, scope, budget) => {
    const filled = template.fill(scope, budget);
    if ("fault" in filled) return filled;
    if (name === "jsonpointer") return { paths: [fromPointer(filled.text)], isSingular: true };
    return runJsonPath(filled.text, subject, budget, needsOnlyOne);
  };
}

function runJsonPath(text: string, subject: unknown, budget: Budget, needsOnlyOne: boolean): ReturnType<SelectorQuery> {
  let query: ReturnType<typeof compileJsonPath>;
  try {
    query = compileJsonPath(text);
  } catch {
    return { fault: "its values make it invalid JSONPath" };
  }
  budget.spend("queries");
  budget.read(subject);
  const root = asQueried(subject ?? null) as JSONValue;
  try {
    const nodes = needsOnlyOne ? [query.match(root) ?? []].flat() : query.query(root).nodes;
    return { paths: nodes.map(({ location }) => location.map(String)), isSingular: query.singularQuery() };
  } catch (error) {
    // To take this for "no match" would let a write past the criterion that guards it.
    throw budget.stop(`A JSONPath query could not finish: ${messageOf(error).replace(/\.$/, "")}. Narrow it.`);
  }
}

/** For a query whose result is needed, where there is no criterion that could fail in its place. */
export function mustFind(written: string, result: ReturnType<SelectorQuery>): Found {
  if ("fault" in result) throw new BridgeError("step_failed", `${written} cannot be used: ${result.fault}.`);
  return result;
}
