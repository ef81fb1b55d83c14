// What the runtime and the bundler provide, and the Workers types do not declare.

declare module "node:async_hooks" {
  export class AsyncLocalStorage<T> {
    getStore(): T | undefined;
    run<R>(store: T, work: () => R): R;
  }
}
// Wrangler imports these as their text.
declare module "*.txt" {
  const text: string;
  export default text;
}

declare module "*.html" {
  const text: string;
  export default text;
}

// Its own types would bring Node's along.
declare module "papaparse" {
  export function parse(text: string, options: object): { data: unknown[]; errors: { type: string; row?: number }[] };
  export function unparse(rows: string[][]): string;
}
