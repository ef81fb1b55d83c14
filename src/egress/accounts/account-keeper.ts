// What runs inside one account's Durable Object. It is the only place where that account's token is renewed.
import { limitConcurrency } from "../../base/concurrency.ts";
import { decrypt, encrypt } from "../../base/encryption.ts";
import { asBridgeError, BridgeError, type ErrorCode } from "../../base/error.ts";
import { STRANGER } from "../../settings/caller.ts";
import type { Env } from "../../settings/env.ts";
import { settingsOf } from "../../settings/settings.ts";
import type { SignIn } from "../../settings/sign-in.ts";
import { openContext } from "../context.ts";
import { type Grant, isFresh, REFUSAL_MS } from "../signin/grant.ts";
import { methodFor } from "../signin/load-method.ts";
import { toolsFor } from "../signin/tools.ts";

/** What is stored, under the key `account`, encrypted with the account's name as its purpose. */
export interface StoredAccount {
  grant: Grant;
  /** The latest tokens that it has had, which may still be good. */
  replaced: string[];
}

export interface GrantRequest {
  /** Its owner and its namespace. */
  name: string;
  namespace: string;
  /** With a reference for each of the secrets in `held`. */
  how: SignIn;
  held: string[];
  rejected?: string;
}

/** An error's class does not survive the way out of the object. */
export type Outcome =
  StoredAccount | { failure: { code: ErrorCode; message: string; details: Record<string, unknown> } } | undefined;

const KEPT_TOKENS = 12;
/** How long whoever holds a copy of an unsaved renewal has to bring it. */
const RECOVERY_MS = 5000;

function succeeding(earlier: StoredAccount | undefined, grant: Grant): StoredAccount {
  const { unused = [], token, refreshToken } = earlier?.grant ?? {};
  const tokens = [...(earlier?.replaced ?? []), ...unused, token, refreshToken];
  return { grant, replaced: [...new Set(tokens.filter((known) => known !== undefined))].slice(-KEPT_TOKENS) };
}

export class AccountKeeper {
  readonly #inTurn = limitConcurrency(1);
  #refusal: { outcome: Outcome; until: number } | undefined;

  constructor(
    private readonly storage: DurableObjectStorage,
    private readonly env: Env,
  ) {}

  /**
   * Undefined for a personal account that is not connected. A renewal spends the old refresh token, so the new one
   * must outlive a failure of this object: `keep` is handed an encrypted copy before it is saved, for `recover`.
   */
  grant(request: GrantRequest, keep: (encrypted: string) => Promise<void>): Promise<Outcome> {
    return this.#inTurn(async () => {
      try {
        await this.#awaitRecovery();
        const account = await this.#load(request.name);
        if (account && isFresh(account.grant, request.rejected)) return account;
        if (request.how.personal && !account?.grant.refreshToken) return await this.#unlessExpired(account);
        if (this.#refusal && Date.now() < this.#refusal.until) return this.#refusal.outcome;
        return await this.#renew(request, account, keep);
      } catch (error) {
        const { code, message, details } = asBridgeError(error);
        const outcome = { failure: { code, message, details } };
        if (details.sign_in === "refused") this.#refusal = { outcome, until: Date.now() + REFUSAL_MS };
        return outcome;
      }
    });
  }

  async recover(encrypted: string) {
    if (await this.storage.get("renewing")) await this.#save(encrypted);
  }

  connect(name: string, grant: Grant): Promise<void> {
    this.#refusal = undefined;
    return this.#inTurn(async () => {
      const earlier = await this.#load(name).catch(() => undefined);
      await this.#save(await this.#encrypted(name, succeeding(earlier, grant)));
    });
  }

  disconnect(): Promise<void> {
    return this.#inTurn(() => this.storage.deleteAll());
  }

  isConnected(name: string): Promise<boolean> {
    return this.#inTurn(() => this.#load(name).then(Boolean, () => false));
  }

  /** What cannot be renewed lasts until the time that its server gave. One operation's 401 does not show that it has ended. */
  async #unlessExpired(account: StoredAccount | undefined) {
    if (!account?.grant.hasExpiry || Date.now() < account.grant.renewAt) return account;
    await this.storage.deleteAll();
    return undefined;
  }

  async #renew(
    { name, namespace: id, how, held, rejected }: GrantRequest,
    account: StoredAccount | undefined,
    keep: (encrypted: string) => Promise<void>,
  ) {
    const context = await openContext(this.env, settingsOf(this.env), { ...STRANGER, trusted: true });
    const namespace = context.settings.namespaces.find((known) => known.id === id);
    const { obtain } = await methodFor(how);
    const earlier = account?.grant;
    if (!namespace || !obtain) return this.storage.deleteAll().then(() => undefined);
    await this.storage.put("renewing", Date.now());
    let grant: Grant;
    try {
      const request = {
        namespace,
        how: context.placeholders.restored(how, held, "url"),
        scopes: [],
        target: new URL("about:blank"),
      };
      grant = await obtain(request, toolsFor(namespace, context), earlier?.refreshToken);
    } catch (error) {
      await this.storage.delete("renewing");
      // After a 401, the token may still be good for other operations.
      if (!how.personal || rejected || !Reflect.get(Object(error), "isGrantEnded")) throw error;
      return this.storage.deleteAll().then(() => undefined);
    }
    const renewed = succeeding(account, grant);
    const encrypted = await this.#encrypted(name, renewed);
    await keep(encrypted).catch(() => {});
    await this.#save(encrypted);
    return renewed;
  }

  /** The mark is still there if this object's last life ended during a renewal. To renew again could be a replay. */
  async #awaitRecovery() {
    const until = Date.now() + RECOVERY_MS;
    while (await this.storage.get("renewing")) {
      if (Date.now() < until) await scheduler.wait(50);
      else await this.storage.delete("renewing");
    }
  }

  async #load(name: string): Promise<StoredAccount | undefined> {
    const encrypted = await this.storage.get<string>("account");
    if (encrypted === undefined) return undefined;
    const opened = await decrypt<StoredAccount>(encrypted, name, settingsOf(this.env).accountKeys);
    if (!opened) {
      throw new BridgeError(
        "invalid_setting",
        "No key in ACCOUNTS_KEY opens the stored account. Put the earlier key back after the new one, with a comma between.",
      );
    }
    if (opened.isOnOldKey) await this.storage.put("account", await this.#encrypted(name, opened.value));
    return opened.value;
  }

  #encrypted(name: string, account: StoredAccount): Promise<string> {
    return encrypt(account, name, settingsOf(this.env).accountKeys);
  }

  /** With nothing awaited between them, the two writes are one transaction. */
  async #save(encrypted: string) {
    await Promise.all([this.storage.put("account", encrypted), this.storage.delete("renewing")]);
  }
}
