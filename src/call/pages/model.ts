// What paging is worked out from, and what comes of it.
import type { JsonObject } from "../../base/json.ts";
import type { PagingRule, Place } from "../../openapi/model.ts";

/** A part of a request that may say where a page starts, or how long it is. */
export interface Input {
  in: Place | "body";
  /** A parameter's name, or the steps to a field of the body. */
  path: string[];
  purpose: Purpose;
  /** The words of its name, in lower case and joined by spaces. */
  words: string;
  isNumber: boolean;
  /** What the spec says that the first page or item is called, or that a size is unless it is given. */
  usual?: number;
  /** In this call. */
  sent?: unknown;
}

export type Purpose = "cursor" | "after" | "offset" | "page" | "size";

/** A value that the next request has in place of this one's. Null leaves it out. */
export interface PageChange extends Pick<Input, "in" | "path"> {
  value: unknown;
}

/** A member of a reply outside its lists, or a header. */
export interface Fact {
  words: string;
  /** Those of the members that hold it. */
  within: string;
  value: unknown;
}

export interface Page {
  /** As it was asked for. */
  url: URL;
  inputs: Input[];
  rule?: PagingRule;
  headers: ReadonlyMap<string, string>;
  body: unknown;
  /** Undefined where no list is found. Some APIs leave out one that is empty. */
  items?: unknown[];
  facts: Fact[];
}

/** What follows a page. */
export type Following =
  | { kind: "end" }
  /** Unless it `isCertain`, only asking will show whether there is such a page. */
  | { kind: "page"; changes: PageChange[]; isCertain: boolean }
  /** There is more, and no way to ask for it. */
  | { kind: "unreachable" }
  /** Nothing shows how to go on, and something speaks against calling the list whole. */
  | { kind: "doubt" };

export const END: Following = { kind: "end" };
export const UNREACHABLE: Following = { kind: "unreachable" };

export const pageAt = ({ in: place, path }: Input, value: unknown, isCertain = true): Following => ({
  kind: "page",
  changes: [{ in: place, path, value }],
  isCertain,
});

/** How a tool's arguments address the pages of one list. */
export interface Pager {
  inputs(): Promise<Input[]>;
  rule?: PagingRule;
  /** The top-level arguments to lay over the call's own. Undefined if the changes cannot be said in them. */
  argumentsFor(changes: PageChange[]): JsonObject | undefined;
}
