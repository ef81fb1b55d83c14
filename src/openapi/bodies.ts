// Request bodies and responses.
import { defined, objectIn, textIn, textsIn } from "../base/json.ts";
import { essenceOf, kindOf } from "../base/media-type.ts";
import type { Document, Node } from "./document.ts";
import { isTrue } from "./keywords.ts";
import type { ApiResponse, Body, Schema, SchemaSource, Serialization } from "./model.ts";
import { headerPrefixOf } from "./parameter-habits.ts";
import { describedSchema, serialization, swaggerSerialization } from "./parameters.ts";
import { flatten } from "./schema/flatten.ts";
import { normalize } from "./schema/normalize.ts";

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data";

const BINARY_FORMAT = /^(?:image|audio|video|font)\/|octet-stream|protobuf|cbor|msgpack|pdf|zip|tar\b/;

/** RFC 6902. Specs often give a JSON Patch the schema of the thing that it edits. */
const JSON_PATCH: Schema = {
  type: ["array"],
  description: "A JSON Patch: the edits to make, in order",
  items: {
    type: ["object"],
    properties: {
      op: { type: ["string"], enum: ["add", "remove", "replace", "move", "copy", "test"] },
      path: { type: ["string"], description: "A JSON Pointer, such as /name" },
      from: { type: ["string"] },
      value: {},
    },
    required: ["op", "path"],
  },
};

type Draft = Omit<Body, "kind">;

export async function requestBodies(document: Document, operation: Node): Promise<Draft[]> {
  const request = await document.follow(operation.value.requestBody, operation.file);
  // A body whose reference is broken can still be sent.
  if (!request) {
    return operation.value.requestBody ? [{ mediaType: "*/*", required: false, schema: {}, encoding: {} }] : [];
  }
  const drafts: Draft[] = [];
  for (const [mediaType, written] of Object.entries(objectIn(request.value.content))) {
    const { value, file } = (await document.follow(written, request.file)) ?? { value: {}, file: request.file };
    const owner = { value: { description: request.value.description, ...value }, file };
    drafts.push({
      mediaType,
      required: isTrue(request.value.required),
      schema: await describedSchema(document, owner, value.schema),
      encoding: Object.fromEntries(Object.entries(objectIn(value.encoding)).flatMap(fieldEncoding)),
    });
  }
  return drafts;
}

/** A style, where one is asked for, wins over a content type (OpenAPI 3.1.1, Encoding Object). */
function fieldEncoding([field, written]: [string, unknown]): [string, Serialization][] {
  const encoding = objectIn(written);
  const style = serialization(encoding, "query");
  if ((encoding.style ?? encoding.explode ?? encoding.allowReserved) !== undefined) return [[field, style]];
  const mediaType = textIn(encoding.contentType)?.split(",")[0]?.trim();
  return mediaType ? [[field, { ...style, mediaType }]] : [];
}

/** Swagger 2 describes a body as a `body` parameter, or as `formData` parameters. */
export async function swaggerBodies(document: Document, parameters: Node[], consumes: string[]): Promise<Draft[]> {
  const whole = parameters.findLast(({ value }) => value.in === "body");
  if (whole) {
    const schema = await describedSchema(document, whole, whole.value.schema);
    const mediaTypes = consumes.length > 0 ? consumes : ["*/*"];
    return mediaTypes.map((mediaType) => ({ mediaType, required: isTrue(whole.value.required), schema, encoding: {} }));
  }
  const fields = parameters.filter(({ value }) => value.in === "formdata");
  if (fields.length === 0) return [];
  const properties: [string, Schema][] = [];
  for (const field of fields) {
    const written = field.value.schema ?? { ...field.value, required: undefined };
    properties.push([String(field.value.name), await describedSchema(document, field, written)]);
  }
  const required = fields.filter(({ value }) => isTrue(value.required)).map(({ value }) => String(value.name));
  const hasFile = fields.some(({ value }) => value.type === "file");
  const offered = consumes.filter((type) => kindOf(type) === "multipart" || (kindOf(type) === "form" && !hasFile));
  return (offered.length > 0 ? offered : [hasFile ? MULTIPART : FORM]).map((mediaType) => ({
    mediaType,
    required: required.length > 0,
    schema: { type: ["object"], properties: Object.fromEntries(properties), ...(required.length > 0 && { required }) },
    encoding: Object.fromEntries(fields.map(({ value }) => [value.name, swaggerSerialization(value, "query")])),
  }));
}

