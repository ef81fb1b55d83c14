import { BridgeError } from "../base/error.ts";
import { shorten } from "../base/text.ts";
import type { Security } from "../openapi/security.ts";
import { readable } from "../secrets/stand-ins.ts";
import { type FilePiece, isStreamed } from "./streamed.ts";

/** Header names in lower case. */
export type HeaderMap = Map<string, string>;

/** A place in a request that can hold a credential. */
export interface Slot {
  in: "header" | "query" | "cookie";
  name: string;
}

/** Throws unless the connection may send a request. It is asked about each redirect too. */
export type Guard = (request: Outgoing) => void;

export const allOf =
  (...guards: (Guard | undefined)[]): Guard =>
  (request) => {
    for (const guard of guards) guard?.(request);
  };

/** A request as its author wants it: with stand-ins for secrets, and without the credentials that the Worker adds. */
export interface Outgoing {
  method: string;
  url: URL;
  /** Headers that say nothing private, such as `Accept`. */
  headers: HeaderMap;
  /** Headers that the caller chose. They never leave the origin of `url`. */
  ownHeaders: HeaderMap;
  /** Text, which may hold stand-ins, and the bytes of files, which go as they are. */
  body?: (string | Uint8Array | FilePiece)[];
  security: Security;
  /** Where a spec without schemes has a plain parameter for its key. */
  keySlot?: Slot;
  /** Set where the server is the spec's, so that `base_url` could name another. */
  isAtSpecServer?: boolean;
  /** The id of the only namespace whose credential it may get. */
  namespace?: string;
  /** If set, a redirect or a poll gets nothing from a namespace that does not cover this URL too. */
  firstUrl?: URL;
  /** Set where another origin has led to it. It then gets no credential, no sign-in and no binding. */
  isAnonymous?: boolean;
  /** Set for a request that signs in, and so is not signed in itself. */
  isSignIn?: boolean;
  /** Set for a further page of a list, which only reads whatever its method is. */
  isRepeatable?: boolean;
  /** No request can be made without one. */
  guard: Guard;
  /** A spec, or another document that is subject to `SPEC_ALLOWLIST`. */
  isDocument?: boolean;
}

export const outgoing = (method: string, url: URL, more: Partial<Outgoing> & { guard: Guard }): Outgoing => ({
  method,
  url,
  headers: new Map(),
  ownHeaders: new Map(),
  security: [],
  ...more,
});

/** A URL as messages show it: without the query, which may hold a key. */
export const shown = (url: URL): string => readable(`${url.protocol}//${url.host}${url.pathname}`);

/** The text of a request's body. Of its files, it has only the markers in those that go as text. */
export function bodyText({ body = [] }: Outgoing): string {
  let text = "";
  for (const piece of body) text += typeof piece === "string" ? piece : isStreamed(piece) ? piece.markers.join("") : "";
  return text;
}

/** The type that a body will be sent with, in lower case. */
export const typeOfBody = ({ headers, ownHeaders }: Outgoing): string =>
  (ownHeaders.get("content-type") ?? headers.get("content-type") ?? "").toLowerCase();

const CONNECTION_HEADERS = /^(?:host|content-length|transfer-encoding|connection|upgrade|keep-alive|te|expect)$/;

/** Sets a header that a caller chose, refusing what could change where the request goes or how it is framed. */
export function setHeader(headers: HeaderMap, name: string, value: string) {
  const key = name.toLowerCase();
  let fault: string | undefined;
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(key)) fault = "is not a valid header name";
  else if (CONNECTION_HEADERS.test(key)) fault = "belongs to the connection, and cannot be set";
  else if (/(?!\t)[^ -~\u0080-\uffff]/.test(value)) fault = "cannot hold a line break or another control character";
  if (fault) throw new BridgeError("invalid_arguments", `The header ${shorten(name, 60)} ${fault}.`);
  headers.set(key, value);
}

/** Appends pairs that are already encoded. `URLSearchParams` would encode the whole query afresh. */
export function appendQuery(url: URL, pairs: string[]) {
  if (pairs.length > 0) url.search = [url.search.slice(1), ...pairs].filter(Boolean).join("&");
}

/** The same for a URL that must stay as it is. */
export function withQuery(url: URL, pairs: string[]): URL {
  if (pairs.length === 0) return url;
  const extended = new URL(url.href);
  appendQuery(extended, pairs);
  return extended;
}
