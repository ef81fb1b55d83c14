// An API's reply, decoded and redacted before any other code can cut, select, store or quote it.

import { decodeIfUtf8, decodeText, fromBinaryText, lenientUtf8, toBinaryText } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { inMib, MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { charsetOf, essenceOf, isAlwaysBinary, kindOf } from "../../base/media-type.ts";
import type { Lease } from "../../base/memory-budget.ts";
import type { Chunks } from "../../base/streams.ts";
import type { HeaderMap } from "../../http/outgoing.ts";
import { REDACTED } from "../../secrets/stand-ins.ts";
import type { EgressContext } from "../context.ts";
import type { Redacted, Redactor } from "../redaction/redactor.ts";
import type { RawAnswer } from "../send/exchange.ts";
import { bodyOf, plainLength, undecodedCoding } from "./body.ts";
import { dockerLog } from "./docker-log.ts";
import type { Listening, Unfinished } from "./listen.ts";
import { wholeBytesLength, wholeTextLength, withoutLastCharacter } from "./stream-end.ts";

export type Content =
  | { kind: "none" }
  | { kind: "text"; text: Redacted }
  | { kind: "file"; base64: string; size: number }
  | { kind: "kept" }
  | { kind: "withheld"; reason: string };

export interface Answer extends Omit<RawAnswer, "response"> {
  status: number;
  /** Without cookies. */
  headers: Map<string, Redacted>;
  /** The names of the cookies that it sets. */
  cookies: Redacted[];
  content: Content;
  unfinished?: Unfinished;
}

/** These would tell the length of what was taken out of a body, or let a guess at it be tested. */
const ABOUT_THE_BYTES = /^(?:etag|content-(?:length|md5|digest)|(?:repr-)?digest)$/;

const NOTHING = { content: { kind: "none" }, isChanged: false } as const;
const HOLDS_SECRET = { kind: "withheld", reason: "it holds a secret" } as const;

/** Where the body of a success goes if it is too large to hold. */
export interface Keeping {
  /** Nothing may be kept if `chunks` throw. `bytes` is the length that was announced, if any. */
  keep?(chunks: Chunks, about: { headers: Map<string, Redacted>; url: URL; bytes?: number }): Promise<void>;
  /** Set to keep a body of any size. */
  keepsAll?: boolean;
}

export async function readAnswer(
  answer: RawAnswer,
  { redactor, settings: { state } }: EgressContext,
  lease: Lease,
  reading: Listening & Keeping,
  control: AbortController,
): Promise<Answer> {
  const { response, status, request } = answer;
  const raw = headersOf(response);
  const coding = undecodedCoding(raw.get("content-encoding"));
  const type = raw.get("content-type") ?? "";
  const headers = redactedHeaders(raw, redactor);
  const isReadable = !coding || coding === "deflate";
  // An open stream has no end at which it would become a file.
  const mayEnd = reading.listenMs === undefined && !type.includes("event-stream");
  const keep = status < 300 && isReadable && mayEnd && response.body ? reading.keep : undefined;
  const { listenMs, expectsEnd, keepsAll } = reading;
  const { bytes, unfinished, overflow } = await bodyOf(response, lease, {
    listenMs,
    expectsEnd,
    keepsAll,
    canKeep: !!keep,
    headers: raw,
    control,
  });
  let read: { content: Content; isChanged: boolean };
  if (overflow && keep) {
    const about = { headers, url: request.url, bytes: plainLength(raw) || undefined };
    const { keepRedacted } = await import("./keep.ts");
    const reason = await keepRedacted(overflow, { type, redactor, state, signal: control.signal }, (chunks) =>
      keep(chunks, about),
    );
    if (reason) control.abort();
    read = { content: reason ? { kind: "withheld", reason } : { kind: "kept" }, isChanged: true };
  } else if (!bytes) {
    const message = `The API answered ${status} with more than the limit of ${inMib(MAX_MESSAGE_BYTES)}. Ask it for a smaller page or fewer fields.`;
    throw new BridgeError("too_large", message, { status });
  } else {
    read =
      !isReadable && bytes.length > 0
        ? unsearchable("its Content-Encoding", "Accept-Encoding")
        : contentOf(unfinished ? withoutLastCharacter(bytes) : bytes, type, unfinished !== undefined, redactor);
  }
  const { content, isChanged } = read;
  if (isChanged) for (const name of headers.keys()) if (ABOUT_THE_BYTES.test(name)) headers.delete(name);
  const setCookies = raw.has("set-cookie") ? response.headers.getSetCookie() : [];
  const cookies = setCookies.map((cookie) => redactor.text(cookie).split("=")[0] as Redacted);
  const { authenticated, attached, secretsInBody, redirects, unfollowed } = answer;
  return {
    status,
    request,
    authenticated,
    attached,
    secretsInBody,
    redirects,
    unfollowed,
    headers,
    cookies,
    content,
    unfinished,
  };
}

/** Read once, because each look at a `Headers` is a call into the runtime, and so is each step of its iterator. */
export function headersOf(response: Response): HeaderMap {
  const headers: HeaderMap = new Map();
  response.headers.forEach((value, name) => {
    headers.set(name, value);
  });
  return headers;
}

export function redactedHeaders(headers: HeaderMap, redactor: Redactor): Map<string, Redacted> {
  let all = "";
  for (const [name, value] of headers) if (name !== "set-cookie") all += `${name},${value}\n`;
  const shown = new Map(headers as Map<string, Redacted>);
  shown.delete("set-cookie");
  if (!redactor.suspects(all)) return shown;
  const named = [...shown].filter(([name]) => redactor.text(name) === name);
  return new Map(named.map(([name, value]) => [name, redactor.text(value)]));
}

const unsearchable = (what: string, header: string) => ({
  content: {
    kind: "withheld",
    reason: `${what} cannot be searched for secrets. Ask for another with ${header}`,
  } as const,
  isChanged: true,
});

function contentOf(
  bytes: Uint8Array<ArrayBuffer>,
  type: string,
  isCut: boolean,
  redactor: Redactor,
): { content: Content; isChanged: boolean } {
  if (bytes.length === 0) return NOTHING;
  const kind = kindOf(type);
  const mayBeBinary = kind === "bytes" || kind === "multipart";
  const text =
    dockerLog(bytes, type, isCut, redactor) ??
    (mayBeBinary ? textIfAny(bytes, type) : decoded(bytes, markedCharset(bytes) ?? charsetOf(type), redactor));
  if (text === undefined && !mayBeBinary) return unsearchable("its charset", "Accept-Charset");
  const view = text ?? toBinaryText(bytes);
  // Without its zero bytes, UTF-16 reads as ASCII.
  const holdsSecret = (reading: string) => redactor.text(reading) !== reading;
  if ((text === undefined && holdsSecret(view)) || (view.includes("\0") && holdsSecret(view.replaceAll("\0", "")))) {
    return { content: HOLDS_SECRET, isChanged: true };
  }
  if (text === undefined) {
    const size = isCut ? wholeBytesLength(bytes) : bytes.length;
    return size ? { content: { kind: "file", base64: btoa(view.slice(0, size)), size }, isChanged: false } : NOTHING;
  }
  // Frees the bytes now, so that the parsed value can have their memory.
  bytes.buffer.transfer(0);
  const clean = kind === "json" || /^\s*[{[]/.test(text) ? redactor.json(text) : redactor.text(text);
  const kept = isCut ? (clean.slice(0, wholeTextLength(clean, type)) as Redacted) : clean;
  const isChanged = clean !== text || text.includes(REDACTED.slice(1));
  return { content: isCut && kept === "" ? NOTHING.content : { kind: "text", text: kept }, isChanged };
}

function textIfAny(bytes: Uint8Array, type: string): string | undefined {
  const text = isAlwaysBinary(type) ? undefined : decodeIfUtf8(bytes);
  // Servers call anything a stream of octets. It is text if nothing in it says otherwise.
  const notText = essenceOf(type).endsWith("/octet-stream") ? /^%PDF|^GIF8|(?![\t\n\r])\p{Cc}/u : /\0/;
  return text === undefined || notText.test(text) ? undefined : text;
}

/** Undefined for a charset in which a secret would pass as other characters, which the model could turn back. */
function decoded(bytes: Uint8Array, charset: string | undefined, redactor: Redactor): string | undefined {
  if (charset === "utf-8") return lenientUtf8.decode(bytes);
  if (!charset) return decodeText(bytes);
  // A false charset, or a stray first byte of a wide character, would swallow some letters of a secret.
  const binary = toBinaryText(bytes);
  const isSuspect = redactor.suspects(binary);
  if (isSuspect && /16|ucs|unicode/.test(charset)) return decodeText(bytes);
  try {
    return new TextDecoder(charset).decode(isSuspect ? fromBinaryText(redactor.text(binary)) : bytes);
  } catch {
    return /^utf-?7/.test(charset) ? undefined : decodeIfUtf8(bytes);
  }
}

const markedCharset = ([first, second]: Uint8Array) =>
  first === 0xff && second === 0xfe ? "utf-16le" : first === 0xfe && second === 0xff ? "utf-16be" : undefined;
