import { retryAfterMs } from "../../http/retry-after.ts";

const RETRIED = new Set([429, 502, 503, 504]);
const MAX_RETRIES = 2;
const FIRST_PAUSE_MS = 200;

interface Attempt {
  /** Every method that the server may take the request for. */
  methods: string[];
  status: number;
  retryAfter: string | null;
  /** How many retries came before. */
  retries: number;
}

/** How long to wait before trying again, or undefined if the reply should stand. `jitter` is from 0 to 1. */
export function pauseBeforeRetry(attempt: Attempt, now: number, deadline: number, jitter: number): number | undefined {
  const { methods, status, retryAfter, retries } = attempt;
  const isRepeatable = methods.every((method) => method === "GET" || method === "HEAD");
  if (!RETRIED.has(status) || retries >= MAX_RETRIES || !isRepeatable) return undefined;
  const asked = retryAfterMs(retryAfter, now);
  const pause = asked > 0 ? asked + jitter * 100 : FIRST_PAUSE_MS * 2 ** retries * (0.5 + jitter);
  return now + pause < deadline ? pause : undefined;
}
