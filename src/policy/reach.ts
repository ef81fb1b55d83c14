// Filters judge the request as it will be sent, and not the name of the tool that made it.

import { BridgeError } from "../base/error.ts";
import { mayClimb } from "../base/url-path.ts";
import { isMethodOverride, methodsOf } from "../http/methods.ts";
import { type Guard, type Outgoing, shown } from "../http/outgoing.ts";
import type { Api } from "../openapi/api.ts";
import type { Manifest } from "../openapi/compile.ts";
import type { Operation } from "../openapi/model.ts";
import type { Placeholders } from "../secrets/placeholders.ts";
import { withoutSeals } from "../secrets/stand-ins.ts";
import type { Candidate } from "./filters.ts";
import type { ServedApi } from "./operations.ts";
import { Route, type RoutedRequest, RouteTable, segmentsOf } from "./routes.ts";

/** Some servers route by these instead of the path. */
const PATH_OVERRIDE = /^x[-_](?:original|rewrite|forwarded)[-_]ur[il]$/;

const tables = new WeakMap<Manifest, RouteTable>();

function tableOf({ manifest, entries }: Api): RouteTable {
  const table = tables.get(manifest) ?? new RouteTable(entries);
  tables.set(manifest, table);
  return table;
}

const rootOf = (base: URL) => segmentsOf(withoutSeals(base.pathname))[0] ?? [];

/** The listed operation that gets an address, if there is one. */
export function readerOf({ api, selection }: ServedApi, base: URL, url: URL): Candidate | undefined {
  const [routed] = url.origin === base.origin ? routingsOf({ url, ownHeaders: new Map() }, rootOf(base)) : [];
  const variablesIn = ({ entry }: Route) => entry.path.split("{").length;
  const routes = routed
    ? tableOf(api)
        .matching("GET", routed)
        .sort((a, b) => variablesIn(a) - variablesIn(b))
    : [];
  return routes.map(({ entry }) => selection.at(entry.index)).find(Boolean);
}

/** Where such a path ends up depends on the proxies on the way, so no role, filter or fixed value could be held to. */
function refuseClimbing({ url }: Outgoing) {
  if (!mayClimb(url.pathname)) return;
  throw new BridgeError(
    "invalid_arguments",
    `${shown(url)} was not sent, because a server could read a part of its path as "..". Give a value without that. Only a connection with no role, filter or fixed argument can send one.`,
  );
}

/** Refuses a request below `base` that a server may take for an operation that is hidden or filtered out. */
export function guardReach({ api, source, selection }: ServedApi, base: URL, operation?: Operation): Guard {
  if (selection.reachesAll) return source.role ? refuseClimbing : () => {};
  const table = tableOf(api);
  const own = operation && new Route(operation);
  const root = rootOf(base);

  const isBarred = (method: string, routings: RoutedRequest[]) => {
    const matching = routings.flatMap((routed) => table.matching(method, routed));
    const plain = matching.filter(({ entry }) => selection.reaches(entry)).flatMap((route) => route.plainRequests);
    // A route that an open one matches whatever its arguments are is only the wider of the two, and loses to it.
    return matching.some((route) => !selection.reaches(route.entry) && !plain.some((routed) => route.matches(routed)));
  };

  return (request) => {
    if (withoutSeals(request.url.origin) !== withoutSeals(base.origin)) return;
    const routings = routingsOf(request, root);
    const methods = methodsOf(request);
    const isKnown = (method: string) =>
      routings.some((routed) => table.matching(method, routed).length > 0) ||
      (selection.admits(method) && (!selection.isFiltered || declaresOverride(operation)));
    if (
      routings.some((routed) => own?.isContradictedBy(routed)) ||
      methods.some((method) => isBarred(method, routings)) ||
      !methods.slice(1).every(isKnown) ||
      [...request.ownHeaders.keys()].some((name) => PATH_OVERRIDE.test(name))
    ) {
      throw new BridgeError(
        "unknown_operation",
        `${methods.join(" as ")} ${shown(request.url)} may reach an operation that this connection does not offer, so it was not sent. Give other arguments, without any that override the method or the path.`,
      );
    }
    refuseClimbing(request);
  };
}

/** A download gets the API's credential too, so a tool cannot aim one at such an operation either. */
export function guardDownloads(served: ServedApi, placeholders: Placeholders): Guard[] {
  const { source, api } = served;
  const bases = source.baseUrl
    ? [placeholders.inAddress(source.baseUrl)]
    : [...new Set([...api.info.servers, ...api.info.serverVariants])].map((server) => URL.parse(server));
  return bases.flatMap((base) => (base ? guardReach(served, base) : []));
}

const declaresOverride = (operation: Operation | undefined) =>
  operation !== undefined &&
  [...operation.parameters.map(({ name }) => name), ...operation.template.split(/[?&=]/).slice(1)].some(
    isMethodOverride,
  );

function routingsOf({ url, ownHeaders }: Pick<Outgoing, "url" | "ownHeaders">, root: string[]): RoutedRequest[] {
  const pairs = [...url.searchParams, ...ownHeaders].map(([name, value]): [string, string] => [
    name.toLowerCase(),
    value.toLowerCase(),
  ]);
  return segmentsOf(withoutSeals(url.pathname))
    .filter((segments) => root.every((segment, at) => segments[at] === segment))
    .map((segments) => ({ segments: segments.slice(root.length), pairs }));
}
