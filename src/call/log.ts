// One line for each call and each refusal. It names who, what and which secrets, and never holds a value.

import { waitUntil } from "cloudflare:workers";
import { BridgeError } from "../base/error.ts";
import type { Egress } from "../egress/egress.ts";
import type { Plan } from "./context.ts";

const logged = new WeakSet<BridgeError>();

type LogEvent = "call" | "refusal";
type LogEntry = { event: LogEvent } & Partial<Plan["about"]> & Record<string, unknown>;

/** To write each line at once would slow a series. A crash loses requests under way, so this wait adds little to that. */
const LONGEST_WAIT_MS = 100;

/** The lines of one request to the Worker that are yet to be written. */
class Backlog {
  readonly #lines: LogEntry[] = [];
  #holders = 0;
  #onReleased = () => {};
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly egress: Egress) {}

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
    const { redactor, settings } = this.egress;
    for (const line of this.#lines.splice(0)) {
      line.api &&= redactor.text(line.api);
      line.operation &&= redactor.text(line.operation);
      settings.state.log(line);
    }
  }
}

const backlogs = new WeakMap<Egress, Backlog>();

function heldBacklog(egress: Egress): Backlog {
  const backlog = backlogs.get(egress) ?? new Backlog(egress);
  backlogs.set(egress, backlog);
  backlog.hold();
  return backlog;
}

/** Lines are written in bursts until the function that this gives is called. */
export function holdLog(egress: Egress) {
  const backlog = heldBacklog(egress);
  return () => backlog.release();
}

/** Promises a line, and gives the function that writes it. A call asks for its line before it is sent. */
export function logLater(egress: Egress, about: Partial<Plan["about"]>) {
  const backlog = heldBacklog(egress);
  const { role, api, operation } = about;
  return (event: LogEvent, more: object) =>
    backlog.release({ event, caller: egress.caller.id, role, api, operation, ...more });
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
