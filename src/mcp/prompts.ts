// Tasks for the client's own model, each with the part of the contract that it needs.
import { member } from "../base/json.ts";
import { suggestion } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import { cutToFit } from "../call/reply/cut.ts";
import { type ServedOperation, serve } from "../policy/operations.ts";
import { describeOperation } from "../present/describe-operation.ts";
import { badOption } from "../settings/options.ts";
import type { Connection } from "./connection.ts";
import { overview, readResource } from "./resources.ts";

interface Prompt {
  description: string;
  /** Each with its description. A name that ends in `?` is optional. */
  arguments: Record<string, string>;
  /** The paragraphs: the task first, so that only the material is lost if they must be cut. */
  write(args: Record<string, string>, connection: Connection): Promise<string[]>;
}

const PROMPTS: Record<string, Prompt> = {
  list_apis: {
    description: "List this connection's APIs and what they can do",
    arguments: {},
    write: async (_args, connection) => [
      "Tell me which APIs are connected, what each is for, its main groups of operations, and what credentials it needs.",
      overview(connection.resources, await connection.operations()),
    ],
  },
  draft_call: {
    description: "Draft the arguments of a call, without sending it",
    arguments: { operation: "An operation's name or route", "goal?": "What the call should achieve" },
    write: async ({ operation = "", goal }, connection) => [
      `Draft the arguments of a call to this operation${goal ? `, in order to: ${goal}` : ""}. Use only what its contract declares, mark each value that you had to guess, and do not send it.`,
      await contracts(connection, [await connection.find(operation)]),
    ],
  },
  explain_schema: {
    description: "Explain a schema in plain words",
    arguments: { schema: "The schema's name" },
    write: async ({ schema = "" }, connection) => [
      "Explain this schema: what it stands for, which fields are required or may be null, and what its fixed values mean. End with a small valid example.",
      (await readResource(connection, `schema://${encodeURIComponent(schema)}`)).text,
    ],
  },
  propose_endpoint: {
    description: "Propose a new endpoint in the API's own conventions",
    arguments: { purpose: "What the endpoint should do" },
    write: async ({ purpose = "" }, connection) => [
      `Propose a new endpoint to: ${purpose}. Follow the conventions of the operations below in paths, names, paging, errors and security, and say which you followed. Give it as an OpenAPI path item in YAML.`,
      await contracts(connection, await related(connection, purpose, 3)),
    ],
  },
  draft_overlay: {
    description: "Draft an overlay that curates the API into at most 25 well-described tools",
    arguments: { "purpose?": "What the tools are for" },
    write: async ({ purpose = "" }, connection) => [
      `Write an OpenAPI Overlay 1.0.0 in YAML that turns this API into at most 25 tools${purpose ? ` for this purpose: ${purpose}` : ""}.`,
      "Hide everything first, with the target $.paths.*['get','put','post','patch','delete','head','options'] and the update {x-mcp-hidden: true}. " +
        "Then add one action for each operation to keep, with a target such as $.paths['/items/{id}'].get, and an update that sets " +
        "x-mcp-hidden: false, x-mcp-tool-name (verb_noun), and x-mcp-description (what it does, when to use it, what it returns). " +
        "It can be checked with `specspan validate <spec> --overlay <file>`, and is used by adding &overlay=<url> to this server's address.",
      routes(await related(connection, purpose, 300)),
    ],
  },
  draft_workflow: {
    description: "Draft an Arazzo workflow for a job of several calls",
    arguments: { job: "What the workflow should do" },
    write: async ({ job = "" }, connection) => [
      `Write an Arazzo 1.0.1 document in YAML with one workflow that does this: ${job}`,
      "Give it a summary, inputs as JSON Schema, and outputs. Give each step an operationId, or an operationPath where there is none, " +
        "its parameters with name, in and value, successCriteria such as $statusCode == 200, and outputs such as $response.body#/id. " +
        "Later steps read them as $steps.<stepId>.outputs.<name>. Put no credential in it. " +
        "It can be checked with `specspan validate <spec> --workflows <file>`, and is used by adding &workflows=<url> to this server's address.",
      routes(await related(connection, job, 20)),
      await contracts(connection, await related(connection, job, 5)),
    ],
  },
  draft_spec: {
    description: "Draft an OpenAPI document from a documentation page",
    arguments: { page: "The page's URL, or its text" },
    write: async ({ page = "" }) => [
      "Write an OpenAPI 3.1 document in YAML for the API that the documentation below describes. If it is a URL, read it first with a tool that you have. " +
        "Give servers, security schemes, and for each operation an operationId, a summary, its parameters and the schemas of its bodies. " +
        "Invent nothing: list what the page leaves open. It can be checked with `specspan validate <file>`.",
      page,
    ],
  },
};

export const listPrompts = (connection: Connection) =>
  Object.entries(PROMPTS).map(([name, { description, arguments: args }]) => ({
    name: connection.prefixed(name),
    description,
    arguments: Object.entries(args).map(([key, about]) => ({
      name: key.replace("?", ""),
      description: about,
      required: !key.endsWith("?"),
    })),
  }));

export async function getPrompt(connection: Connection, name: string, args: Record<string, string>) {
  const prompt = member(PROMPTS, name.slice(connection.prefixed("").length));
  if (!prompt) {
    throw badOption(
      `There is no prompt ${shorten(name, 100)}.${suggestion(
        name,
        listPrompts(connection).map((known) => known.name),
      )}`,
    );
  }
  const missing = Object.keys(prompt.arguments).find((key) => !key.endsWith("?") && !args[key]);
  if (missing) throw badOption(`The prompt ${name} needs the argument ${missing}.`);
  const whole = connection.resources.egress.redactor.text((await prompt.write(args, connection)).join("\n\n"));
  const content = { type: "text", text: shorten(whole, connection.maxChars) } as const;
  return { description: prompt.description, messages: [{ role: "user" as const, content }] };
}

/** The operations that a text is about, and then others, up to `count`. */
async function related(connection: Connection, query: string, count: number): Promise<ServedOperation[]> {
  const { apis } = await connection.operations();
  const { search } = await import("../search/search.ts");
  const hits = [...(await search(apis, { query })), ...(await search(apis, {}))];
  const unique = [...new Map(hits.map((hit) => [hit.entry, hit])).values()].slice(0, count);
  return unique.flatMap(({ served, entry }) =>
    [served.selection.at(entry.index) ?? []].flat().map((candidate) => serve(served, candidate)),
  );
}

const routes = (operations: ServedOperation[]) =>
  operations
    .map(({ entry }) => `${entry.method} ${entry.path} (${entry.operationId ?? "no operationId"}): ${entry.summary}`)
    .join("\n");

async function contracts({ resources, maxChars }: Connection, operations: ServedOperation[]): Promise<string> {
  const room = Math.max(500, Math.min(12_000, maxChars / (operations.length + 1)));
  const described = await Promise.all(operations.map((operation) => describeOperation(resources, operation, room)));
  return described.map((contract) => JSON.stringify(cutToFit(contract, room, "Use describe_operation."))).join("\n\n");
}
