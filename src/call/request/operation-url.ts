// An operation's template and its parameters, to a URL.
import { BridgeError } from "../../base/error.ts";
import { isObject } from "../../base/json.ts";
import { kindOf } from "../../base/media-type.ts";
import { percentEncode } from "../../base/text.ts";
import { mayClimb } from "../../base/url-path.ts";
import { keepsSlashes } from "../../openapi/segments.ts";
import { below } from "./address.ts";
import type { GivenParameter } from "./arguments.ts";
import { urlEncoded } from "./serialize-body.ts";
import { inPath, inQuery, scalarText } from "./serialize-parameter.ts";

export function urlOf(base: URL, template: string, parameters: GivenParameter[]): URL {
  const end = template.indexOf("?");
  const path = end < 0 ? template : template.slice(0, end);
  const filled = fill(path, parameters);
  // The URL parser would resolve these, and the request would go to another operation's path.
  if (filled !== path && /\/(?:\.|%2e){1,2}(?:\/|$)/i.test(filled)) throw climbs(path);

  const isGiven = (pair: string) =>
    parameters.some(({ parameter }) => parameter.in === "query" && parameter.name === pair.split("=")[0]);
  const written = end < 0 ? [] : fill(template.slice(end + 1), parameters).split("&");
  return below(base, filled, [...written.filter((pair) => !isGiven(pair)), ...parameters.flatMap(pairsOf)]);
}

function fill(template: string, parameters: GivenParameter[]): string {
  if (!template.includes("{")) return template;
  return template.replace(/\{([^{}]+)\}/g, (whole, name: string, at: number) => {
    const found = parameters.find(({ parameter }) => parameter.in === "path" && parameter.name === name);
    const filled = found ? pathValue(found, template.slice(0, at), template.slice(at + whole.length)) : "";
    if (filled !== "" || found?.mayBeEmpty) return filled;
    throw new BridgeError("invalid_arguments", `${name} is part of the path, and cannot be empty.`);
  });
}

/** What a parameter adds to the query. */
function pairsOf({ parameter, value }: GivenParameter): string | string[] {
  if (parameter.in === "query") return inQuery(parameter.name, value, parameter);
  if (parameter.in !== "querystring") return [];
  if (kindOf(parameter.mediaType ?? "") !== "form") return percentEncode(scalarText(value));
  return isObject(value) ? urlEncoded(value) : scalarText(value);
}

function pathValue({ parameter, value }: GivenParameter, before: string, after: string): string {
  // In an OData literal an apostrophe is written twice. Those that come in pairs have been doubled already.
  const isLiteral = typeof value === "string" && /\([^()]*'$/.test(before) && after.startsWith("'");
  const meant = isLiteral ? value.replace(/'+/g, (run) => (run.length % 2 === 0 ? run : run + run)) : value;
  const spans = !parameter.allowReserved && keepsSlashes(parameter, meant);
  // A resource name may hold an id that is encoded already.
  const how = spans && parameter.spans !== "always" ? { ...parameter, allowReserved: true } : parameter;
  const text = inPath(parameter.name, meant, how);
  if (!spans && !how.allowReserved) return text;
  const segments = how.allowReserved ? text : text.replaceAll("%2F", "/");
  if (mayClimb(segments)) throw climbs(`${before}{${parameter.name}}${after}`);
  // An id such as `/plans/1` brings the slash that the template starts with.
  return before === "/" ? segments.replace(/^\//, "") : segments;
}

const climbs = (path: string) =>
  new BridgeError("invalid_arguments", `A parameter of the path ${path} cannot be "." or "..".`);
