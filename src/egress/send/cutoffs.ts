/**
 * Ends each request at its deadline, and all of them when `signal` does. One timer and one listener serve any number
 * of requests, because each costs a tenth of what a request does.
 */
export class Cutoffs {
  readonly #deadlines = new Map<AbortController, number>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #timerAt = Number.POSITIVE_INFINITY;

  readonly #abortAll = () => {
    for (const controller of this.#deadlines.keys()) controller.abort();
  };

  constructor(readonly signal?: AbortSignal) {
    signal?.addEventListener("abort", this.#abortAll);
  }

  add(controller: AbortController, deadline: number) {
    if (this.signal?.aborted) controller.abort();
    this.#deadlines.set(controller, deadline);
    if (deadline < this.#timerAt) this.#wakeAt(deadline);
  }

  remove(controller: AbortController) {
    this.#deadlines.delete(controller);
  }

  /** For when its last request has ended. */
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
    for (const [controller, deadline] of this.#deadlines) {
      if (deadline > time) continue;
      this.#deadlines.delete(controller);
      controller.abort();
    }
    this.#wakeAt(Math.min(...this.#deadlines.values()));
  }
}
