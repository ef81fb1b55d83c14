// Which operations a request may reach, whatever the tool that made it. Servers route in different ways, so each
// usual way is tried.

import { matchesWildcards, percentDecode } from "../base/text.ts";
import { bareSegment, fullyDecoded, looseSegments } from "../base/url-path.ts";
import type { OperationEntry } from "../openapi/model.ts";
import { parsePathTemplate } from "../openapi/path-template.ts";

/** A request as a router sees it. */
export interface RoutedRequest {
  /** Below the API's base URL, in lower case. */
  segments: string[];
  /** The query and the headers, in lower case. */
  pairs: [name: string, value: string][];
}

/** Stands for a parameter's value, and matches no literal. */
const ANY_VALUE = "\x01";

export class Route {
  /** With `*` for each parameter. */
  readonly #patterns: string[];
  /** Where a parameter takes the rest of the path. */
  readonly #isOpenEnded: boolean;
  /** Path keys tell apart operations with one path by a query or a fragment, such as `#Action=Run`. */
  readonly #conditions: RoutedRequest["pairs"];

  constructor(readonly entry: OperationEntry) {
    const { path, query, fragment, variables } = parsePathTemplate(entry.path);
    const wild = (text: string) => text.replace(/\{[^{}]*\}/g, "*");
    this.#patterns = wild(path).split("/").filter(Boolean).map(fullyDecoded);
    this.#isOpenEnded = variables.some(({ spans }) => spans);
    this.#conditions = [...query, ...fragment].map((condition) => {
      const [name = "", value = "*"] = percentDecode(wild(condition)).toLowerCase().split("=");
      return [name, value];
    });
  }

  /** The first segment, if it is fixed. */
  get start(): string | undefined {
    return this.#patterns[0]?.includes("*") ? undefined : (this.#patterns[0] ?? "");
  }

  /** The readings of the request that it makes when its arguments are nothing special. */
  get plainRequests(): RoutedRequest[] {
    const fill = (pattern: string) => pattern.replaceAll("*", ANY_VALUE);
    const pairs = this.#conditions.map(([name, value]): [string, string] => [name, fill(value)]);
    return segmentsOf(fill(this.#patterns.join("/"))).map((segments) => ({ segments, pairs }));
  }

  matches({ segments, pairs }: RoutedRequest): boolean {
    const patterns = this.#patterns;
    const fits =
      this.#isOpenEnded && segments.length > patterns.length
        ? matchesWildcards(patterns.join("/"), segments.join("/"))
        : segments.length === patterns.length &&
          patterns.every((part, at) => matchesWildcards(part, segments[at] ?? ""));
    const isMet = ([name, value]: [string, string]) =>
      pairs.some((pair) => pair[0] === name && matchesWildcards(value, pair[1]));
    return fits && this.#conditions.every(isMet);
  }

  /** Whether a request gives one of its conditions another value, as another `X-Amz-Target` would. */
  isContradictedBy({ pairs }: RoutedRequest): boolean {
    return this.#conditions.some(([name, value]) =>
      pairs.some((pair) => pair[0] === name && !matchesWildcards(value, pair[1])),
    );
  }
}

/** Some servers decode a slash before they route, resolve dots, or take a file extension for a format. */
export function segmentsOf(path: string): string[][] {
  const exact = path.split("/").filter(Boolean).map(fullyDecoded);
  const readings = [exact, exact.map(bareSegment), looseSegments(path)].flatMap((segments) => [
    segments,
    segments.map((segment, at) =>
      at === segments.length - 1 ? segment.replace(/(?<=.)\.[a-z\d]{0,8}$/, "") : segment,
    ),
  ]);
  return [...new Map(readings.map((segments) => [JSON.stringify(segments), segments])).values()];
}

/** An API's routes, indexed so that a call to a large API looks at few of them. */
export class RouteTable {
  readonly #byStart: Map<string | undefined, Route[]>;

  constructor(entries: readonly OperationEntry[]) {
    this.#byStart = Map.groupBy(
      entries.map((entry) => new Route(entry)),
      (route) => route.start,
    );
  }

  /** A server answers HEAD with the code for GET. */
  matching(method: string, routed: RoutedRequest): Route[] {
    return [routed.segments[0] ?? "", undefined].flatMap(
      (start) =>
        this.#byStart
          .get(start)
          ?.filter(({ entry }) => entry.method === method || (method === "HEAD" && entry.method === "GET"))
          .filter((route) => route.matches(routed)) ?? [],
    );
  }
}
