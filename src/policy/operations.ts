import { BridgeError } from "../base/error.ts";
import { nearNames } from "../base/near-names.ts";
import { shorten } from "../base/text.ts";
import type { Api } from "../openapi/api.ts";
import { routeOf } from "../openapi/model.ts";
import { badOption } from "../settings/options.ts";
import type { ApiSource } from "../settings/setup.ts";
import { type Candidate, idleValueError } from "./filters.ts";
import type { Selection } from "./selection.ts";
import { writesDenied } from "./writes.ts";

/** One API of a connection. */
export interface ServedApi {
  api: Api;
  source: ApiSource;
  /** What tells it from the connection's other APIs. */
  label: string;
  selection: Selection;
}

/** An operation, with the API that it belongs to as the connection has it. */
export interface ServedOperation extends Candidate {
  api: Api;
  source: ApiSource;
  served: ServedApi;
}

export const serve = (served: ServedApi, { entry, toolName }: Candidate): ServedOperation => ({
  api: served.api,
  source: served.source,
  entry,
  toolName,
  served,
});

/** For a tool that only reads. */
export const readOnly = (operation: ServedOperation): ServedOperation => ({
  ...operation,
  source: { ...operation.source, writes: "deny" },
});

/** `get  /items` becomes `GET /items`. */
const tidyName = (given: string) =>
  given.trim().replace(/^([a-z]+)\s+(?=\/)/i, (_whole, method: string) => `${method.toUpperCase()} `);

/** Every operation that a connection may use. Nothing reaches an operation except through here. */
export class Operations {
  constructor(
    readonly apis: ServedApi[],
    /** Why each of the connection's other APIs could not be loaded. */
    readonly failures: BridgeError[] = [],
  ) {}

  /** Throws if a filter has a value that matches nothing. */
  checked(): this {
    const { apis } = this;
    const idle = apis[0]?.selection.idle.own.find((value) =>
      apis.every(({ selection }) => selection.idle.own.includes(value)),
    );
    // The value may be meant for an API that is down.
    if (idle && this.failures.length === 0) {
      throw idleValueError(
        idle,
        apis.flatMap(({ selection }) => selection.offered),
      );
    }
    for (const { selection, label } of apis) {
      const [fixed] = selection.idle.fixed;
      if (fixed)
        throw badOption(`In the setting APIS or ACCESS_ROLES, the filter ${fixed} of ${label} matches no operation.`);
    }
    return this;
  }

  only(served: ServedApi): Operations {
    return new Operations([served]);
  }

  get count(): number {
    return this.apis.reduce((sum, { selection }) => sum + selection.listed.length, 0);
  }

  all(): ServedOperation[] {
    return this.apis.flatMap((served) => served.selection.listed.map((candidate) => serve(served, candidate)));
  }

  /** By its tool's exact name. A denied write is found too, and refused when it is sent. */
  tool(name: string): ServedOperation | undefined {
    return this.#matching(({ selection }) => selection.named(name))[0];
  }

  /** Whether any operation goes by this name, even if `find` would refuse it. */
  knows(given: string): boolean {
    return this.#called(tidyName(given)).length > 0;
  }

  /** By anything that a model may call it. */
  find(given: string): ServedOperation {
    const name = tidyName(given);
    const found = this.#called(name);
    const [operation] = found;
    if (!operation) throw this.#unknown(name);
    if (found.length > 1) {
      const names = found.map(({ toolName }) => toolName);
      throw new BridgeError("unknown_operation", `${name} could be ${names.join(" or ")}. Use one of these names.`);
    }
    if (!operation.served.selection.at(operation.entry.index)) throw writesDenied(operation.toolName);
    return operation;
  }

  /** The API that a tool's `api` argument names. It may be left out where there is only one. */
  api(name: string | undefined): ServedApi {
    const wanted = name?.toLowerCase();
    const found = this.apis.filter(
      ({ label, api }) => !wanted || [label, api.info.title].some((n) => n.toLowerCase() === wanted),
    );
    if (found[0] && found.length === 1) return found[0];
    const labels = this.apis.map(({ label }) => label).join(", ");
    throw new BridgeError("invalid_arguments", `api must be one of: ${labels}.${this.unavailable()}`);
  }

  /** Sentences to append to a message, about the APIs that are down. */
  unavailable(): string {
    return this.failures.map(({ message }) => ` ${message}`).join("");
  }

  #called(name: string): ServedOperation[] {
    const exact = this.#matching(({ selection }) =>
      name.includes(" ") ? selection.routed(name) : selection.named(name),
    );
    return exact.length > 0 ? exact : this.#matching(({ selection }) => selection.resembling(name));
  }

  #matching(lookUp: (served: ServedApi) => Candidate | Candidate[] | undefined): ServedOperation[] {
    return this.apis.flatMap((served) => [lookUp(served) ?? []].flat().map((candidate) => serve(served, candidate)));
  }

  #unknown(name: string): BridgeError {
    const near = nearNames(
      name,
      this.all().map(({ entry, toolName }) => (name.includes(" /") ? routeOf(entry) : toolName)),
      5,
    );
    const remedy = near.length > 0 ? `Did you mean ${near.join(" or ")}?` : "Search for it first.";
    return new BridgeError(
      "unknown_operation",
      `There is no operation ${shorten(name, 100)}. ${remedy}${this.unavailable()}`,
      { near },
    );
  }
}
