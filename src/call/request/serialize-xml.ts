// An object as XML, by its schema's `xml` keywords (OpenAPI 3.2, XML Object).

import { BridgeError } from "../../base/error.ts";
import { isObject, type JsonObject, member } from "../../base/json.ts";
import { escapeXml, shorten } from "../../base/text.ts";
import type { Schema, SchemaSource } from "../../openapi/model.ts";
import { nameOf } from "../../openapi/refs.ts";
import { type Flat, flatten, merge } from "../../openapi/schema/flatten.ts";
import { isUpload } from "./files.ts";
import { scalarText } from "./serialize-parameter.ts";

const isName = (text: string) => /^[\p{L}_][\p{L}\p{N}_.:-]*$/u.test(text);
const NIL = ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"';

function rootNameOf(schema: Schema, flat: Flat): string | undefined {
  const ref = schema.$ref ?? schema.allOf?.find((part) => part.$ref)?.$ref;
  return flat.xml?.name ?? (ref && nameOf(ref));
}

/** A nameless schema whose only member is text or a file describes no document. That member is the content itself. */
export async function payloadMemberOf(value: unknown, schema: Schema, source: SchemaSource) {
  const flat = await flatten(schema, source);
  const [only, another] = Object.keys(flat.properties ?? {});
  if (only === undefined || another !== undefined || rootNameOf(schema, flat)) return undefined;
  const content = isObject(value) && Object.keys(value).length === 1 ? member(value, only) : undefined;
  return typeof content === "string" || isUpload(content) ? only : undefined;
}

export async function xmlOf(value: unknown, schema: Schema, source: SchemaSource): Promise<string> {
  const writer = new XmlWriter(source);
  const flat = await writer.flat(schema);
  const name = rootNameOf(schema, flat);
  // A schema without a name that has one member describes the document, and that member is its root.
  const members = isObject(value) && !name ? Object.entries(value) : [];
  const [only] = members.length === 1 && isObject(members[0]?.[1]) ? members : [];
  const root = only
    ? await writer.element(only[0], only[1], await writer.flat(member(flat.properties, only[0]) ?? {}))
    : await writer.element(name ?? "root", value, { ...flat, xml: { ...flat.xml, node: "element" } });
  return `<?xml version="1.0" encoding="UTF-8"?>${root}`;
}

class XmlWriter {
  constructor(private readonly source: SchemaSource) {}

  /** With the members of every variant, since the value has passed one of them. */
  async flat(schema: Schema): Promise<Flat> {
    const own = await flatten(schema, this.source);
    const variants = await Promise.all((own.anyOf ?? []).map((variant) => flatten(variant, this.source)));
    return variants.reduce(
      (all, { properties, items }) => merge({ ...(properties && { properties }), ...(items && { items }) }, all),
      own,
    );
  }

  async element(key: string, value: unknown, flat: Flat): Promise<string> {
    if (!Array.isArray(value)) {
      const [attributes, content] = isObject(value)
        ? await this.#members(value, flat)
        : [value === null ? NIL : "", textOf(value)];
      return tag(key, flat, attributes, content);
    }
    // A list has no element of its own unless it is wrapped, and its name counts only then. A spec that says outright
    // that it is not wrapped, and still gives a name, can only mean the items'.
    const isWrapped = flat.xml?.node === "element";
    const items = await this.flat(flat.items ?? {});
    const itemName = isWrapped || flat.xml?.node === "none" ? (flat.xml?.name ?? key) : key;
    let content = "";
    for (const item of value) content += await this.element(itemName, item, items);
    return isWrapped ? tag(key, flat, "", content) : content;
  }

  /** In the order of the schema, which XML Schema's sequences depend on. */
  async #members(object: JsonObject, { properties = {}, additionalProperties }: Flat) {
    let [attributes, content] = ["", ""];
    for (const key of new Set([...Object.keys(properties), ...Object.keys(object)])) {
      const value = member(object, key);
      if (value === undefined) continue;
      const flat = await this.flat(member(properties, key) ?? (additionalProperties || {}));
      if (flat.xml?.node === "text") content += textOf(value);
      else if (flat.xml?.node !== "attribute") content += await this.element(key, value, flat);
      else if (value !== null) attributes += attribute(key, value, flat);
    }
    return [attributes, content] as const;
  }
}

function qualified(key: string, { xml }: Flat): string {
  const name = (xml?.prefix ? `${xml.prefix}:` : "") + (xml?.name ?? key);
  if (isName(name)) return name;
  throw new BridgeError("invalid_arguments", `${shorten(name, 60)} cannot be a name in XML. Give body as XML text.`);
}

const namespaceOf = ({ xml }: Flat) =>
  xml?.namespace ? ` xmlns${xml.prefix ? `:${xml.prefix}` : ""}="${escapeXml(xml.namespace)}"` : "";

function tag(key: string, flat: Flat, attributes: string, content: string): string {
  const name = qualified(key, flat);
  // An element and its attributes may declare the same prefix.
  const declared = new Set((namespaceOf(flat) + attributes).match(/ [^=]+="[^"]*"/g));
  return `<${name}${[...declared].join("")}>${content}</${name}>`;
}

function attribute(key: string, value: unknown, flat: Flat): string {
  const text = textOf(value).replace(/[\t\n]/g, (blank) => `&#${blank.charCodeAt(0)};`);
  return `${flat.xml?.prefix ? namespaceOf(flat) : ""} ${qualified(key, flat)}="${text}"`;
}

function textOf(value: unknown): string {
  const text = scalarText(value);
  if (!/(?![\t\n\r\x7f-\x9f])\p{Cc}/u.test(text)) return escapeXml(text);
  throw new BridgeError("invalid_arguments", "body holds a control character, which XML cannot carry. Remove it.");
}
