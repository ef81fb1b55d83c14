// A response, to what the model is told: decoded, then redacted, then selected.
import { decodeIfUtf8, decodeText, toBinaryText } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { parseIfJson } from "../base/exact-json.ts";
import { inMib, MAX_MESSAGE_BYTES } from "../base/limits.ts";
import { charsetOf, essenceOf, kindOf } from "../base/media-type.ts";
import { readUpTo } from "../base/streams.ts";
import type { Answer } from "../egress/egress.ts";
import { shown } from "../egress/url-policy.ts";
import type { Redactor } from "../secrets/redactor.ts";
import type { Plan } from "./context.ts";
import { select } from "./select.ts";

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: unknown;
  /** What the model should know beyond the API's own words. */
  hint?: string;
  file?: { mimeType: string; base64: string; uri: string };
}

const USEFUL =
  /^(?:content-(?:type|range|disposition)|location|link|etag|last-modified|retry-after|allow|www-authenticate|deprecation|sunset|x-(?:total|next|per|page).*)$|rate-?limit/;
const ALWAYS_BINARY = /^(?:image|audio|video|font)\/|\/(?:octet-stream|pdf)$/;

const lenientUtf8 = new TextDecoder();

export async function readReply({ response, url }: Answer, plan: Plan, redactor: Redactor): Promise<Reply> {
  const bytes = await readUpTo(response, MAX_MESSAGE_BYTES);
  const { status } = response;
  if (!bytes) {
    const message = `The API answered ${status} with more than the limit of ${inMib(MAX_MESSAGE_BYTES)}. Ask it for a smaller page or fewer fields.`;
    throw new BridgeError("too_large", message, { status });
  }
  const headers: Record<string, string> = {};
  for (const [name, value] of response.headers) {
    const kept = USEFUL.test(name) || (name !== "set-cookie" && plan.declaredHeaders.includes(name));
    if (kept) headers[name] = redactor.text(value);
  }
  if (bytes.length === 0) return { status, headers, body: null };

  const type = response.headers.get("content-type") ?? "";
  const text = textOf(bytes, type, redactor);
  if (text === undefined) {
    return { status, headers, ...binary(bytes, type, redactor.text(shown(url)), redactor) };
  }
  // Frees the bytes now, so that the parsed value can have their memory.
  bytes.buffer.transfer(0);

  const selection = status < 400 ? plan.select : undefined;
  const mayBeJson = kindOf(type) === "json" || ((type === "" || selection) && /^\s*[{[]/.test(text));
  const json = mayBeJson ? jsonOf(text, selection !== undefined) : undefined;
  if (json === undefined) {
    return {
      status,
      headers,
      body: redactor.text(text),
      ...(selection && { hint: "_select was not applied: the body is not JSON." }),
    };
  }
  const body = redactor.suspects(text) ? redacted(json, redactor) : json;
  return { status, headers, ...(selection ? select(body, selection) : { body }) };
}

/** An expression must be able to compare 1.50 with a number, so for one only values are kept exact, not digits. */
function jsonOf(text: string, isSelectedFrom: boolean): unknown {
  return (isSelectedFrom ? undefined : parseIfJson(text, "digits")) ?? parseIfJson(text, "value");
}

/** A secret that is itself JSON can come back as structure, where no single string holds it. */
function redacted(json: unknown, redactor: Redactor): unknown {
  const clean = redactor.value(json);
  const text = JSON.stringify(clean);
  const cleanText = redactor.text(text);
  return cleanText === text ? clean : cleanText;
}

/** Undefined for a reply that is not text. */
function textOf(bytes: Uint8Array, type: string, redactor: Redactor): string | undefined {
  const kind = kindOf(type);
  const charset = markedCharset(bytes) ?? charsetOf(type);
  if (kind === "bytes" || kind === "multipart") {
    const text = ALWAYS_BINARY.test(essenceOf(type)) ? undefined : decodeIfUtf8(bytes);
    return text?.includes("\0") ? undefined : text;
  }
  if (charset === "utf-8") return lenientUtf8.decode(bytes);
  // Read in the wrong charset, a secret would pass as other characters, which the model could turn back.
  if (!charset || (charset.startsWith("utf-16") && redactor.suspects(toBinaryText(bytes)))) return decodeText(bytes);
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return decodeText(bytes);
  }
}

const markedCharset = ([first, second]: Uint8Array) =>
  first === 0xff && second === 0xfe ? "utf-16le" : first === 0xfe && second === 0xff ? "utf-16be" : undefined;

function binary(
  bytes: Uint8Array,
  type: string,
  uri: string,
  redactor: Redactor,
): Pick<Reply, "body" | "hint" | "file"> {
  const mimeType = essenceOf(redactor.text(type)) || "application/octet-stream";
  const body = { content_type: mimeType, bytes: bytes.length };
  const text = toBinaryText(bytes);
  // Without its zero bytes, UTF-16 reads as ASCII.
  const holdsSecret = [text, text.replaceAll("\0", "")].some((view) => redactor.text(view) !== view);
  if (holdsSecret) return { body, hint: "The file is withheld, because it holds a secret." };
  return { body, file: { mimeType, base64: btoa(text), uri } };
}

/** For a reply that is one of many, where there is no room for a file. */
export const withoutFile = ({ file, ...reply }: Reply): Reply =>
  file ? { ...reply, hint: "The body is a file. Call the operation alone to get it." } : reply;
