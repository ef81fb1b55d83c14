import { type JsonObject, listIn, member, objectIn, textIn, textsIn } from "../base/json.ts";
import { MAX_URL_CHARS } from "../base/limits.ts";

/** The absolute URLs of a `servers` list, with each variable at its default. */
export function serversIn(servers: unknown, specUrl: string): string[] {
  return listIn(servers).flatMap((server) => {
    const { url, variables } = typeof server === "string" ? { url: server, variables: {} } : objectIn(server);
    const filled = textIn(url)
      ?.trim()
      .replace(/\{([^{}]+)\}/g, (whole, name: string) => {
        const variable = objectIn(member(objectIn(variables), name));
        return variable.default === "" ? "" : (textIn(variable.default) ?? textsIn(variable.enum)[0] ?? whole);
      });
    return filled === undefined || filled.length > MAX_URL_CHARS ? [] : [absolute(filled, specUrl)];
  });
}

/** The same from Swagger 2's `host`, `basePath` and `schemes`. */
export function swaggerServers({ host, basePath, schemes }: JsonObject, specUrl: string): string[] {
  const spec = new URL(specUrl);
  const offered = textsIn(schemes).filter((scheme) => /^https?$/.test(scheme));
  const ordered = offered.length > 0 ? offered.toSorted((a, b) => b.length - a.length) : [spec.protocol.slice(0, -1)];
  const authority =
    textIn(host)
      ?.slice(0, MAX_URL_CHARS)
      .replace(/^https?:\/\/|\/+$/g, "") ?? spec.host;
  const path = (textIn(basePath) ?? "").slice(0, MAX_URL_CHARS).replace(/^\/*/, "/");
  return ordered.map((scheme) => absolute(`${scheme}://${authority}${path}`, specUrl));
}

/** A URL that cannot be parsed is kept, so that the call that fails on it can show it. */
function absolute(url: string, specUrl: string): string {
  // `api.example.com/v1` is a relative path by the letter, and never by intent.
  if (/^[a-z][\w-]*(?:\.[\w-]+)*\.[a-z]{2,}(?::\d+)?(?:\/|$)/i.test(url)) return absolute(`https://${url}`, specUrl);
  if (/^localhost:\d+/.test(url)) return absolute(`http://${url}`, specUrl);
  return (url.includes("{") ? url : (URL.parse(url, specUrl)?.href ?? url)).replace(/\/+$/, "");
}
