// A 2025 client cancels a call with a second request. There are no sessions, so that works only where both
// reach this isolate, and the caller and id fit exactly one call. A client that hangs up cancels in any case.

import { LRUCache } from "lru-cache";
import type { BridgeState } from "../base/bridge-state.ts";

/**
 * Bounded, because a request that the runtime ends never takes its entry out. With `max`, the library would wipe
 * 2,000 slots each time that the last call ends.
 */
const newCalls = () => new LRUCache<string, Set<() => void>>({ maxSize: 2000, sizeCalculation: () => 1 });

interface Client {
  state: BridgeState;
  /** Undefined for a stranger, whose calls another stranger could name. */
  clientKey?: string;
}

export async function cancellable<T>(
  { state, clientKey }: Client,
  id: unknown,
  hangUp: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  if (clientKey === undefined) return work(hangUp);
  const controller = new AbortController();
  const abort = () => controller.abort();
  // Only the request that made a controller may use it. A promise carries the news over from the other.
  const { promise: cancelled, resolve } = Promise.withResolvers<void>();
  cancelled.then(abort);
  hangUp.addEventListener("abort", abort);
  const underWay = state.own(newCalls);
  const key = `${id} ${clientKey}`;
  const calls = underWay.get(key) ?? new Set();
  underWay.set(key, calls.add(resolve));
  try {
    return await work(controller.signal);
  } finally {
    calls.delete(resolve);
    if (calls.size === 0) underWay.delete(key);
  }
}

export function cancel({ state, clientKey }: Client, id: unknown) {
  const [only, another] = (clientKey !== undefined && state.own(newCalls).get(`${id} ${clientKey}`)) || [];
  if (!another) only?.();
}
