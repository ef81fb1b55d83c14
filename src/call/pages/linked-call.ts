// A next link whose path is that of an operation, as the arguments of a call to it. It then passes every check of one.
import type { JsonObject } from "../../base/json.ts";
import { percentDecode } from "../../base/text.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { readerOf } from "../../policy/reach.ts";
import { REDACTED } from "../../secrets/stand-ins.ts";
import type { LinkedCall } from "./model.ts";
import { isPosition } from "./purposes.ts";

export async function linkedCall(
  target: ServedOperation,
  base: URL,
  url: URL,
  positionsOnly: boolean,
): Promise<LinkedCall | undefined> {
  const reader = readerOf(target.served, base, url);
  if (!reader) return undefined;
  const { template, parameters } = await target.api.operation(reader.entry);
  const inPath = valuesIn(url.pathname, template.split("?")[0] ?? "");
  if (!inPath) return undefined;
  const args: JsonObject = {};
  for (const { in: place, name, argument } of parameters) {
    const values = place === "path" ? [inPath.get(name)] : place === "query" ? url.searchParams.getAll(name) : [];
    // A key that the API has repeated is added again, as for any request.
    const isKey = place === "query" && values[0] === REDACTED;
    if (values.length > 0 && !isKey) args[argument] = values.length === 1 ? values[0] : values;
  }
  const undeclared = url.search
    .slice(1)
    .split("&")
    .filter((pair) => {
      const name = percentDecode(pair.split("=")[0] ?? "");
      const isDeclared = parameters.some((parameter) => parameter.in === "query" && parameter.name === name);
      return name !== "" && !isDeclared && (isPosition(name) || (!positionsOnly && !pair.includes(REDACTED)));
    });
  if (undeclared.length > 0) args._next = undeclared.join("&");
  return { tool: reader.entry === target.entry ? undefined : reader.toolName, args };
}

/** The value of each `{name}` of a template that a path ends with, where each is a whole segment. */
function valuesIn(path: string, template: string): Map<string, string> | undefined {
  const wanted = template.split("/").filter(Boolean);
  const segments = path.split("/").filter(Boolean).slice(-wanted.length).map(percentDecode);
  const values = new Map<string, string>();
  for (const [at, part] of wanted.entries()) {
    const name = /^\{([^{}]+)\}$/.exec(part)?.[1];
    if (name) values.set(name, segments[at] ?? "");
    else if (part !== segments[at]) return undefined;
  }
  return values;
}
