import type { Egress } from "../egress/egress.ts";
import type { HeaderMap, Outgoing } from "../egress/outgoing.ts";
import type { WritePolicy } from "../settings/options.ts";

/** What every request made for one tool call shares. */
export interface CallContext {
  egress: Egress;
  /** The caller's `X-Upstream-*` headers. */
  upstreamHeaders: HeaderMap;
  signal: AbortSignal;
  /** Whether the person has agreed to this tool call's writes. */
  confirmed: boolean;
  /** Set where arguments also come from documents or replies. Only placeholders with this mark are replaced then. */
  placeholderMark?: string;
}

/** A call that has passed validation, and is ready to be sent. */
export interface Plan {
  request: Outgoing;
  writes: WritePolicy;
  /** For the log, and for asking the person. None of it holds a secret's value. */
  about: { api: string; operation: string };
  select?: string;
  /** The response headers that the spec declares. */
  declaredHeaders: string[];
}
