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
  isText: boolean;
  /** What the spec says that the first page or item is called, or that a size is unless it is given. */
  usual?: number;
  /** The largest size that the spec allows. */
  most?: number;
  /** In this call. */
  sent?: unknown;
}

export type Purpose = "cursor" | "after" | "before" | "offset" | "page" | "size";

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
  status: number;
  headers: ReadonlyMap<string, string>;
  body: unknown;
  /** Undefined where no list is found. Some APIs leave out one that is empty. */
  items?: unknown[];
  facts: Fact[];
  /** Undefined for the first page of a call. */
  earlier?: Earlier;
}

/** What the earlier pages of a walk have shown. */
export interface Earlier {
  /** How many different items they and these have. Undefined if the walk did not begin at the start of the list. */
  seenWith(items: unknown[]): number | undefined;
  longest: number;
  /** Whether the last of them named this page itself, by a link or a cursor. */
  wasGiven: boolean;
}

export interface NextPage {
  kind: "page";
  changes: PageChange[];
  /** False where only asking will show whether there is such a page. */
  isCertain: boolean;
  /** Set where the position was worked out, and not given by the reply. */
  isCounted?: boolean;
  /** Set where the page exists only if the API counts its items from one. */
  isBorderline?: boolean;
  /** What to ask for instead, should `changes` lead back to the items that have been seen. */
  otherwise?: PageChange[];
  /** The page that `changes` would skip, if this API counts its pages from zero. */
  skipped?: PageChange[];
}

/** Signs of an end that can mislead: a total may count only its page, and a filter may have thinned a page. */
export type WeakEnd = "total" | "short";

/** What follows a page. */
export type Following =
  | NextPage
  /** A link to another path, which may be another operation's. `instead` holds if it is none. */
  | { kind: "address"; url: URL; instead: NextPage | typeof UNREACHABLE }
  /** The reply gives evidence that the list ends here. If that is weak, a walk asks for one more page. */
  | { kind: "end"; check?: { of: WeakEnd; page: NextPage } }
  /** There is more, and no way to ask for it. */
  | { kind: "unreachable" }
  /** Nothing shows how to go on, or that the list ends. */
  | { kind: "unknown" };

export const END = { kind: "end" } as const;
export const UNREACHABLE = { kind: "unreachable" } as const;
export const UNKNOWN = { kind: "unknown" } as const;

export const changeTo = ({ in: place, path }: Input, value: unknown): PageChange[] => [{ in: place, path, value }];

export const pageAt = (input: Input, value: unknown): NextPage => ({
  kind: "page",
  changes: changeTo(input, value),
  isCertain: true,
});

/** What an operation takes that may have to do with paging. */
export interface Inputs {
  known: Input[];
  /** The optional parameters whose purpose is not known. One is `likely` to page if it counts, or its words say so. */
  strange: { name: string; isLikely: boolean }[];
}

/** A call to the operation that a next link leads to. */
export interface LinkedCall {
  /** Undefined where that is the same operation. */
  tool?: string;
  args: JsonObject;
}

/** How a tool's arguments address the pages of one list. */
export interface Pager {
  inputs(): Promise<Input[]>;
  /** Undefined without a spec, or where a body could say anything. */
  strangeInputs(): Promise<Inputs["strange"] | undefined>;
  /** The members and headers that the spec declares for a reply, each with the value null. */
  declaredFacts(): Promise<Fact[]>;
  rule?: PagingRule;
  /** The top-level arguments to lay over the call's own. Undefined if the changes cannot be said in them. */
  argumentsFor(changes: PageChange[]): JsonObject | undefined;
  callTo(url: URL): Promise<LinkedCall | undefined>;
}
