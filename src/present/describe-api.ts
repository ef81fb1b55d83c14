import { withoutHtml } from "../base/html.ts";
import { defined } from "../base/json.ts";
import { oneLine } from "../base/text.ts";
import { droppedBasePath } from "../call/reply/failure-hints.ts";
import { baseIfUsable } from "../call/request/server.ts";
import type { CredentialSources } from "../call/request/supplied.ts";
import { isLoopbackHost, isPrivateHost } from "../http/addresses.ts";
import { groupsOf } from "../openapi/model.ts";
import type { ServedApi } from "../policy/operations.ts";
import { credentialReport } from "./credential-status.ts";

/** An API's tags with how many listed operations each has, the largest first. */
export function tagCounts(...apis: ServedApi[]): [tag: string, count: number][] {
  const counts = new Map<string, number>();
  for (const { entry } of apis.flatMap(({ selection }) => selection.listed)) {
    for (const tag of groupsOf(entry)) counts.set(tag, (counts.get(tag) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1]);
}

export async function describeApi(sources: CredentialSources, served: ServedApi) {
  const { api, selection, label } = served;
  const { title, version, format, description, url, warnings } = api.info;
  const about = await api.tagDescriptions();
  const webhooks = await api.webhooks();
  const methods = Object.groupBy(selection.listed, ({ entry }) => entry.method);
  return {
    api: label,
    title,
    version,
    openapi: format,
    description,
    spec: url,
    servers: serversOf(sources, served),
    counts: {
      operations: selection.listed.length,
      methods: Object.fromEntries(Object.entries(methods).map(([method, group]) => [method, group?.length])),
      deprecated: selection.listed.filter(({ entry }) => entry.deprecated).length,
      schemas: api.namedSchemas().size,
      webhooks: webhooks.length,
    },
    ...credentialReport(sources, served),
    warnings: [
      ...serverWarnings(sources, served),
      ...api.info.overlayFaults.map(({ message }) => message),
      ...visibleWarnings(served, warnings),
    ],
    tags: tagCounts(served).map(([name, operations]) =>
      defined({ name, operations, description: oneLine(withoutHtml(about.get(name) ?? ""), 120) || undefined }),
    ),
    webhooks: webhooks.slice(0, 50),
  };
}

/** Where calls may not go where the person expects. */
export function serverWarnings(sources: CredentialSources, served: ServedApi): string[] {
  const spec = new URL(served.api.info.url);
  const base = served.source.baseUrl ? undefined : baseIfUsable(sources, served);
  const isLocal = isLoopbackHost(spec.hostname) && spec.origin !== sources.egress.settings.fileServer;
  const leaves =
    isLocal &&
    base &&
    !isPrivateHost(base.hostname) &&
    `The spec is on ${spec.host}, but calls go to its server ${base.origin}. For the local API, set base_url to ${spec.origin}${base.pathname.replace(/\/$/, "")}.`;
  return [droppedBasePath(served), leaves].filter((warning) => typeof warning === "string");
}

/** The one that calls go to comes first. */
export function serversOf(sources: CredentialSources, served: ServedApi): string[] {
  const { baseUrl } = served.source;
  if (baseUrl) return [baseUrl.replace(/\?.*|(?<=\/\/)[^/]*@/gs, "")];
  const { servers, serverVariants } = served.api.info;
  const used = baseIfUsable(sources, served);
  const first = [...servers, ...serverVariants].filter((server) => used && URL.parse(server)?.href === used.href);
  return [...new Set([...first, ...servers])];
}

/** A warning about a path is for those who may use that path. */
export function visibleWarnings({ api, selection }: ServedApi, warnings: string[]): string[] {
  if (selection.listed.length === api.entries.length) return warnings;
  const listed = new Set(selection.listed.map(({ entry }) => entry.path));
  const unlisted = new Set(api.entries.map(({ path }) => path).filter((path) => !listed.has(path)));
  const pathIn = (warning: string) => /#\/paths\/(\S+)/.exec(warning)?.[1]?.replaceAll("~1", "/").replaceAll("~0", "~");
  return warnings.filter((warning) => !unlisted.has(pathIn(warning) ?? ""));
}
