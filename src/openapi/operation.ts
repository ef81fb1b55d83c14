// One operation, read from its record when it is first needed.

import { withoutHtml } from "../base/html.ts";
import type { JsonObject } from "../base/json.ts";
import { defined, isObject, objectIn, textIn, textsIn } from "../base/json.ts";
import { toPointer } from "../base/pointer.ts";
import { shorten } from "../base/text.ts";
import { rankBodies, readResponses, requestBodies, swaggerBodies } from "./bodies.ts";
import type { Manifest } from "./compile.ts";
import type { Document, Node } from "./document.ts";
import { operationsIn } from "./entries.ts";
import { isSwagger } from "./info.ts";
import type { Operation, OperationEntry, Parameter, Place, SchemaSource } from "./model.ts";
import { itemPathOf } from "./model.ts";
import { asMeant } from "./parameter-habits.ts";
import { aliasOf, declaredParameters, readParameter, withArgumentNames } from "./parameters.ts";
import { parsePathTemplate } from "./path-template.ts";
import { ENTRY } from "./refs.ts";
import { flatten } from "./schema/flatten.ts";
import type { Security } from "./security.ts";
import { readSecurity } from "./security.ts";
import { spanningOf } from "./segments.ts";

import { serversIn } from "./servers.ts";

/** More than any tool shows. */
const PROSE_CHARS = 5000;

const NOTHING: Node = { value: {}, file: ENTRY };

/** Headers that the request itself decides. OpenAPI 3 adds `Accept` and `Authorization` to them. */
const OWN_HEADERS = ["content-type", "content-length", "host", "connection", "transfer-encoding"];

export async function readOperation(
  entry: OperationEntry,
  { info, defaults }: Manifest,
  document: Document,
  source: SchemaSource,
): Promise<Operation> {
  const item = (await document.follow(await document.get(`#${toPointer(itemPathOf(entry))}`), ENTRY)) ?? NOTHING;
  const written = operationsIn(item.value).find(([method]) => method === entry.method)?.[1];
  const operation = (await document.follow(written, item.file)) ?? NOTHING;
  const { value } = operation;
  const swagger = isSwagger(info);

  const declared = await declaredParameters(document, item, operation);
  const drafts = value.requestBody
    ? await requestBodies(document, operation)
    : await swaggerBodies(document, declared, textsIn(value.consumes ?? defaults.consumes));
  const takesNoBody = entry.method === "GET" || entry.method === "HEAD";
  const bodies = takesNoBody ? [] : await rankBodies(drafts, entry.method, source);
  const unsendable = drafts.some(({ required }) => required) ? "required" : "optional";

  const security = readSecurity(value.security ?? defaults.security, info.schemes);
  const ignored = swagger ? OWN_HEADERS : [...OWN_HEADERS, "accept", "authorization"];
  const read = async (node: Node) => {
    const parameter = await readParameter(document, node, swagger);
    return parameter && asMeant(parameter, node.value, source);
  };
  const all = (await Promise.all(declared.map(read))).filter((parameter) => !!parameter);
  const usable = all.filter((parameter) => !isHeader(parameter, ignored));
  const { template, parameters: matched } = await matchTemplate(entry.path, usable, source);
  const known = { security, version: info.version, template, source };
  const parameters = await Promise.all(matched.map((parameter) => withKnownValue(parameter, known)));
  const { servers, serverVariants } =
    [value.servers, item.value.servers].map((own) => serversIn(own, info.url)).find((own) => own.servers.length > 0) ??
    info;
  const prose = (key: string) => shorten(withoutHtml(textIn(value[key]) ?? textIn(item.value[key]) ?? ""), PROSE_CHARS);

  return {
    ...entry,
    summary: prose("summary"),
    description: prose("description"),
    curated: defined({
      description: textIn(value["x-mcp-description"]),
      hint: textIn(value["x-mcp-hint"]),
      annotations: objectIn(value["x-mcp-annotations"]),
    }),
    servers,
    serverVariants,
    template,
    parameters: withArgumentNames(parameters, bodies.length > 0),
    bodies,
    ...(takesNoBody && drafts.length > 0 && { unsendableBody: unsendable }),
    responses: await readResponses(document, operation, value.produces ?? defaults.produces),
    security,
    wantsAuthorization: all.some((parameter) => isHeader(parameter, ["authorization"])),
    paging: pagingRuleOf(value),
  };
}

