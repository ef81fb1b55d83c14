// The API as documents that a person can attach to a conversation.

import { asBridgeError } from "../base/error.ts";
import type { JsonObject } from "../base/json.ts";
import { suggestion } from "../base/near-names.ts";
import { percentDecode, shorten } from "../base/text.ts";
import { cutToFit } from "../call/reply/cut.ts";
import type { CredentialSources } from "../call/request/supplied.ts";
import { groupsOf } from "../openapi/model.ts";
import type { Operations } from "../policy/operations.ts";
import { serversOf, tagCounts } from "../present/describe-api.ts";
import { describeOperation, presentAlone } from "../present/describe-operation.ts";
import { findSchema } from "../review/find-schema.ts";
import type { Connection } from "./connection.ts";
import { RPC_CODES, RpcError } from "./rpc-error.ts";

const MARKDOWN = "text/markdown";
const JSON_TYPE = "application/json";
const MAX_LISTED_TAGS = 200;

export const TEMPLATES = [
  { name: "tag", uriTemplate: "tag://{tag}", description: "The operations with a tag", mimeType: MARKDOWN },
  {
    name: "operation",
    uriTemplate: "api://{METHOD}{path}",
    description: "An operation's contract",
    mimeType: JSON_TYPE,
  },
  { name: "schema", uriTemplate: "schema://{name}", description: "A named schema", mimeType: JSON_TYPE },
];

const tagUri = (tag: string) => `tag://${encodeURIComponent(tag.toWellFormed())}`;

export async function listResources(connection: Connection) {
  const tags = tagCounts(...(await connection.operations()).apis).slice(0, MAX_LISTED_TAGS);
  return [
    { name: "api", uri: "docs://api", description: "An overview of this connection's APIs", mimeType: MARKDOWN },
    ...tags.map(([tag, count]) => ({
      name: tag,
      uri: tagUri(tag),
      description: `${count} operations`,
      mimeType: MARKDOWN,
    })),
  ];
}

export async function readResource(connection: Connection, uri: string) {
  const { maxChars, resources } = connection;
  const operations = await connection.operations();
  const [, scheme, rest = ""] = /^(\w+):\/\/(.*)$/s.exec(uri) ?? [];
  const name = percentDecode(rest);
  const markdown = (text: string) => ({
    uri,
    mimeType: MARKDOWN,
    text: shorten(resources.egress.redactor.text(text), maxChars),
  });
  const json = (data: JsonObject) => ({
    uri,
    mimeType: JSON_TYPE,
    text: JSON.stringify(cutToFit(data, maxChars, "Use the contract toolset.")),
  });
  let reason = "Start from docs://api.";
  try {
    if (scheme === "docs" && (name === "api" || name === "hal/api")) return markdown(overview(resources, operations));
    if (scheme === "api") {
      return json(await describeOperation(resources, await connection.find(name.replace("/", " /")), maxChars));
    }
    if (scheme === "schema") {
      const { api, ref } = findSchema(
        operations.apis.map((served) => served.api),
        name,
      );
      return json({ name, ...(await presentAlone({ path: name, schema: { $ref: ref } }, api, maxChars)) });
    }
    const text = scheme === "tag" ? tagPage(operations, name) : "";
    if (text) return markdown(text);
    if (scheme === "tag") {
      reason = `There is no such tag.${suggestion(
        name,
        tagCounts(...operations.apis).map(([tag]) => tag),
      )}`;
    }
  } catch (error) {
    reason = asBridgeError(error).message;
  }
  throw new RpcError(RPC_CODES.invalidParams, `There is no resource ${shorten(uri, 200)}. ${reason}`, { uri });
}

export function overview(sources: CredentialSources, { apis, failures }: Operations): string {
  const sections = apis.map((served) => {
    const { title, version, description, schemes } = served.api.info;
    const tags = tagCounts(served).map(([tag, count]) => `- ${tag}: ${count} operations, ${tagUri(tag)}`);
    return [
      `# ${title} ${version}`,
      description,
      `${served.selection.listed.length} operations at ${serversOf(sources, served)[0]}. Security: ${schemes.map(({ name, type }) => `${name} (${type})`).join(", ") || "none declared"}.`,
      tags.slice(0, MAX_LISTED_TAGS).join("\n"),
    ];
  });
  const unavailable = failures.map(({ message }) => `Unavailable: ${message}`);
  const text = [...sections.flat(), ...unavailable].filter(Boolean).join("\n\n");
  return text || "This connection has no API, only the HTTP tools. Add ?spec=<url> to its address to get one.";
}

function tagPage(operations: Operations, tag: string): string {
  const lines = operations
    .all()
    .filter(({ entry }) => groupsOf(entry).some((group) => group.toLowerCase() === tag.toLowerCase()))
    .map(({ entry, toolName }) => `- ${toolName}: ${entry.summary} api://${entry.method}${entry.path}`);
  return lines.length > 0 ? `# ${tag}\n\n${lines.join("\n")}` : "";
}

const MAX_COMPLETIONS = 100;

/** For the variables of the templates and the arguments of the prompts, which share their names. */
export async function complete(connection: Connection, argument: string, typed: string, method?: string) {
  const operations = await connection.operations();
  const schemas = () => operations.apis.flatMap(({ api }) => [...api.namedSchemas().keys()]);
  const candidates = new Map(
    Object.entries({
      tag: () => tagCounts(...operations.apis).map(([tag]) => tag),
      method: () => operations.all().map(({ entry }) => entry.method),
      path: () =>
        operations.all().flatMap(({ entry }) => (!method || entry.method === method.toUpperCase() ? entry.path : [])),
      operation: () => operations.all().map(({ toolName }) => toolName),
      name: schemas,
      schema: schemas,
    }),
  );
  const position = (value: string) => value.toLowerCase().indexOf(typed.toLowerCase());
  const values = [...new Set(candidates.get(argument.toLowerCase())?.())]
    .filter((value) => position(value) >= 0)
    .sort((a, b) => Math.sign(position(a)) - Math.sign(position(b)));
  return { values: values.slice(0, MAX_COMPLETIONS), total: values.length, hasMore: values.length > MAX_COMPLETIONS };
}
