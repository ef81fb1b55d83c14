import { rateLimitOf } from "../../http/rate-limit.ts";
import { retryAfterMs } from "../../http/retry-after.ts";

const GATEWAY_FAULTS = new Set([502, 503, 504]);
const MAX_RETRIES = 2;
const FIRST_PAUSE_MS = 200;

interface Attempt {
  /** Every method that the server may take the request for. */
  methods: string[];
  /** Whether it only reads, whatever its method is. */
  isRepeatable?: boolean;
  status: number;
  headers: Headers;
  /** How many retries came before. */
  retries: number;
}

/** How long to wait before trying again, or undefined if the reply should stand. `jitter` is from 0 to 1. */
export function pauseBeforeRetry(attempt: Attempt, now: number, deadline: number, jitter: number): number | undefined {
  const { methods, isRepeatable, status, headers, retries } = attempt;
  const isRead = methods.every((method) => method === "GET" || method === "HEAD");
  const limit = rateLimitOf(attempt, now);
  const mayRetry = limit ? isRead || isRepeatable : isRead && GATEWAY_FAULTS.has(status);
  if (!mayRetry || retries >= MAX_RETRIES) return undefined;
  const asked = limit ? limit.waitMs : retryAfterMs(headers.get("retry-after"), now);
  const pause = asked ? asked + jitter * 100 : FIRST_PAUSE_MS * 2 ** retries * (0.5 + jitter);
  return now + pause < deadline ? pause : undefined;
}
