// One line for each call and each refusal. It names who, what and which secrets, and never holds a value.

import { waitUntil } from "cloudflare:workers";
import type { BridgeState } from "../base/bridge-state.ts";
import { BridgeError } from "../base/error.ts";
import type { Egress } from "../egress/egress.ts";
import type { Plan } from "./context.ts";

const logged = new WeakSet<BridgeError>();

type LogEvent = "call" | "refusal";
type LogEntry = { event: LogEvent } & Record<string, unknown>;

/** While a call goes on, its lines are written in bursts. None waits longer than a request is usually under way. */
const LONGEST_WAIT_MS = 100;

/** The lines of one request to the Worker that are yet to be written. */
class Backlog {
  readonly #lines: LogEntry[] = [];
  #holders = 0;
  #onReleased = () => {};
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly state: BridgeState) {}

  /** The runtime ends a request whose client has gone, unless it has been told of work to wait for. */
  hold() {
    if (this.#holders++ > 0) return;
    const released = new Promise<void>((resolve) => (this.#onReleased = resolve));
    // The answer goes out first.
    waitUntil(released.then(() => scheduler.wait(0)).then(() => this.#write()));
  }

  release(line?: LogEntry) {
    if (line) this.#lines.push(line);
    if (--this.#holders === 0) this.#onReleased();
    else if (line) this.#timer ??= setTimeout(() => this.#write(), LONGEST_WAIT_MS);
  }

  #write() {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const line of this.#lines.splice(0)) this.state.log(line);
  }
}

const backlogs = new WeakMap<Egress, Backlog>();

function heldBacklog(egress: Egress): Backlog {
  const backlog = backlogs.get(egress) ?? new Backlog(egress.settings.state);
  backlogs.set(egress, backlog);
  backlog.hold();
  return backlog;
}

/** Runs work of many requests, so that it does not stop to write each line. */
export async function loggingInBursts<T>(egress: Egress, work: () => Promise<T>): Promise<T> {
  const backlog = heldBacklog(egress);
  try {
    return await work();
  } finally {
    backlog.release();
  }
}

/** Promises a line, and gives the function that writes it. A call asks for its line before it is sent. */
export function logLater(egress: Egress, about: Partial<Plan["about"]>) {
  const { caller, redactor } = egress;
  const backlog = heldBacklog(egress);
  return (event: LogEvent, more: object) => {
    const api = about.api && redactor.text(about.api);
    const operation = about.operation && redactor.text(about.operation);
    backlog.release({ event, caller: caller.id, role: about.role, api, operation, ...more });
  };
}

export const logLine = (egress: Egress, event: LogEvent, about: Partial<Plan["about"]>, more: object) =>
  logLater(egress, about)(event, more);

export function markLogged(error: BridgeError): BridgeError {
  logged.add(error);
  return error;
}

/** Gives the error back. One that passes several callers on its way up is logged by the first. */
export function logRefusal(egress: Egress, about: Partial<Plan["about"]>, error: unknown): unknown {
  if (error instanceof BridgeError && !logged.has(error))
    logLine(egress, "refusal", about, { status: markLogged(error).code });
  return error;
}
