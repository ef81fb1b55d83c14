import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Cutoffs } from "../../src/egress/send/cutoffs.ts";

beforeEach(() => vi.useFakeTimers({ now: 0 }));
afterEach(() => vi.useRealTimers());

const aborted = (controllers) => controllers.map(({ signal }) => signal.aborted);

test("each request ends at its own deadline, in whatever order they started", () => {
  const cutoffs = new Cutoffs();
  const requests = [200, 100, 300].map((deadline) => cutoffs.start(deadline));
  const states = [99, 1, 100, 100].map((ms) => {
    vi.advanceTimersByTime(ms);
    return aborted(requests);
  });
  expect(states).toEqual([
    [false, false, false],
    [false, true, false],
    [true, true, false],
    [true, true, true],
  ]);
});

test("a request does not inherit the deadline of one that has finished", () => {
  const cutoffs = new Cutoffs();
  cutoffs.finish(cutoffs.start(100), false);
  const later = cutoffs.start(150);
  vi.advanceTimersByTime(149);
  expect(later.signal.aborted).toBe(false);
  vi.advanceTimersByTime(1);
  expect(later.signal.aborted).toBe(true);
});

test("a request that was aborted does not end the next, which still has a deadline", () => {
  const cutoffs = new Cutoffs();
  const first = cutoffs.start(100);
  vi.advanceTimersByTime(100);
  cutoffs.finish(first, false);
  const next = cutoffs.start(200);
  expect(next.signal.aborted).toBe(false);
  vi.advanceTimersByTime(100);
  expect(next.signal.aborted).toBe(true);
});

test("a cancelled call ends the requests under way, and any that start later", () => {
  const call = new AbortController();
  const cutoffs = new Cutoffs(call.signal);
  const early = [cutoffs.start(100), cutoffs.start(100)];
  call.abort();
  expect(aborted([...early, cutoffs.start(100)])).toEqual([true, true, true]);
});

test("no timer is left after it is closed", () => {
  const cutoffs = new Cutoffs();
  cutoffs.finish(cutoffs.start(100), false);
  cutoffs.close();
  expect(vi.getTimerCount()).toBe(0);
});
