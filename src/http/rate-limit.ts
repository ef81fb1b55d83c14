// Whether a refusal is a rate limit, and how long it lasts. No status is reliable: GitHub answers 403, and some APIs 200.

import { retryAfterMs } from "./retry-after.ts";

export interface RateLimit {
  /** Undefined if the API does not say. */
  waitMs: number | undefined;
}

interface Refusal {
  status: number;
  /** Names in lower case, as `Headers` and `HeaderMap` give them. */
  headers: Iterable<[string, string]>;
  /** Set where the status is a success, and the body reports a failure. */
  failed?: boolean;
}

/** An API may count several things at once, such as requests and tokens. */
interface Quota {
  remaining?: number;
  resetMs?: number;
}

/** `x-ratelimit-remaining`, `x-ratelimit-reset-tokens`, `anthropic-ratelimit-tokens-reset`, `x-rate-limit-reset-after` */
const QUOTA_HEADER = /^(.*rate-?limit.*?)-(remaining|reset(?:-?after)?|retry-after)(-.+)?$/;
const UNIT_MS: Record<string, number> = { h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
/** September 2001. A smaller number is a delay, since no window is thirty years long. */
const EARLIEST_EPOCH_SECONDS = 1e9;

/** Undefined unless the answer is a rate limit. A success that used up the last of a quota is none. */
export function rateLimitOf({ status, headers, failed }: Refusal, now: number): RateLimit | undefined {
  if (status < 400 && !failed) return undefined;
  const all = new Map(headers);
  const quotas = quotasIn(all, now);
  const usedUp = quotas.filter(({ remaining }) => remaining === 0);
  const exactMs = Number.parseFloat(all.get("retry-after-ms") ?? all.get("x-ms-retry-after-ms") ?? "");
  const asked = exactMs >= 0 ? exactMs : retryAfterMs(all.get("retry-after"), now);
  // Some APIs send Retry-After with every answer. But GitHub's secondary limit is a 403 with quota to spare.
  const hasSpare = status !== 403 && quotas.some(({ remaining = 0 }) => remaining > 0);
  if (status !== 429 && usedUp.length === 0 && (asked === undefined || hasSpare)) return undefined;
  const binding = usedUp.length > 0 ? usedUp : quotas.filter(({ remaining }) => remaining === undefined);
  const resets = binding.flatMap(({ resetMs }) => resetMs ?? []);
  return { waitMs: asked ?? (resets.length > 0 ? Math.max(...resets) : undefined) };
}

/** The least that is left of any quota. Infinity if the headers name none. */
export const remainingIn = (headers: Iterable<[string, string]>): number =>
  Math.min(...quotasIn(new Map(headers), 0).flatMap(({ remaining = Number.NaN }) => (remaining >= 0 ? remaining : [])));

function quotasIn(headers: Map<string, string>, now: number): Quota[] {
  const quotas = new Map<string, Quota>();
  for (const [name, value] of headers) {
    const [, prefix, field, suffix = ""] = QUOTA_HEADER.exec(name) ?? [];
    if (!field) continue;
    const quota = quotas.get(prefix + suffix) ?? {};
    quotas.set(prefix + suffix, quota);
    if (field === "remaining") quota.remaining = Math.max(0, Number.parseFloat(value));
    // A delay is preferred to a time, since it does not depend on two clocks agreeing.
    else if (field.endsWith("after")) quota.resetMs = resetMsOf(value, now) ?? quota.resetMs;
    else quota.resetMs ??= resetMsOf(value, now);
  }
  return [...quotas.values(), ...draftQuotas(headers.get("ratelimit") ?? "", now)];
}

/** The IETF's drafts: `"burst";r=0;t=5, "day";r=90;t=8000`, and earlier `limit=10, remaining=0, reset=5`. */
function draftQuotas(header: string, now: number): Quota[] {
  return (header.includes(";") ? header.split(",") : [header]).flatMap((policy) => {
    const remaining = /\b(?:r|remaining)=(\d+)/.exec(policy)?.[1];
    const reset = /\b(?:t|reset)=(\d+)/.exec(policy)?.[1] ?? "";
    return remaining ? { remaining: Number(remaining), resetMs: resetMsOf(reset, now) } : [];
  });
}

/** Seconds from now, a Unix time in seconds or milliseconds, a date, or a duration such as `6m0s`. */
function resetMsOf(value: string, now: number): number | undefined {
  if (/^(?:\d+(?:\.\d+)?(?:ms|[hms]))+$/.test(value)) {
    const parts = [...value.matchAll(/([\d.]+)(ms|[hms])/g)];
    return parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
  }
  const number = Number(value);
  if (!(number >= EARLIEST_EPOCH_SECONDS)) return retryAfterMs(value, now);
  return Math.max(0, (number >= EARLIEST_EPOCH_SECONDS * 1000 ? number : number * 1000) - now);
}
