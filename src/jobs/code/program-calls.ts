// The calls of one program: their limits, and the account of them that the model gets.

import { limitConcurrency } from "../../base/concurrency.ts";
import { asBridgeError, BridgeError } from "../../base/error.ts";
import type { JsonObject } from "../../base/json.ts";
import type { CallContext } from "../../call/context.ts";
import { callEach } from "../../call/many/each.ts";
import { AT_A_TIME, itemsOf, MAX_ITEMS } from "../../call/many/items.ts";
import { callOperation, perform } from "../../call/perform.ts";
import { type Reply, withoutBlock } from "../../call/reply/reply.ts";
import { routeOf } from "../../openapi/model.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import type { Progress } from "../job.ts";

/** More calls than this are counted, and not listed. */
const MOST_LISTED = 40;
/** An `_each` stops at this share of the program's time, so that the program can still return `resume_at`. */
const SHARE_OF_TIME = 0.8;

interface ProgramCall {
  operation: string;
  status: number | string;
}

export class ProgramCalls {
  readonly #calls: ProgramCall[] = [];
  /** The items of every `_each` and the single calls all take turns here. */
  readonly #inTurn = limitConcurrency(AT_A_TIME);
  readonly #deadline: number;
  #left = MAX_ITEMS;
  #finished = 0;

  constructor(
    private readonly context: CallContext,
    private readonly progress: Progress,
  ) {
    this.#deadline = Date.now() + context.egress.settings.timeoutMs * SHARE_OF_TIME;
  }

  async call(operation: ServedOperation, args: JsonObject): Promise<Reply | JsonObject> {
    const items = await itemsOf(operation, args);
    const count = items?.length ?? 1;
    if (count > this.#left) {
      throw new BridgeError(
        "too_large",
        `A program may make at most ${MAX_ITEMS} calls, and each item of _each is one. It has ${this.#left} left.`,
      );
    }
    this.#left -= count;
    if (!items) return withoutBlock(await this.#record(operation, () => callOperation(this.context, operation, args)));
    const send: typeof perform = (context, plan) => this.#record(operation, () => perform(context, plan));
    return (await callEach(this.context, operation, items, { deadline: this.#deadline, send })).data;
  }

  /** Each call with its status, or a count for each operation and status. */
  account(): object[] {
    if (this.#calls.length <= MOST_LISTED) return this.#calls;
    const groups = Map.groupBy(this.#calls, ({ operation, status }) => `${status} ${operation}`);
    return [...groups.values()].map((group) => ({ ...group[0], count: group.length }));
  }

  #record({ entry }: ServedOperation, send: () => Promise<Reply>): Promise<Reply> {
    return this.#inTurn(async () => {
      const call: ProgramCall = { operation: routeOf(entry), status: "unfinished" };
      this.#calls.push(call);
      const outcome = await send().catch(asBridgeError);
      call.status = outcome instanceof BridgeError ? outcome.code : outcome.status;
      if (outcome instanceof BridgeError) throw outcome;
      await this.progress(++this.#finished, undefined, `${call.operation}: ${outcome.status}`);
      return outcome;
    });
  }
}