function pagingRuleOf({ "x-mcp-pagination": own, "x-ms-pageable": azure }: JsonObject): Operation["paging"] {
  if (own === false) return false;
  if (isObject(own)) {
    const by = own.by === "offset" || own.by === "page" ? own.by : undefined;
    return {
      items: textIn(own.items)?.split("."),
      link: textIn(own.link),
      parameter: textIn(own.parameter),
      next: textIn(own.next),
      by,
    };
  }
  if (!isObject(azure)) return undefined;
  return azure.nextLinkName === null
    ? false
    : { items: [textIn(azure.itemName) ?? "value"], link: textIn(azure.nextLinkName) };
}

const isHeader = (parameter: Parameter, names: string[]) =>
  parameter.in === "header" && names.includes(parameter.name.toLowerCase());

interface Known {
  security: Security;
  version: string;
  template: string;
  source: SchemaSource;
}

/** A required parameter whose value the spec itself gives is not demanded of the caller. */
async function withKnownValue(
  parameter: Parameter,
  { security, version, template, source }: Known,
): Promise<Parameter> {
  const { name, required, schema } = parameter;
  if (carriesCredential(parameter, security)) return { ...parameter, required: false, carriesCredential: true };
  if (!required || parameter.in === "path") return parameter;
  const isInKey = parameter.in === "query" && new URLSearchParams(template.split("?")[1]).has(name);
  if (isInKey) return { ...parameter, required: false, unlisted: true };
  const { enum: choices, nullable, default: fallback } = await flatten(schema, source);
  if (choices?.length === 1 && !nullable)
    return { ...parameter, schema: { ...schema, default: choices[0] }, unlisted: true };
  const isVersion = name.toLowerCase() === "api-version" && /^\d/.test(version) && (choices?.includes(version) ?? true);
  return isVersion && fallback === undefined ? { ...parameter, schema: { ...schema, default: version } } : parameter;
}

function carriesCredential(parameter: Parameter, security: Security): boolean {
  if (isHeader(parameter, ["authorization"])) return true;
  if (security === "undeclared") return isHeader(parameter, ["x-api-key"]);
  const name = parameter.name.toLowerCase();
  return security
    .flat()
    .some(
      ({ scheme }) => scheme.type === "apiKey" && scheme.in === parameter.in && scheme.parameter.toLowerCase() === name,
    );
}

/** Makes a path key and its parameters agree. A variable is a path parameter whether or not it is declared. */
async function matchTemplate(key: string, declared: Parameter[], source: SchemaSource) {
  const named = (place: Place, name?: string) => declared.find((found) => found.in === place && found.name === name);
  const names = declared.filter((parameter) => parameter.in === "path").map(({ name }) => name);
  const { path, query, variables } = parsePathTemplate(key, names);
  const fixed = query.filter((pair) => !(pair.includes("{") && named("query", pair.split("=")[0])));
  const template = path + (fixed.length > 0 ? `?${fixed.join("&")}` : "");

  const inPath: Parameter[] = [];
  for (const { name, written, spans } of variables.filter((variable) => template.includes(`{${variable.name}}`))) {
    const parameter = named("path", name) ?? undeclared(name);
    const said = parameter.spans ?? spanningOf(name, await flatten(parameter.schema, source), path);
    const alias = written === name ? undefined : aliasOf(written);
    inPath.push(defined({ ...parameter, alias, spans: said, ...(spans && { allowReserved: true }) }));
  }
  return { template, parameters: [...inPath, ...declared.filter((parameter) => parameter.in !== "path")] };
}

const undeclared = (name: string): Parameter => ({
  name,
  argument: name,
  in: "path",
  required: true,
  style: "simple",
  explode: false,
  schema: { type: ["string"] },
});
