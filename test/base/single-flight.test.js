import "core-js/actual/promise/with-resolvers.js";
import { expect, onTestFinished, test, vi } from "vitest";
import { SingleFlight } from "../../src/base/single-flight.ts";

test("whoever waits takes over when the owner's heartbeat stops, and not before", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const [flights, heartbeats, takeOver] = [
    new SingleFlight(),
    vi.spyOn(globalThis, "setInterval"),
    vi.fn(async () => "second"),
  ];
  flights.run("key", () => new Promise(() => {}));
  const waiting = flights.run("key", takeOver);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(takeOver).not.toHaveBeenCalled();
  // The runtime ends a request's timers with the request.
  clearInterval(heartbeats.mock.results[0].value);
  await vi.advanceTimersByTimeAsync(2000);
  expect(await waiting).toBe("second");
});
