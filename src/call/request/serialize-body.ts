import { BridgeError } from "../../base/error.ts";
import { isObject, type JsonObject, member } from "../../base/json.ts";
import { essenceOf, kindOf } from "../../base/media-type.ts";
import type { Outgoing } from "../../http/outgoing.ts";
import type { Body, Serialization } from "../../openapi/model.ts";
import { isUpload, OCTETS, typeOfName, uploadIn } from "./files.ts";
import { bracketed, inHeader, inQuery, scalarText } from "./serialize-parameter.ts";

export interface Payload {
  contentType: string;
  content: NonNullable<Outgoing["body"]>;
}

type Form = Pick<Body, "mediaType" | "kind" | "encoding" | "fileFields" | "isGuess">;

export async function serializeBody(value: unknown, form: Form): Promise<Payload> {
  const { kind, mediaType } = form;
  if (kind === "json") return { contentType: mediaType, content: [JSON.stringify(value)] };
  // A spec that describes the whole of a multipart body as a file names no field for it.
  if (kind === "multipart") return multipart(isUpload(value) ? { file: value } : fieldsOf(value, mediaType), form);
  if (kind === "form") {
    const content = typeof value === "string" ? value : urlEncoded(fieldsOf(value, mediaType), form.encoding);
    return { contentType: mediaType, content: [content] };
  }
  const upload = uploadIn(value, "body");
  if (!upload) return { contentType: mediaType, content: [scalarText(value)] };
  const own = upload.contentType ?? (form.isGuess ? await typeOfName(upload.filename) : undefined);
  return {
    contentType: ((essenceOf(mediaType) === OCTETS || kind === "text") && own) || mediaType,
    content: [upload.bytes],
  };
}

function fieldsOf(value: unknown, mediaType: string): JsonObject {
  if (isObject(value)) return value;
  throw new BridgeError("invalid_arguments", `body must be an object of fields, to be sent as ${mediaType}.`);
}

/** A field without an encoding repeats if it is a list, and each object in it goes as JSON. */
export function urlEncoded(fields: JsonObject, encoding: Body["encoding"] = {}): string {
  const pairs = Object.entries(fields).flatMap(([name, value]) => {
    const how = member(encoding, name);
    return inQuery(name, how ? value : [value].flat(), how ?? { style: "form", explode: true });
  });
  return pairs.join("&");
}

interface Part {
  name: string;
  content: string | Uint8Array;
  contentType?: string;
  filename?: string;
}

/** Written by hand because `FormData` cannot give a part a type without making it a file. */
async function multipart(fields: JsonObject, { mediaType, encoding, fileFields = [] }: Form): Promise<Payload> {
  const boundary = `specspan-${crypto.randomUUID()}`;
  const quote = (text: string) => `"${text.replace(/["\r\n]/g, encodeURIComponent).replaceAll("\\", "\\\\")}"`;
  const parts = Object.entries(fields).flatMap(([name, value]) =>
    partsOf(name, value, member(encoding, name), fileFields.includes(name)),
  );
  for (const part of parts.filter(({ filename }) => filename !== undefined)) {
    part.contentType ??= (await typeOfName(part.filename)) ?? OCTETS;
  }
  // A server that streams a file to storage must have read the other fields by then.
  const isFile = ({ filename }: Part) => Number(filename !== undefined);
  const pieces = parts
    .toSorted((a, b) => isFile(a) - isFile(b))
    .flatMap(({ name, content, contentType, filename }) => {
      const disposition = `form-data; name=${quote(name)}${filename === undefined ? "" : `; filename=${quote(filename)}`}`;
      const type = contentType ? `Content-Type: ${contentType.replace(/[\r\n]/g, "")}\r\n` : "";
      return [`--${boundary}\r\nContent-Disposition: ${disposition}\r\n${type}\r\n`, content, "\r\n"];
    });
  return {
    contentType: `${essenceOf(mediaType)}; boundary=${boundary}`,
    content: [...pieces, `--${boundary}--\r\n`],
  };
}

function partsOf(name: string, value: unknown, how: Serialization | undefined, isBinary: boolean): Part[] {
  const declared = how?.mediaType?.includes("*") ? undefined : how?.mediaType;
  const items = [value].flat().filter((item) => item !== null);
  const uploads = items.map((item) => uploadIn(item, `body.${name}`));
  if (isBinary || uploads.some(Boolean)) {
    return uploads.map((upload, index) => ({
      name,
      content: upload?.bytes ?? scalarText(items[index]),
      contentType: upload?.contentType ?? (declared === OCTETS ? undefined : declared),
      filename: upload?.filename ?? name,
    }));
  }
  if (how && !how.mediaType) return styled(name, value, how).map(([key, text]) => ({ name: key, content: text }));
  return items.map((item) => {
    const contentType = declared ?? (isObject(item) || Array.isArray(item) ? "application/json" : undefined);
    const asJson =
      contentType && kindOf(contentType) === "json" && !/^\s*[{[]/.test(typeof item === "string" ? item : "");
    return { name, content: asJson ? JSON.stringify(item) : scalarText(item), contentType };
  });
}

/** The pairs that a style would put in a query, without percent-encoding. */
function styled(name: string, value: unknown, how: Serialization): [name: string, text: string][] {
  if (how.style === "deepObject") return bracketed(name, value);
  if (!how.explode) return [[name, inHeader(value, how)]];
  const pairs = isObject(value) ? Object.entries(value) : [value].flat().map((item) => [name, item] as const);
  return pairs.map(([key, item]) => [key, scalarText(item)]);
}
