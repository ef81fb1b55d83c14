// Edits one server's entry in a client's configuration, and leaves every other byte as it is.
import { isDeepStrictEqual } from "node:util";
import { applyEdits, modify, type ParseError, parse as parseJson, printParseErrorCode } from "jsonc-parser";
import { parse as parseToml, TomlError } from "smol-toml";
import { type Client, entryFor, entryText, type Server } from "../page/clients.ts";
import { Failure } from "./failure.ts";

type Table = Record<string, unknown>;

const isTable = (value: unknown): value is Table =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The file's text with the entry set, or removed if `server` has no URL. `path` is for messages. */
export function withEntry(text: string, path: string, client: Client, name: string, server?: Server): string {
  const mark = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  const body = text.slice(mark.length);
  const isToml = client.file.endsWith(".toml");
  const section = (isToml ? readToml(body, path) : readJson(body, path))[client.section] ?? {};
  if (!isTable(section)) throw unusable(path, `its "${client.section}" is not an object`);
  if (!server && !Object.hasOwn(section, name)) return text;
  return mark + (isToml ? editToml : editJson)(body, client, name, server, path);
}

const unusable = (path: string, why: string) =>
  new Failure(`${path} cannot be edited: ${why}. It is unchanged. Mend it, or add the entry by hand.`);

function readJson(text: string, path: string): Table {
  const errors: ParseError[] = [];
  const value = parseJson(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
  const [error] = errors;
  if (error) {
    throw unusable(
      path,
      `it is not valid JSON (${printParseErrorCode(error.error)} at line ${text.slice(0, error.offset).split("\n").length})`,
    );
  }
  if (!isTable(value)) throw unusable(path, "it is not a JSON object");
  return value;
}

function editJson(text: string, client: Client, name: string, server?: Server): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const formattingOptions = {
    insertSpaces: indent[0] === " ",
    tabSize: indent.length,
    eol: text.includes("\r\n") ? "\r\n" : "\n",
  };
  const source = text.trim() === "" ? "{}\n" : text;
  return applyEdits(
    source,
    modify(source, [client.section, name], server && entryFor(client, server), { formattingOptions }),
  );
}

function readToml(text: string, path: string): Table {
  try {
    return parseToml(text);
  } catch (error) {
    throw unusable(path, `it is not valid TOML${error instanceof TomlError ? ` (line ${error.line})` : ""}`);
  }
}

function editToml(text: string, client: Client, name: string, server: Server | undefined, path: string): string {
  const header = new RegExp(`^\\s*\\[\\s*${client.section}\\s*\\.\\s*["']?${name}["']?\\s*[.\\]]`);
  // The comments at the end of a table introduce the next one.
  const trailingComments = (table: string) => /(?:^#.*\r?\n\s*)*$(?![\s\S])/m.exec(table)?.[0] ?? "";
  const rest = text
    .split(/^(?=[ \t]*\[)/m)
    .map((table) => (header.test(table) ? trailingComments(table) : table))
    .join("")
    .trimEnd();
  const eol = text.includes("\r\n") ? "\r\n" : "\n";
  const edited =
    [rest, server && entryText(client, server).replaceAll("\n", eol)].filter(Boolean).join(eol + eol) + eol;

  // TOML can also write a table inline or with dotted keys, which this does not follow. So the result is checked.
  const split = (toml: string) => {
    const { [client.section]: servers, ...others } = parseToml(toml);
    const { [name]: own, ...siblings } = isTable(servers) ? servers : {};
    return { own, others: [others, siblings] };
  };
  try {
    const before = split(text);
    const after = split(edited);
    if (isDeepStrictEqual(before.others, after.others) && (after.own === undefined) === !server) return edited;
  } catch {
    // The edit broke the file, which is the same news as below.
  }
  throw unusable(path, `its servers are not written as [${client.section}.<name>] tables`);
}
