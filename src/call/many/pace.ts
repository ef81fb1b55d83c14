// When the next item may start, and how many may be under way. The clock is passed in.

import { type RateLimit, rateLimitOf, remainingIn } from "../../http/rate-limit.ts";
import { isFailure, type Reply } from "../reply/reply.ts";

/** For a rate limit that does not say how long it lasts. It doubles while the refusals go on. */
const FIRST_PAUSE_MS = 500;

export class Pace {
  /** No item starts before this time. */
  notBefore = 0;
  /** The longest that an item has taken, which is what the next must have left. */
  slowestMs = 0;
  #width: number;
  #pauseMs = FIRST_PAUSE_MS;
  /** What the API says is left of its quota, and when that was heard. */
  #quota = { remaining: Number.POSITIVE_INFINITY, at: 0 };

  constructor(private readonly widest: number) {
    this.#width = widest;
  }

  /** How many items may be under way. */
  get width(): number {
    return Math.max(1, Math.min(this.#width, this.#quota.remaining));
  }

  /** After a rate limit the items go one by one, and each that passes lets one more go at a time. */
  record(reply: Reply | undefined, startedAt: number, now: number) {
    this.slowestMs = Math.max(this.slowestMs, now - startedAt);
    const quotas = Object.entries(reply?.headers ?? {}).filter(([name]) => name.includes("limit"));
    if (quotas.length > 0) this.#noteQuota(remainingIn(quotas), startedAt, now);
    const limit = reply && limitIn(reply, quotas, now);
    // An item that left before the pause says nothing of how things stand after it.
    const isNews = startedAt >= this.notBefore;
    if (limit) {
      this.#width = 1;
      this.notBefore = Math.max(this.notBefore, now + (limit.waitMs || this.#pauseMs));
      if (isNews) this.#pauseMs *= 2;
    } else if (isNews) {
      this.#width = Math.min(this.#width + 1, this.widest);
      this.#pauseMs = FIRST_PAUSE_MS;
    }
  }

  /** Replies overtake each other, so only an item that left after a count was heard can raise it. */
  #noteQuota(remaining: number, startedAt: number, now: number) {
    if (remaining < this.#quota.remaining || startedAt >= this.#quota.at) this.#quota = { remaining, at: now };
  }
}

/** A success that used the last of a quota counts too, since the next write would be refused and is not sent again. */
function limitIn(reply: Reply, quotas: [string, string][], now: number): RateLimit | undefined {
  const { status, failed, headers } = reply;
  if (isFailure(reply)) return rateLimitOf({ status, headers: Object.entries(headers), failed }, now);
  // The Retry-After of a success is about a job.
  const limit = quotas.length > 0 ? rateLimitOf({ status, headers: quotas, failed: true }, now) : undefined;
  return limit?.waitMs ? limit : undefined;
}
