import { type JsonObject, listIn, member, objectIn, textIn, textsIn } from "../base/json.ts";
import { MAX_URL_CHARS } from "../base/limits.ts";
import type { Document } from "./document.ts";
import { ENTRY } from "./refs.ts";

/** The most URLs that are made from the listed values of variables, for one list of servers. */
const MAX_VARIANTS = 256;
/** As long as a host's name can be. */
const MAX_VALUE_CHARS = 253;

export interface Servers {
  /** Absolute URLs, the preferred one first, with each variable at its default. */
  servers: string[];
  /** The same, each followed by what its variables' listed values make of it. Empty if that adds nothing. */
  serverVariants: string[];
}

interface Template {
  url: string;
  variables: JsonObject;
}

/** Reads a `servers` list. */
export function serversIn(servers: unknown, specUrl: string): Servers {
  const templates = listIn(servers).flatMap((server) => {
    const { url, variables } = typeof server === "string" ? { url: server, variables: {} } : objectIn(server);
    const text = textIn(url)?.trim();
    return text === undefined ? [] : { url: text, variables: objectIn(variables) };
  });
  return expanded(templates, specUrl, (url) => (url.length > MAX_URL_CHARS ? [] : [url]));
}

/** The same from Swagger 2's `host`, `basePath` and `schemes`, or from `x-ms-parameterized-host`. */
export async function swaggerServers(top: JsonObject, document: Document, specUrl: string): Promise<Servers> {
  const spec = new URL(specUrl);
  const offered = textsIn(top.schemes).filter((scheme) => /^https?$/.test(scheme));
  const schemes = offered.length > 0 ? [...new Set(offered)] : [spec.protocol.slice(0, -1)];
  const plain = { url: textIn(top.host) ?? spec.host, variables: {} };
  const template = (await parameterizedHost(top["x-ms-parameterized-host"], document)) ?? plain;
  const path = (textIn(top.basePath) ?? "").slice(0, MAX_URL_CHARS).replace(/^\/*/, "/");
  return expanded([template], specUrl, (host) => {
    const authority = host.slice(0, MAX_URL_CHARS).replace(/^https?:\/\/|\/+$/g, "");
    return schemes.map((scheme) => `${scheme}://${authority}${path}`);
  });
}

async function parameterizedHost(written: unknown, document: Document): Promise<Template | undefined> {
  const { hostTemplate, parameters } = objectIn(written);
  const nodes = await Promise.all(listIn(parameters).map((parameter) => document.follow(parameter, ENTRY)));
  const variables = Object.fromEntries(nodes.map((node) => [node?.value.name, node?.value]));
  return typeof hostTemplate === "string" ? { url: hostTemplate, variables } : undefined;
}

function expanded(templates: Template[], specUrl: string, urlsOf: (filled: string) => string[]): Servers {
  const usable = (all: string[]) =>
    withBestSchemes(
      all.flatMap(urlsOf).map((url) => absolute(url, specUrl)),
      specUrl,
    );
  const servers = usable(templates.map((template) => filled(template, new Map())));
  const share = Math.floor(MAX_VARIANTS / templates.length);
  const all = templates.flatMap((template) => choicesFor(template, share).map((choice) => filled(template, choice)));
  const variants = all.length > templates.length ? usable(all) : [];
  return { servers, serverVariants: variants.length > servers.length ? variants : [] };
}

const VARIABLE = /\{([^{}]+)\}/g;

type Choice = Map<string, string>;

const filled = ({ url, variables }: Template, choice: Choice) =>
  url.replace(VARIABLE, (whole, name: string) => choice.get(name) ?? defaultOf(member(variables, name)) ?? whole);

function defaultOf(variable: unknown): string | undefined {
  const { default: given, "x-ms-client-default": forClients, enum: choices } = objectIn(variable);
  const listed = textsIn(choices);
  // A variable may choose the scheme too.
  if (given === "http" && listed.includes("https")) return "https";
  return given === "" ? "" : (textIn(given) ?? textIn(forClients) ?? listed[0]);
}

/** The defaults, and up to `most` other choices. Those that change the fewest variables come first. */
function choicesFor({ url, variables }: Template, most: number): Choice[] {
  const names = url.length > MAX_URL_CHARS ? [] : Array.from(url.matchAll(VARIABLE), ([, name = ""]) => name);
  const changes = [...new Set(names)].map((name) => {
    const variable = member(variables, name);
    const usual = defaultOf(variable);
    return {
      name,
      values: textsIn(objectIn(variable).enum).filter((value) => value !== usual && value.length <= MAX_VALUE_CHARS),
    };
  });
  const queue = [{ choice: new Map<string, string>(), from: 0 }];
  for (const { choice, from } of queue) {
    for (const [at, { name, values }] of changes.slice(from).entries()) {
      for (const value of values.slice(0, most + 1 - queue.length))
        queue.push({ choice: new Map(choice).set(name, value), from: from + at + 1 });
    }
  }
  return queue.map(({ choice }) => choice);
}

/**
 * https goes before its http twin. On the spec's own host, though, the scheme that served the spec is known to work.
 * Only a server on the default port that is listed under https alone is never taken down to http.
 */
function withBestSchemes(urls: string[], specUrl: string): string[] {
  const spec = new URL(specUrl);
  const under = (protocol: string, url: string) => url.replace(/^https?:/, protocol);
  const best = urls.flatMap((url) => {
    const isOwn = URL.parse(url)?.host === spec.host;
    const asServed = under(spec.protocol, url);
    if (isOwn && (spec.protocol === "https:" || spec.port !== "" || urls.includes(asServed))) return [asServed];
    return urls.includes(under("https:", url)) ? [under("https:", url), url] : [url];
  });
  return [...new Set(best)];
}

/** A URL that cannot be parsed is kept, so that the call that fails on it can show it. */
function absolute(url: string, specUrl: string): string {
  // `api.example.com/v1` is a relative path by the letter, and never by intent.
  if (/^[a-z][\w-]*(?:\.[\w-]+)*\.[a-z]{2,}(?::\d+)?(?:\/|$)/i.test(url)) return absolute(`https://${url}`, specUrl);
  if (/^localhost:\d+/.test(url)) return absolute(`http://${url}`, specUrl);
  return (url.includes("{") ? url : (URL.parse(url, specUrl)?.href ?? url)).replace(/\/+$/, "");
}
