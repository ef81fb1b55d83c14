// A list of objects as CSV (RFC 4180), for a spreadsheet.
import * as Papa from "papaparse";
import { isObject, isRawNumber, type JsonObject } from "../../base/json.ts";
import { scalarText } from "../request/serialize-parameter.ts";

const ROWS_AT_ONCE = 500;
/** Items that have little in common would make a table of empty cells, far larger than they are. */
export const MAX_COLUMNS = 1000;

/** A spreadsheet takes text that starts like this for a formula, which could run a command or send data away. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

function cellOf(value: unknown): string {
  const text = scalarText(value ?? null);
  const isNumber = typeof value === "number" || isRawNumber(value) || /^-\d+(?:\.\d+)?$/.test(text);
  return !isNumber && FORMULA.test(text) ? `'${text}` : text;
}

/** A nested object's members get columns such as `owner.name`. A list stays JSON. */
const flattened = (row: JsonObject, prefix = ""): [string, unknown][] =>
  Object.entries(row).flatMap(([key, value]): [string, unknown][] =>
    isObject(value) && Object.keys(value).length > 0 && !Object.keys(row).some((other) => other.startsWith(`${key}.`))
      ? flattened(value, `${prefix}${key}.`)
      : [[prefix + key, value]],
  );

export function columnsOf(rows: JsonObject[]): string[] {
  const columns = new Set<string>();
  for (const row of rows) for (const [name] of flattened(row)) columns.add(name);
  return [...columns];
}

export function* csvOf(rows: JsonObject[], columns: string[]): Iterable<string> {
  const lines = (cells: unknown[][]) => `${Papa.unparse(cells.map((line) => line.map(cellOf)))}\r\n`;
  if (columns.length > 0) yield lines([columns]);
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    const some = rows.slice(at, at + ROWS_AT_ONCE).map((row) => new Map(flattened(row)));
    yield lines(some.map((row) => columns.map((name) => row.get(name))));
  }
}
