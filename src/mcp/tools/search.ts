// The four tools that stand for an API of any size.

import { BridgeError } from "../../base/error.ts";
import { defined } from "../../base/json.ts";
import { nearNames } from "../../base/near-names.ts";
import { perform } from "../../call/perform.ts";
import { planOperation } from "../../call/request/plan-operation.ts";
import { isWrite, isWriteMethod } from "../../http/methods.ts";
import { readOnly } from "../../policy/operations.ts";
import { tagCounts } from "../../present/describe-api.ts";
import { mainGroupsOf, titlesOf } from "../overview.ts";
import { anyObject, integer, optional, text } from "./fields.ts";
import {
  builtIn,
  eachOutput,
  LOOKS_ONLY,
  MAY_WRITE,
  operationOutput,
  READS,
  replyOutput,
  withBridgeArguments,
} from "./tool.ts";

const name = text('An operation\'s name, or its route such as "GET /items/{id}"');
const callInput = {
  name,
  arguments: optional(
    anyObject(
      "Parameters by name, and body. _select (JMESPath) trims the reply, _pages joins pages, _each: [{id: 1}, ...] calls once per item",
    ),
  ),
};

export const searchOperations = builtIn({
  name: "search_operations",
  async description(connection) {
    const operations = await connection.operations();
    return (
      `Find operations of ${titlesOf(operations, 200)} (${operations.count} in all). Start here. Query with a verb and a ` +
      `resource in this API's own terms and language, not the person's words, or browse by tag. Main groups: ${mainGroupsOf(operations, 450)}`
    );
  },
  input: {
    query: optional(text('Such as "cancel order"')),
    tag: optional(text()),
    method: optional(text()),
    path: optional(text("Part of a path; * is a wildcard")),
    api: optional(text()),
    limit: optional(integer("10 by default", { minimum: 1 })),
    offset: optional(integer(undefined, { minimum: 0 })),
  },
  annotations: LOOKS_ONLY,
  async run({ api, limit = 10, offset = 0, ...request }, { connection }) {
    const operations = await connection.operations();
    const apis = api ? [operations.api(api)] : operations.apis;
    const { search, strangeWords, resourcesOf } = await import("../../search/search.ts");
    const hits = await search(apis, request);
    const page = hits.slice(offset, offset + limit).map(({ served, entry, supplies }) => {
      const { method, path, summary, deprecated } = entry;
      return defined({ name: served.selection.at(entry.index)?.toolName, method, path, summary, deprecated, supplies });
    });
    const unavailable = operations.failures.length > 0 ? operations.unavailable().trim() : undefined;
    const strange = request.query ? await strangeWords(apis, request.query) : [];
    const isWeak = hits.length === 0 || strange.length > 0;
    const tags = hits.length === 0 ? tagCounts(...apis).map(([group]) => group) : [];
    const lead =
      hits.length === 0
        ? nothingFor(tags, request.tag)
        : `These may be wrong, since the API's names lack these words: ${strange.join(", ")}.`;
    const data = defined({
      total: hits.length,
      operations: page,
      unavailable,
      ...(isWeak && {
        hint: `${lead} Search again with a verb and one of this API's resources, or with fewer filters.`,
        resources: resourcesOf(apis),
      }),
      ...(hits.length === 0 && { tags: tagsNear(tags, request.tag) }),
    });
    return { data, advice: "Lower limit, and page with offset." };
  },
});

function nothingFor(all: string[], tag: string | undefined) {
  const isKnown = !tag || all.some((group) => group.toLowerCase() === tag.toLowerCase());
  return isKnown ? "Nothing matches." : "Nothing matches, since there is no such tag. The nearest come first in tags.";
}

function tagsNear(all: string[], tag: string | undefined) {
  return [...new Set([...(tag ? nearNames(tag, all) : []), ...all])].slice(0, 30);
}

export const describeOperationTool = builtIn({
  name: "describe_operation",
  description:
    "Get an operation's contract: its arguments, responses, security and a ready-made example. Read it before a first call.",
  input: { name, part: optional(text("To read a part that was cut, such as body.items[]")) },
  annotations: LOOKS_ONLY,
  async run({ name, part }, { connection }) {
    const operation = await connection.find(name);
    const { resources, maxChars } = connection;
    const { describeOperation, describePart } = await import("../../present/describe-operation.ts");
    const data = await (part
      ? describePart(operation, part, maxChars)
      : describeOperation(resources, operation, maxChars));
    return { data, advice: "Read one piece at a time with part, such as body or responses.200." };
  },
});

const readOperation = builtIn({
  name: "read_operation",
  description: async (connection) =>
    `Call a read-only operation (GET, HEAD, OPTIONS, QUERY) of ${titlesOf(await connection.operations(), 80)}.`,
  input: callInput,
  annotations: READS,
  async run({ name, arguments: args = {} }, { connection, context }) {
    const operation = await connection.find(name);
    if (!isWriteMethod(operation.entry.method)) {
      const many = await eachOutput(context, readOnly(operation), args);
      if (many) return many;
      const plan = await planOperation(context, readOnly(operation), args);
      if (!isWrite(plan.request)) return replyOutput(await perform(context, plan));
    }
    throw new BridgeError(
      "writes_denied",
      `This call to ${operation.toolName} is a write, and this tool only reads. Use call_operation.`,
    );
  },
});

const callOperationTool = builtIn({
  name: "call_operation",
  description: async (connection) =>
    `Call an operation of ${titlesOf(await connection.operations(), 80)} that creates, changes or deletes.`,
  input: callInput,
  annotations: MAY_WRITE,
  async run({ name, arguments: args = {} }, { connection, context }) {
    return operationOutput(context, await connection.find(name), args);
  },
});

export const SEARCH_TOOLS = [
  searchOperations,
  describeOperationTool,
  ...[readOperation, callOperationTool].map((tool) => withBridgeArguments(tool, "arguments")),
];
