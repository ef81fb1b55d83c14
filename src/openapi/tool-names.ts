import { shortHash } from "../base/text.ts";
import { type OperationEntry, routeOf } from "./model.ts";

const MAX_LENGTH = 48;
const LEGAL = /^[a-zA-Z_][a-zA-Z0-9_-]{0,47}$/;

type Nameable = Pick<OperationEntry, "method" | "path" | "operationId">;

/** The nearest name that every client takes. One that is too long ends in a hash of the whole. */
export function legalName(text: string): string {
  if (LEGAL.test(text)) return text;
  const name = text.replace(/[^a-zA-Z0-9_-]/gu, "_").replace(/^(?![a-zA-Z_])/, "_");
  return name.length <= MAX_LENGTH ? name : withSuffix(name, text);
}

export const withSuffix = (name: string, source: string): string =>
  `${name.slice(0, MAX_LENGTH - 7)}_${shortHash(source)}`;

/**
 * A unique name for each operation. Where several want one name, only an operation with a better claim than
 * all the others keeps it, and the rest add a hash of their route. No name depends on the order of the spec.
 * `chosen` holds each operation's `x-mcp-tool-name`.
 */
export function nameOperations(
  operations: readonly Nameable[],
  chosen: readonly (string | undefined)[] = [],
): string[] {
  const wishes = operations.map((operation, index) => wishOf(operation, chosen[index]));
  /** For each name, the best claim to it. Half a point off marks one that is shared, and so is nobody's. */
  const claims = new Map<string, number>();
  for (const { name, claim } of wishes) {
    const best = claims.get(name) ?? -1;
    if (claim >= best) claims.set(name, claim === Math.ceil(best) ? claim - 0.5 : claim);
  }
  return wishes.map(({ name: wanted, claim }, index) => {
    if (claims.get(wanted) === claim) return wanted;
    const route = routeOf(operations[index] as Nameable);
    let name = withSuffix(wanted, route);
    while (claims.has(name)) name = withSuffix(wanted, name + route);
    claims.set(name, Infinity);
    return name;
  });
}

function wishOf({ method, path, operationId }: Nameable, chosen: string | undefined) {
  const given = [chosen, operationId].find((text) => text && (LEGAL.test(text) || /[a-zA-Z0-9]/.test(text)));
  if (given === undefined) {
    const words = path.match(/[a-zA-Z0-9-]+/g) ?? [];
    return { name: legalName([method.toLowerCase(), ...words].join("_")), claim: 1 };
  }
  const name = legalName(given);
  return { name, claim: (given === chosen ? 4 : 2) + Number(name === given) };
}
