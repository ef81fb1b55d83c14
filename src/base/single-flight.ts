import { within } from "./concurrency.ts";

const BEAT_MS = 250;
const MISSED_BEATS = 4;

interface Flight<T> {
  landing: Promise<{ value: T }>;
  beats: number;
}

/**
 * Lets simultaneous requests share one piece of work.
 *
 * In a Worker, I/O dies with the request that began it, and its promise then never settles.
 * So the owner keeps a heartbeat, and whoever waits takes over when it stops.
 */
export class SingleFlight<T> {
  readonly #flights = new Map<string, Flight<T>>();

  async run(key: string, work: () => Promise<T>): Promise<T> {
    for (let flight = this.#flights.get(key); flight; flight = this.#flights.get(key)) {
      const landed = await follow(flight);
      if (landed) return landed.value;
      this.#forget(key, flight);
    }
    const flight: Flight<T> = { landing: work().then((value) => ({ value })), beats: 0 };
    const heart = setInterval(() => flight.beats++, BEAT_MS);
    this.#flights.set(key, flight);
    try {
      return (await flight.landing).value;
    } finally {
      clearInterval(heart);
      this.#forget(key, flight);
    }
  }

  #forget(key: string, flight: Flight<T>) {
    if (this.#flights.get(key) === flight) this.#flights.delete(key);
  }
}

/** The flight's outcome, or undefined once its owner is gone. */
async function follow<T>(flight: Flight<T>) {
  for (let missed = 0; missed < MISSED_BEATS; ) {
    const beats = flight.beats;
    const landed = await within(BEAT_MS, flight.landing);
    if (landed) return landed;
    missed = flight.beats === beats ? missed + 1 : 0;
  }
  return undefined;
}
