import { shortHash } from "../base/text.ts";

const MAX_LENGTH = 48;
const LEGAL = /^[a-zA-Z_][a-zA-Z0-9_-]{0,47}$/;

export interface Nameable {
  method: string;
  path: string;
  operationId?: string;
  /** From `x-mcp-tool-name`. */
  chosen?: string;
}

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
 */
export function nameOperations(operations: readonly Nameable[]): string[] {
  const wishes = operations.map(wishOf);
  const rivals = Map.groupBy(wishes, ({ name }) => name);
  const keepers = new Set(
    [...rivals.values()].flatMap((group) => {
      const [best, second] = group.toSorted((a, b) => b.claim - a.claim);
      return best && best.claim !== second?.claim ? [best] : [];
    }),
  );
  const taken = new Set([...keepers].map(({ name }) => name));
  return wishes.map((wish) => {
    if (keepers.has(wish)) return wish.name;
    let name = withSuffix(wish.name, wish.route);
    while (taken.has(name)) name = withSuffix(wish.name, name + wish.route);
    taken.add(name);
    return name;
  });
}

function wishOf({ method, path, operationId, chosen }: Nameable) {
  const route = `${method} ${path}`;
  const given = [chosen, operationId].find((text) => text && (LEGAL.test(text) || /[a-zA-Z0-9]/.test(text)));
  if (given === undefined) {
    const words = path.match(/[a-zA-Z0-9-]+/g) ?? [];
    return { route, name: legalName([method.toLowerCase(), ...words].join("_")), claim: 0 };
  }
  const name = legalName(given);
  return { route, name, claim: (given === chosen ? 3 : 1) + Number(name === given) };
}