/** Settles each body's media type and kind, and puts first the one that serves a model best. */
export async function rankBodies(drafts: Draft[], method: string, source: SchemaSource): Promise<Body[]> {
  const ranked: [body: Body, rank: number][] = [];
  for (const draft of drafts) {
    const vague = draft.mediaType.includes("*") || !/^[\w.+-]+\/[\w.+-]+(?:\s*;[ -~]*)?$/.test(draft.mediaType.trim());
    const mediaType = vague ? await concreteType(draft, source) : draft.mediaType.trim();
    const body = await asGiven(
      { ...draft, mediaType, kind: kindOf(mediaType), ...(vague && { isGuess: true }) },
      source,
    );
    const isPatch = method === "PATCH" && essenceOf(mediaType) === "application/json-patch+json";
    if (isPatch && !(await describesList(body.schema, source))) body.schema = JSON_PATCH;
    if (await lacksFields(body, source)) body.schema = { type: ["object"] };
    if (body.kind === "multipart") body.fileFields = await fileFields(body.schema, source);
    ranked.push([body, rankOf(body) + (vague ? 0.1 : 0)]);
  }
  return ranked.sort((a, b) => a[1] - b[1]).map(([body]) => body);
}

/** A form is made of fields, whatever its schema says. Only an encoded form can be text, and a multipart one a file. */
async function lacksFields({ kind, schema }: Body, source: SchemaSource): Promise<boolean> {
  if (kind !== "form" && kind !== "multipart") return false;
  const { type, format } = await flatten(schema, source);
  if (!type || type.includes("object")) return false;
  return kind === "form" ? !type.includes("string") : format !== "binary";
}

async function describesList(schema: Schema, source: SchemaSource): Promise<boolean> {
  const { type, items, anyOf } = await flatten(schema, source);
  return Boolean(items ?? anyOf) || type?.includes("array") === true;
}

/** A body that is not built from its fields is given whole: as text or a file, or as the object that it describes. */
async function asGiven(body: Body, source: SchemaSource): Promise<Body> {
  if (body.kind !== "text" && body.kind !== "bytes") return body;
  const { type, properties, items, anyOf, format, description, examples } = await flatten(body.schema, source);
  const structured = Boolean(properties ?? items) || type?.includes("object") === true;
  if (body.kind === "bytes" && structured && !BINARY_FORMAT.test(body.mediaType)) return { ...body, kind: "json" };
  const structure = structured || (!type && format !== "binary") ? body.schema : undefined;
  if (body.kind === "bytes" || format === "binary") {
    return { ...body, structure, schema: defined({ format: "binary", description }) };
  }
  if (!structure) return body;
  const text: Schema = defined({
    type: ["string"],
    description: `The body as ${essenceOf(body.mediaType)} text. ${structured ? "" : (description ?? "")}`.trim(),
    examples: examples?.filter((example) => typeof example === "string"),
  });
  return { ...body, structure, schema: structured || anyOf ? { anyOf: [structure, text] } : text };
}

function rankOf({ mediaType, kind, fileFields }: Body): number {
  const essence = essenceOf(mediaType);
  if (essence === "application/json") return 0;
  if (kind === "json") return essence.includes("json-patch") ? 3 : essence.includes("/merge-patch") ? 1 : 2;
  return fileFields?.length ? 3.5 : { form: 4, multipart: 5, text: 6, bytes: 7 }[kind];
}

async function concreteType({ mediaType, schema }: Draft, source: SchemaSource): Promise<string> {
  if (mediaType.startsWith("text/")) return "text/plain";
  if (mediaType.startsWith("multipart/")) return MULTIPART;
  if (mediaType.endsWith("+xml")) return "application/xml";
  const isBinary = BINARY_FORMAT.test(mediaType) || (await flatten(schema, source)).format === "binary";
  return isBinary ? "application/octet-stream" : "application/json";
}

async function fileFields(schema: Schema, source: SchemaSource): Promise<string[]> {
  const fields: string[] = [];
  for (const [name, property] of Object.entries((await flatten(schema, source)).properties ?? {})) {
    const { format, items = {} } = await flatten(property, source);
    if (format === "binary" || (await flatten(items, source)).format === "binary") fields.push(name);
  }
  return fields;
}

async function headerNames(document: Document, { value, file }: Node): Promise<string[]> {
  const names: string[] = [];
  for (const [name, written] of Object.entries(objectIn(value.headers))) {
    const prefix = headerPrefixOf((await document.follow(written, file))?.value ?? {});
    names.push(prefix ? `${prefix}*` : name.toLowerCase());
  }
  return names;
}

/** `produces` is Swagger 2's list of media types. */
export async function readResponses(document: Document, operation: Node, produces: unknown): Promise<ApiResponse[]> {
  const all = await document.follow(operation.value.responses, operation.file);
  const responses: ApiResponse[] = [];
  for (const [status, written] of Object.entries(all?.value ?? {})) {
    const response = status.startsWith("x-") ? undefined : await document.follow(written, all?.file ?? "");
    if (!response) continue;
    const content = objectIn(response.value.content);
    const mediaTypes = response.value.content ? Object.keys(content) : textsIn(produces);
    const preferred = mediaTypes.find((type) => kindOf(type) === "json") ?? mediaTypes[0] ?? "";
    const { value, file } = (await document.follow(content[preferred], response.file)) ?? response;
    responses.push({
      status,
      description: textIn(response.value.description) ?? "",
      headers: await headerNames(document, response),
      mediaTypes,
      ...(value.schema !== undefined && { schema: normalize(value.schema, (ref) => document.resolve(ref, file)) }),
    });
  }
  return responses;
}
