import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { MemoryBudget } from "../../src/base/memory-budget.ts";

const MIB = 1024 * 1024;
beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** Reads a body of so many bytes, and holds it until `finish` is called. */
function reader(budget, bytes, patienceMs = 10_000) {
  const state = { outcome: "waiting" };
  const finished = new Promise((resolve) => Object.assign(state, { finish: resolve }));
  const read = async (lease) => {
    for await (const _chunk of lease.meter([{ length: bytes }])) state.outcome = "holding";
    await finished;
  };
  budget.lend(patienceMs, read).catch((error) => Object.assign(state, { outcome: error.toJSON() }));
  return state;
}

const outcomesAfter = async (ms, readers) => {
  await vi.advanceTimersByTimeAsync(ms);
  return readers.map(({ outcome }) => outcome);
};

test("large bodies take turns in order, and smaller ones pass them", async () => {
  const budget = new MemoryBudget(12 * MIB);
  const readers = [60, 9, 9, 1, 0.1].map((size) => reader(budget, size * MIB));
  expect(await outcomesAfter(6000, readers)).toEqual(["holding", "waiting", "waiting", "holding", "holding"]);
  readers[0].finish();
  expect(await outcomesAfter(50, readers.slice(1, 3))).toEqual(["holding", "waiting"]);
});

test("one that cannot wait is refused with a time to retry", async () => {
  const budget = new MemoryBudget(MIB);
  const readers = [reader(budget, 9 * MIB), reader(budget, 9 * MIB, 500)];
  const refusal = expect.objectContaining({ code: "busy", retry_after_seconds: 5 });
  expect(await outcomesAfter(600, readers)).toEqual(["holding", refusal]);
});

test("the share of a request that the runtime has ended lapses", async () => {
  const budget = new MemoryBudget(MIB);
  await outcomesAfter(10, [reader(budget, 9 * MIB)]);
  vi.clearAllTimers();
  expect(await outcomesAfter(5000, [reader(budget, 9 * MIB)])).toEqual(["holding"]);
});

test("a share lasts until the work that extends it has ended, even in failure", async () => {
  const budget = new MemoryBudget(MIB);
  let fail;
  await budget.lend(1000, async (lease) => {
    for await (const _chunk of lease.meter([{ length: 9 * MIB }]));
    lease.extend(new Promise((_resolve, reject) => (fail = reject)));
  });
  const readers = [reader(budget, 9 * MIB)];
  expect(await outcomesAfter(6000, readers)).toEqual(["waiting"]);
  fail(new Error("The work failed."));
  expect(await outcomesAfter(50, readers)).toEqual(["holding"]);
});

test("a reservation waits for room, unless what it holds does not fit or its caller has gone", async () => {
  const budget = new MemoryBudget(12 * MIB);
  const oldest = reader(budget, 60 * MIB);
  await outcomesAfter(10, [oldest]);
  const reserver = (heldMib, moreMib, signal = new AbortController().signal) => {
    const state = { outcome: "waiting" };
    budget.lend(10_000, async (lease) => {
      state.outcome = await lease.reserve(heldMib * MIB, moreMib * MIB, signal);
    });
    return state;
  };
  const reservers = [reserver(5, 5), reserver(8, 1), reserver(1, 9, AbortSignal.abort())];
  expect(await outcomesAfter(1000, reservers)).toEqual(["waiting", false, false]);
  oldest.finish();
  expect(await outcomesAfter(50, reservers)).toEqual([true, false, false]);
});
