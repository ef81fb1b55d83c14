/**
 * Ends each request at its deadline, and all of them when `signal` does. The runtime's timers, listeners and signals
 * are costly, so any number of requests share one timer and one listener, and pass their controllers on.
 */
export class Cutoffs {
  readonly #deadlines = new Map<AbortController, number>();
  readonly #spare: AbortController[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #timerAt = Number.POSITIVE_INFINITY;

  readonly #abortAll = () => {
    for (const controller of this.#deadlines.keys()) controller.abort();
  };

  constructor(readonly signal?: AbortSignal) {
    signal?.addEventListener("abort", this.#abortAll);
  }

  /** Gives the controller for one request. */
  start(deadline: number): AbortController {
    const controller = this.#spare.pop() ?? new AbortController();
    if (this.signal?.aborted) controller.abort();
    this.#deadlines.set(controller, deadline);
    if (deadline < this.#timerAt) this.#wakeAt(deadline);
    return controller;
  }

  /** A controller is passed on only if nobody may still be listening to its signal. */
  finish(controller: AbortController, mayHaveListeners: boolean) {
    this.#deadlines.delete(controller);
    if (!mayHaveListeners && !controller.signal.aborted) this.#spare.push(controller);
  }

  /** For when the last request has finished. */
  close() {
    this.#wakeAt(Number.POSITIVE_INFINITY);
    this.signal?.removeEventListener("abort", this.#abortAll);
  }

  #wakeAt(time: number) {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = Number.isFinite(time) ? setTimeout(() => this.#abortDue(time), time - Date.now()) : undefined;
    this.#timerAt = time;
  }

  #abortDue(time: number) {
    for (const [controller, deadline] of this.#deadlines) if (deadline <= time) controller.abort();
    this.#wakeAt(Math.min(...[...this.#deadlines.values()].filter((deadline) => deadline > time)));
  }
}
