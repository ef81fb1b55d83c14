import { BridgeError } from "../base/error.ts";
import type { Cutoffs, Egress } from "../egress/egress.ts";
import type { FileStore } from "../files/file-store.ts";
import type { Guard, HeaderMap, Outgoing } from "../http/outgoing.ts";
import type { ApiResponse } from "../openapi/model.ts";
import type { Mask } from "../policy/mask.ts";
import type { Author } from "../secrets/placeholders.ts";
import type { LinkedCall, Pager } from "./pages/model.ts";

/** What every request made for one tool call shares. */
export interface CallContext {
  egress: Egress;
  /** The caller's `X-Upstream-*` headers. */
  upstreamHeaders: HeaderMap;
  /** Undefined where files go as base64 alone. Its code is loaded when a file is first met. */
  files?: () => Promise<FileStore>;
  signal: AbortSignal;
  /** Set within a series of requests. */
  cutoffs?: Cutoffs;
  /** Whether the person has agreed to this tool call's writes. */
  confirmed: boolean;
  /** Set where arguments also come from documents or replies, whose placeholders do not count. */
  isWorkflowStep?: boolean;
  /** Set for further pages and the items of `_each`, where half of a reply counts for nothing. */
  expectsEnd?: boolean;
  /** Who the placeholders in the arguments are by. */
  author?: Author;
  /** How many characters of a reply can reach whoever asked for it. */
  room: number;
  progress: Progress;
  /** How many writes of this tool call have left, or are about to. */
  writes: { sent: number };
  /** The pages and polls that may still be fetched. */
  followUps: { left: number };
}

export type Progress = (done: number, total?: number, message?: string) => Promise<void>;

export const MAX_FOLLOW_UPS = 40;

/** The context of one call among several, whose caller reports the progress. */
export const nested = (context: CallContext, room: number): CallContext => ({
  ...context,
  room,
  progress: async () => {},
});

/** Makes a further request of a call, within the call's time and its number of requests. */
export async function followUp<T>(
  context: CallContext,
  deadline: number,
  send: (context: CallContext) => Promise<T>,
): Promise<T> {
  if (context.followUps.left-- <= 0) {
    throw new BridgeError("too_large", `One tool call may fetch ${MAX_FOLLOW_UPS} further pages and polls.`);
  }
  const timedOut = () => new BridgeError("timeout", "The call's time ran out.");
  if (Date.now() >= deadline) throw timedOut();
  try {
    return await send(context);
  } catch (error) {
    throw error instanceof BridgeError && error.code === "timeout" ? timedOut() : error;
  }
}

/** An argument with a stand-in for each placeholder. */
export const sealed = ({ egress, isWorkflowStep, author }: CallContext, value: unknown): unknown =>
  isWorkflowStep ? value : egress.placeholders.inValue(value, author);

/** A call that has passed validation, and is ready to be sent. */
export interface Plan {
  request: Outgoing;
  /** For the log. */
  about: { api: string; operation: string; role?: string };
  mask?: Mask;
  select?: string;
  /** From `_save`, `_pages` and `_wait`. */
  save?: string;
  pages?: number;
  waitMs?: number;
  /** When its pages and polls must have ended. It is set as the call is sent. */
  deadline: number;
  pager?: Pager;
  /** Set where the body names URLs, and so is not yet whole. It fetches them if the request may go, and plans it again. */
  fetchFiles?(signal: AbortSignal): Promise<Plan>;
  /** The same call with these arguments laid over its own, or the call to another tool that a link leads to. */
  with(call: LinkedCall): Promise<Plan>;
  /** What a poll of its job must pass, and the tool that reads such an address. */
  pollGuard?: Guard;
  /** One of the operation's servers that an allow-list names. */
  allowedServer?(): URL | undefined;
  readerOf?(url: URL): string | undefined;
  /** What the spec says may come back. A request without a spec has none. */
  responses?: ApiResponse[];
  /** The response headers to keep besides the usual ones. */
  declaredHeaders: string[];
  /** What was done to the arguments that the caller may not expect. */
  notes: string[];
  onFailure?(status: number): string[];
}
