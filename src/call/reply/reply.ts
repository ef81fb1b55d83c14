// What the model is told of one call.

import type { JsonObject } from "../../base/json.ts";
import type { Answer } from "../../egress/egress.ts";
import type { FileRef } from "../../files/file-ref.ts";

export interface Reply {
  status: number;
  /** Where the answer came from. It is told of a failure, and after a redirect. */
  url?: string;
  /** Set where the status is a success, and the call was none. */
  failed?: true;
  headers: Record<string, string>;
  body?: unknown;
  /** What the model should know beyond the API's own words. */
  hint?: string;
  /** A binary body, for the result's second content block. */
  block?: { mimeType: string; base64: string; uri: string };
  file?: FileRef;
  /** The start of a body that is only in `file`. */
  preview?: string;
  /** Under `_select`, the short members that stood beside the list. */
  envelope?: JsonObject;
  /** The arguments that, laid over the call's own, fetch the next page. */
  next?: JsonObject;
  pages?: { count: number; complete: boolean };
  /** Set where a stream went on. */
  truncated?: { dropped: string[]; hint: string };
}

/** A reply before `_select`. */
export interface Reading {
  reply: Reply;
  answer: Pick<Answer, "status" | "request" | "redirects" | "headers">;
  /** The body as a value, where it is one that is needed. The reply's own may be its text. */
  data?: unknown;
  /** Why there is none. */
  fault?: string;
  /** Set where the body is only a note on what was withheld. */
  isWithheld?: boolean;
  chars: number;
}

export function withHint(reply: Reply, ...more: (string | false | undefined)[]): Reply {
  const hint = [reply.hint, ...more].filter(Boolean).join(" ");
  return hint ? { ...reply, hint } : reply;
}

export const isFailure = ({ status, failed }: Reply): boolean => status >= 400 || failed === true;

/** For a reply that is one of many, where there is no room for a file. */
export function withoutBlock(reply: Reply): Reply {
  if (!reply.block) return reply;
  const { block: _, ...rest } = reply;
  return rest.file ? rest : { ...rest, hint: "The body is a file. Call the operation alone to get it." };
}
