// Ways to read values of unknown shape without trusting them.

export type JsonObject = Record<string, unknown>;

/** A number that a double cannot hold, kept as its digits. `JSON.stringify` writes them unquoted. */
export interface RawNumber {
  readonly rawJSON: string;
}

declare global {
  interface JSON {
    rawJSON(text: string): RawNumber;
    isRawJSON(value: unknown): value is RawNumber;
  }
}

/**
 * A raw number has no prototype. Most objects are ruled out by that, at far less cost than by the runtime's test. The
 * command also runs on Node 20, which has neither raw numbers nor the test.
 */
export const isRawNumber = (value: unknown): value is RawNumber =>
  typeof value === "object" && value !== null && !(value instanceof Object) && JSON.isRawJSON?.(value) === true;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !isRawNumber(value);

export const objectIn = (value: unknown): JsonObject => (isObject(value) ? value : {});

export const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Non-empty text. Numbers count, since YAML authors forget to quote `version: 2`. */
export function textIn(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  return typeof value === "string" && value !== "" ? value : undefined;
}

export const textsIn = (value: unknown): string[] => listIn(value).flatMap((item) => textIn(item) ?? []);

/** An own member, so that a key such as `constructor` finds nothing. */
export const member = <T>(record: Record<string, T> | undefined, key: string): T | undefined =>
  record && Object.hasOwn(record, key) ? record[key] : undefined;

export const mapValues = <A, B>(record: Record<string, A>, map: (value: A, key: string) => B): Record<string, B> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));

/** The same object without its undefined members, so that spreading it overwrites nothing by accident. */
export function defined<T extends object>(record: T): T {
  const kept: Partial<T> = {};
  for (const key in record) if (record[key] !== undefined) kept[key] = record[key];
  return kept as T;
}

export function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) {
    for (const item of value) if (nestsDeeperThan(item, levels - 1)) return true;
  } else {
    for (const key in value) if (nestsDeeperThan((value as JsonObject)[key], levels - 1)) return true;
  }
  return false;
}

/** Plain assignment would let the key `__proto__` change the object's prototype. */
export const put = (target: object, key: string | number, value: unknown) =>
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });

type Step = string | number;

/** A JSON value in which each string, but no key, is replaced. Parts that do not change are shared, not copied. */
export const mapStrings = (value: unknown, map: (text: string) => unknown): unknown =>
  mapStringsAt(value, (text) => map(text));

/** `path` is reused, and holds only while `map` runs. */
export function mapStringsAt(value: unknown, map: (text: string, path: Step[]) => unknown, path: Step[] = []): unknown {
  if (typeof value === "string") return map(value, path);
  if (!Array.isArray(value) && !isObject(value)) return value;
  let copy: object | undefined;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const item: unknown = Reflect.get(value, key);
    path.push(key);
    const mapped = mapStringsAt(item, map, path);
    path.pop();
    if (Object.is(mapped, item)) continue;
    copy ??= Array.isArray(value) ? [...value] : { ...value };
    put(copy, key, mapped);
  }
  return copy ?? value;
}
