// A checked body, to the bytes and the type that go on the wire.

import { isObject, member, objectIn } from "../../base/json.ts";
import { essenceOf, isJsonLines, isXml, kindOf } from "../../base/media-type.ts";
import type { Outgoing } from "../../http/outgoing.ts";
import type { SchemaSource } from "../../openapi/model.ts";
import { encodingFor } from "../../secrets/placeholders.ts";
import { type CallContext, sealed } from "../context.ts";
import { withBase64Read } from "./bare-base64.ts";
import type { GivenBody } from "./check-body.ts";
import { isUpload } from "./files.ts";
import { type Payload, serializeBody } from "./serialize-body.ts";
import { payloadMemberOf, xmlOf } from "./serialize-xml.ts";

interface WrittenBody extends Payload {
  notes: string[];
  /** Set where it went as JSON although its type is another. */
  aboutType?: string;
}

/** A body that several items share is written once. */
const written = new WeakMap<GivenBody, WrittenBody>();

/** Gives what the caller should be told of how it went. */
export async function attachBody(request: Outgoing, given: GivenBody, context: CallContext, source: SchemaSource) {
  const body = written.get(given) ?? (await write(given, context, source));
  written.set(given, body);
  request.body = body.content;
  request.headers.set("content-type", body.contentType);
  // The caller's would lack the boundary.
  if (given.declared.kind === "multipart") request.ownHeaders.delete("content-type");
  return body.aboutType && !request.ownHeaders.has("content-type") ? [...body.notes, body.aboutType] : [...body.notes];
}

async function write(given: GivenBody, context: CallContext, source: SchemaSource): Promise<WrittenBody> {
  const { declared } = given;
  const { notes: aboutBase64, ...body } = withBase64Read(given);
  const { kind, mediaType } = declared;
  const isWholeText = typeof body.value === "string" && kind !== "json" && !context.isWorkflowStep;
  const value = isWholeText
    ? context.egress.placeholders.inText(String(body.value), encodingFor(mediaType), context.author)
    : sealed(context, body.value);
  const { content, contentType, note } = await payloadOf({ declared, value }, source);
  const notes = kind === "form" || kind === "multipart" ? unwritable(value, kind) : [];
  if (note) notes.push(note);
  const becameJson = kindOf(contentType) === "json" && kindOf(mediaType) !== "json" && !isUpload(value);
  const aboutType = becameJson
    ? `The body went as application/json, since ${essenceOf(mediaType)} cannot hold an object.`
    : undefined;
  return { content, contentType, notes: [...notes, ...aboutBase64], aboutType };
}

async function payloadOf({ declared, value }: GivenBody, source: SchemaSource): Promise<Payload & { note?: string }> {
  const { kind, mediaType, structure = {} } = declared;
  const isStructure = (isObject(value) || Array.isArray(value)) && !isUpload(value);
  const as = (contentType: string, text: string) => ({ contentType, content: [text] });
  if (!isStructure || kind === "form" || kind === "multipart") return serializeBody(value, declared);
  if (isXml(mediaType)) {
    const payload = await payloadMemberOf(value, structure, source);
    if (payload === undefined) return as(mediaType, await xmlOf(value, structure, source));
    const note = `body.${payload} went as the whole body, since the spec names no XML element to put it in.`;
    return { ...(await serializeBody(member(objectIn(value), payload), declared)), note };
  }
  if (isJsonLines(mediaType))
    return as(
      mediaType,
      [value]
        .flat()
        .map((line) => `${JSON.stringify(line)}\n`)
        .join(""),
    );
  // JSON is YAML too, and a vendor's own application type with a schema is JSON by another name.
  const holdsJson = kind === "json" ? /^application\/|json/i.test(mediaType) : /yaml/.test(mediaType);
  return as(holdsJson ? mediaType : "application/json", JSON.stringify(value));
}

/** A form has no way to write an empty list, and a multipart body none for null either. */
function unwritable(fields: unknown, kind: "form" | "multipart"): string[] {
  const isLost = (value: unknown) =>
    Array.isArray(value) ? value.length === 0 : value === null && kind === "multipart";
  const lost = Object.entries(isObject(fields) ? fields : {}).filter(([, value]) => isLost(value));
  if (lost.length === 0) return [];
  const names = lost.slice(0, 10).map(([name]) => `body.${name}`);
  return [
    `${names.join(", ")} went as nothing, since a form cannot say null or []. To clear a field, send it as JSON if the API takes that, or try "".`,
  ];
}
