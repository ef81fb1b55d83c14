// All requests of an isolate share its 128 MB, and running out ends every one of them. So large bodies take turns.

import { BridgeError } from "./error.ts";
import { MIB } from "./limits.ts";
import type { Chunks } from "./streams.ts";

/** Most bodies are smaller, and never wait. */
const FREE_BYTES = 256 * 1024;
const MAX_WAITING = 100;
const POLL_MS = 10;
const BEAT_MS = 500;
/** A request that the runtime ends gives nothing back. Its heartbeat stops, and its share then lapses. */
const LAPSE_MS = 4000;
const RETRY_SECONDS = 5;

export interface Lease {
  /** Counts more bytes as held until the lease ends. It gives a promise only if the caller may have to wait for room. */
  count(bytes: number): Promise<void> | undefined;
  /** Counts each chunk as it passes. */
  meter(chunks: Chunks): Chunks;
  /**
   * Counts `heldBytes`, which are in memory already, and waits for room for `moreBytes`. False if none came in time.
   * If even `heldBytes` do not fit it is false at once, because to wait would be to keep them.
   */
  reserve(heldBytes: number, moreBytes: number, signal: AbortSignal): Promise<boolean>;
  /** Makes the lease last until `work` has ended too. It has no effect on a lease that has ended. */
  extend(work: Promise<unknown>): void;
  /** Gives its share back early, for work that goes on without holding what it has read. */
  leave(): void;
  /** Whether the lease is large enough to take anything from the budget. */
  isCounted(): boolean;
}

/** The oldest lease may always grow, so that there is no deadlock. The others have `sharedBytes` between them. */
export class MemoryBudget {
  /** Those past `FREE_BYTES`, oldest first. */
  readonly #shares = new Set<Share>();

  constructor(private readonly sharedBytes: number) {}

  async lend<T>(patienceMs: number, work: (lease: Lease) => Promise<T>): Promise<T> {
    const share = new Share(this.#shares, this.sharedBytes, Date.now() + patienceMs);
    try {
      return await work(share);
    } finally {
      share.release();
    }
  }
}

class Share implements Lease {
  #bytes = 0;
  #metered = 0;
  #users = 1;
  #isWaiting = false;
  #beatAt = 0;
  #heart: ReturnType<typeof setInterval> | undefined;

  constructor(
    private readonly shares: Set<Share>,
    private readonly sharedBytes: number,
    private readonly deadline: number,
  ) {}

  count(bytes: number) {
    this.#metered += bytes;
    if (this.#metered <= FREE_BYTES || this.#users <= 0) return undefined;
    this.#join();
    return this.#growTo(this.#metered).then((hasRoom) => (hasRoom ? undefined : Promise.reject(busy())));
  }

  async *meter(chunks: Chunks) {
    for await (const chunk of chunks) {
      await this.count(chunk.length);
      yield chunk;
    }
  }

  async reserve(heldBytes: number, moreBytes: number, signal: AbortSignal) {
    if (heldBytes + moreBytes <= FREE_BYTES || this.#users <= 0) return true;
    this.#join();
    this.#bytes = heldBytes;
    return this.#hasRoom(heldBytes, 1) && this.#growTo(heldBytes + moreBytes, signal);
  }

  extend(work: Promise<unknown>) {
    if (this.#users <= 0) return;
    this.#users++;
    const release = () => this.release();
    work.then(release, release);
  }

  leave() {
    this.#users = 1;
    this.release();
  }

  isCounted() {
    return this.#heart !== undefined;
  }

  release() {
    if (--this.#users > 0 || this.#heart === undefined) return;
    clearInterval(this.#heart);
    this.shares.delete(this);
  }

  #join() {
    if (this.#heart !== undefined) return;
    this.#beat();
    this.#heart = setInterval(() => this.#beat(), BEAT_MS);
  }

  #beat() {
    this.#beatAt = Date.now();
    this.shares.add(this);
  }

  async #growTo(wanted: number, signal?: AbortSignal): Promise<boolean> {
    while (this.#users > 0 && !this.#hasRoom(wanted)) {
      const waiting = [...this.shares].filter((other) => other.#isWaiting).length;
      if (Date.now() >= this.deadline || signal?.aborted || (!this.#isWaiting && waiting >= MAX_WAITING)) return false;
      this.#isWaiting = true;
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
    this.#bytes = wanted;
    this.#isWaiting = false;
    return true;
  }

  /** By default a third is kept for bodies of middling size, which would otherwise queue behind the largest. */
  #hasRoom(wanted: number, usablePart = wanted <= MIB ? 1 : 2 / 3): boolean {
    for (const other of this.shares) {
      if (other !== this && Date.now() - other.#beatAt > LAPSE_MS) this.shares.delete(other);
    }
    const [oldest, ...others] = this.shares;
    if (this === oldest) return true;
    const taken = others.reduce((sum, other) => sum + (other === this ? 0 : other.#bytes), 0);
    return taken + wanted <= this.sharedBytes * usablePart;
  }
}

export const busy = () =>
  new BridgeError(
    "busy",
    `The Worker is handling other large messages, and has no memory for this one. Try again in ${RETRY_SECONDS} seconds, or ask for less.`,
    { retry_after_seconds: RETRY_SECONDS },
  );
