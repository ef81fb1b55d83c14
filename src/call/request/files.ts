import { fromBase64 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import type { JsonObject } from "../../base/json.ts";
import { isObject, textIn } from "../../base/json.ts";
import type { Schema } from "../../openapi/model.ts";
import { hasPlaceholder } from "../../secrets/placeholders.ts";

/** How a model gives a file. */
export const FILE_SCHEMA = {
  type: ["object"],
  properties: {
    base64: { type: ["string"], description: "The file's bytes in base64" },
    filename: { type: ["string"] },
    content_type: { type: ["string"] },
  },
  required: ["base64"],
  additionalProperties: false,
} satisfies Schema;

/** The ways to give one besides, where files are on. */
export const FILE_WAYS = {
  file: { type: ["string"], description: "Best: the id of a result's file, or from request_upload" },
  url: { type: ["string"], description: "Or a public URL" },
} satisfies Record<string, Schema>;

export const OCTETS = "application/octet-stream";

export interface Upload {
  bytes: Uint8Array;
  filename?: string;
  contentType?: string;
}

type FileArgument = JsonObject & { base64: string };

export const isUpload = (value: unknown): value is FileArgument =>
  isObject(value) &&
  typeof value.base64 === "string" &&
  Object.keys(value).every((key) => Object.hasOwn(FILE_SCHEMA.properties, key));

/** Whether a body is a file, or has a field that is one or several. */
export const hasUpload = (body: unknown): boolean =>
  isUpload(body) || (isObject(body) && Object.values(body).flat().some(isUpload));

/** The type that a file is given with, or else the one that its name implies. */
export async function typeOfUpload({ content_type: type, filename }: FileArgument): Promise<string | undefined> {
  return textIn(type) ?? typeOfName(textIn(filename));
}

export const typeOfName = async (filename: string | undefined): Promise<string | undefined> =>
  filename?.includes(".") ? ((await import("mime")).default.getType(filename) ?? undefined) : undefined;

/** The file that a value gives, if it has the shape of one. `path` names it in an error. */
export function uploadIn(value: unknown, path: string): Upload | undefined {
  if (!isUpload(value)) return undefined;
  if (hasPlaceholder(value.base64)) {
    throw new BridgeError("invalid_arguments", `${path}.base64 cannot hold a placeholder. Give it as text instead.`);
  }
  const [prefix = "", declared] = /^data:([^;,]*)[^,]*,/.exec(value.base64) ?? [];
  const bytes = fromBase64(value.base64.slice(prefix.length));
  const contentType = textIn(value.content_type) ?? textIn(declared);
  if (!bytes) throw new BridgeError("invalid_arguments", `${path}.base64 is not valid base64.`);
  if (contentType && !/^[\w.+-]+\/[\w.+-]+(?:;[ -~]*)?$/.test(contentType)) {
    throw new BridgeError("invalid_arguments", `${path}.content_type must be a media type such as image/png.`);
  }
  return { bytes, filename: textIn(value.filename), contentType };
}
