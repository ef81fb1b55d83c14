// The Durable Object behind ACCOUNTS. Its code is loaded when an account is first used.
import { DurableObject } from "cloudflare:workers";
import type { Env } from "../../settings/env.ts";
import type { AccountKeeper } from "./account-keeper.ts";

type Args<Name extends keyof AccountKeeper> = Parameters<AccountKeeper[Name]>;

export class Account extends DurableObject<Env> {
  readonly #keeper = import("./account-keeper.ts").then(
    ({ AccountKeeper }) => new AccountKeeper(this.ctx.storage, this.env),
  );

  async grant(...args: Args<"grant">) {
    return (await this.#keeper).grant(...args);
  }

  async recover(...args: Args<"recover">) {
    return (await this.#keeper).recover(...args);
  }

  /** Not `connect`, which a stub has already, for sockets. */
  async store(...args: Args<"connect">) {
    return (await this.#keeper).connect(...args);
  }

  async disconnect() {
    return (await this.#keeper).disconnect();
  }

  async isConnected(...args: Args<"isConnected">) {
    return (await this.#keeper).isConnected(...args);
  }
}
