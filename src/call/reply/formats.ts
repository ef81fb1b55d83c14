// The formats other than JSON that `_select` reads. This file is loaded when one is first met.
import { createParser } from "eventsource-parser";
import { XMLParser } from "fast-xml-parser";
import * as Papa from "papaparse";
import { parseExact, parseIfJson } from "../../base/exact-json.ts";
import { defined } from "../../base/json.ts";
import { inMib, MAX_DEPTH, MIB } from "../../base/limits.ts";
import { essenceOf, isXml } from "../../base/media-type.ts";
import { escapeXml } from "../../base/text.ts";

/** These parsers take some twenty times a text's size in memory. */
const MAX_CHARS = 3 * MIB;
const MAX_CELLS = 500_000;

/** Undefined for a type that has no structure. Throws, with the reason, for a text that cannot be read as its type. */
export function parseFormat(text: string, type: string): unknown {
  const essence = essenceOf(type);
  if (essence === "text/event-stream") return events(text);
  if (/json/.test(essence) || /^\s*\{/.test(text)) return lines(text);
  const isTable = /[/+](?:csv|tab-separated-values)$/.test(essence);
  if (!isTable && !isXml(type)) return undefined;
  if (text.length > MAX_CHARS) throw new Error(`XML and CSV are read up to ${inMib(MAX_CHARS)}`);
  return isTable ? rows(text) : document(text);
}

function lines(text: string): unknown {
  const written = text
    .replaceAll("\x1e", "")
    .split("\n")
    .filter((line) => line.trim() !== "");
  const values = parseExact(`[${written.join(",")}]`);
  if (Array.isArray(values) && values.length === written.length) return values;
  throw new Error("its lines are not one JSON value each");
}

function events(text: string): unknown[] {
  const all: unknown[] = [];
  const parser = createParser({
    onEvent({ event, id, data }) {
      if (all.push(defined({ event, id, data: parseIfJson(data) ?? data })) > MAX_CELLS / 2)
        throw new Error("it has too many events");
    },
  });
  parser.feed(`${text}\n\n`);
  return all;
}

function rows(text: string): unknown[] {
  if ((text.match(/[,;\t\n]/g)?.length ?? 0) > MAX_CELLS) throw new Error(`it has over ${MAX_CELLS} cells`);
  const { data, errors } = Papa.parse(text, {
    header: true,
    skipEmptyLines: true,
    delimitersToGuess: [",", ";", "\t"],
  });
  const fault = errors.find(({ type }) => type === "Quotes");
  if (fault) throw new Error(`a quote in row ${(fault.row ?? 0) + 1} is not closed`);
  return data;
}

const PREDEFINED = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));

/** XML's own five, and characters by number. An entity that a document declares stays as it is written. */
const unescaped = (_name: string, text: string) =>
  text.replace(/&(?:#x([\da-f]{1,5})|#(\d{1,6})|(\w{2,4}));/gi, (whole, hex, decimal, name) =>
    name ? (PREDEFINED.get(name) ?? whole) : String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(decimal)),
  );

const xml = new XMLParser({
  processEntities: false,
  parseTagValue: false,
  ignoreAttributes: false,
  attributeNamePrefix: "@",
  ignoreDeclaration: true,
  ignorePiTags: true,
  removeNSPrefix: true,
  maxNestedTags: MAX_DEPTH / 2,
  tagValueProcessor: unescaped,
  attributeValueProcessor: unescaped,
});

function document(text: string): unknown {
  const [before, ...sections] = text.split("<![CDATA[");
  const plain = sections.map((section) => section.replace(/^(.*?)\]\]>/s, (_whole, data: string) => escapeXml(data)));
  return xml.parse(before + plain.join(""), true);
}
