// The one door out, and back in. A request goes in sealed, and what comes out has been redacted.

import { asBridgeError, BridgeError } from "../base/error.ts";
import { MIB } from "../base/limits.ts";
import type { Lease } from "../base/memory-budget.ts";
import { MemoryBudget } from "../base/memory-budget.ts";
import { type Chunks, readUpTo } from "../base/streams.ts";
import { refuseWrites } from "../http/methods.ts";
import type { Outgoing } from "../http/outgoing.ts";
import { outgoing, shown } from "../http/outgoing.ts";
import type { Keyring } from "../secrets/keyring.ts";
import type { Placeholders } from "../secrets/placeholders.ts";
import type { Caller } from "../settings/caller.ts";
import { isConfined, STRANGER } from "../settings/caller.ts";
import type { Env } from "../settings/env.ts";
import type { Settings } from "../settings/settings.ts";
import { type EgressContext, type MountingApp, openContext, sharedContext } from "./context.ts";
import type { Target } from "./credentials/choose.ts";
import { chooseCredentials } from "./credentials/choose.ts";
import type { Attachment } from "./credentials/schemes.ts";
import { attachmentsOf } from "./credentials/schemes.ts";
import { type Answer, type Keeping, readAnswer } from "./read/answer.ts";
import { DocumentDoor, type DocumentReply } from "./read/documents.ts";
import type { Listening } from "./read/listen.ts";
import type { Redactor } from "./redaction/redactor.ts";
import type { RawAnswer } from "./send/exchange.ts";
import { Exchange, type SendOptions } from "./send/exchange.ts";
import { explainFailure } from "./send/failures.ts";
import { firstHop } from "./send/hop.ts";
import { reasonToRefuse } from "./send/url-policy.ts";
import { wordedFor } from "./wording.ts";

export type { MountingApp, Transport } from "./context.ts";
export {
  allowAdvice,
  credentialAdvice,
  describeAttached,
  missingAdvice,
  namespaceLabel,
  ownSettingFor,
  settingsFor,
  settingsForChallenge,
  signInAdvice,
  withAllowList,
} from "./credentials/advice.ts";
export type { Attachment } from "./credentials/schemes.ts";
export type { Answer, Content, Keeping } from "./read/answer.ts";
export type { DocumentReply, Download } from "./read/documents.ts";
export type { Redactor } from "./redaction/redactor.ts";
export { Cutoffs } from "./send/cutoffs.ts";

type CallOptions = Pick<SendOptions, "signal" | "cutoffs" | "sent" | "accounts" | "deadline"> & Keeping & Listening;

const downloadMemory = () => new MemoryBudget(12 * MIB);

const signIn: SendOptions["signIn"] = async (...args) => (await import("./signin/sign-in.ts")).signIn(...args);

/** For requests that carry none of the operator's secrets, and so need no redaction. */
const whole = async ({ response }: RawAnswer) => {
  const bytes = await readUpTo(response, MIB / 4);
  return new Response(bytes?.length ? bytes : null, response);
};

/** One caller's way out, for the length of one request to the Worker. */
export class Egress {
  readonly settings: Settings;
  readonly caller: Caller;
  readonly keyring: Keyring;
  readonly placeholders: Placeholders;
  /** For the last pass over each outgoing message, and to be told of the caller's own credentials. */
  readonly redactor: Redactor;
  /** Two callers with the same fingerprint have the same secrets, sent to and redacted from the same places. */
  readonly fingerprint: string;
  /** The Worker's own. */
  readonly origin: string;
  readonly #context: EgressContext;
  #hasSent = false;

  private constructor(context: EgressContext) {
    this.#context = context;
    this.settings = context.settings;
    this.caller = context.caller;
    this.origin = context.origin;
    this.keyring = context.vault.keyring;
    this.fingerprint = context.vault.fingerprint;
    this.placeholders = context.placeholders;
    this.redactor = context.redactor;
  }

  /** `origin` is the Worker's own. */
  static async open(
    env: Env,
    settings: Settings,
    caller: Caller,
    origin?: string,
    host?: MountingApp,
  ): Promise<Egress> {
    return new Egress({ ...(await openContext(env, settings, caller, origin)), host });
  }

  /** A `fetch` for the company's sign-in provider. The operator named it, so the lists for APIs do not apply. */
  static async toProvider(env: Env, settings: Settings) {
    const context = await openContext(env, { ...settings, urlAllowlist: undefined, urlBlocklist: undefined }, STRANGER);
    return (url: string, { method, headers, body }: { method: string; headers: HeadersInit; body?: unknown }) => {
      const more = {
        ownHeaders: new Map(new Headers(headers)),
        body: body ? [String(body)] : undefined,
        guard: () => {},
      };
      return new Exchange(context, { followsRedirects: false }).run(outgoing(method, new URL(url), more), whole);
    };
  }

  /** A way to download JSON from an address that a stranger chose. It passes the URL policy, and gets no credential. */
  static async forStranger(env: Env, settings: Settings) {
    const context = await openContext(env, settings, STRANGER);
    return (url: URL) => {
      const headers = new Map([["accept", "application/json"]]);
      return new Exchange(context, {}).run(outgoing("GET", url, { guard: refuseWrites, headers }), whole);
    };
  }

  async accounts() {
    return new (await import("./accounts/personal-accounts.ts")).PersonalAccounts(this.#context);
  }

  /** Whether the URL lists and the rule on private addresses let a call go there. */
  mayReach(url: URL): boolean {
    const isBound =
      (this.#context.host?.route(url, {}, this.redactor) ?? this.#context.vault.bindingFor(url)) !== undefined;
    return (
      reasonToRefuse(url, isBound ? { ...this.settings, privateNetwork: true } : this.settings, false) === undefined
    );
  }

  /** An error as this caller may be told it. */
  worded(error: BridgeError): BridgeError {
    return wordedFor(this, error);
  }

  /** Throws what `send` would throw before sending anything. */
  check(request: Outgoing) {
    try {
      request.guard(firstHop(request, this.#context).request);
    } catch (error) {
      const circumstances = { ...this.#context, request, methodsSent: [], isShared: request.isDocument };
      throw this.#withServerAdvice(explainFailure(error, circumstances), request);
    }
  }

  /** A spec often names a server that is only an example, or its author's own machine. */
  #withServerAdvice(error: unknown, { url, isAtSpecServer }: Outgoing): unknown {
    if (!isAtSpecServer || isConfined(this.caller) || !(error instanceof BridgeError)) return error;
    const { code, message, details, afterSending } = error;
    // The failure of a redirect or of a sign-in names another address.
    const isAboutServer = [" is refused", " failed"].some((outcome) => message.includes(shown(url) + outcome));
    if (!isAboutServer || (code !== "forbidden_url" && code !== "network_error")) return error;
    const advice = "That server comes from the spec. If the API is elsewhere, give its address as base_url.";
    return Object.assign(new BridgeError(code, `${message} ${advice}`, details), { afterSending });
  }

  /** What the Worker would add to a request, and whether it would then have the credential that it asks for. */
  credentialsFor(target: Target): { attached: Attachment[]; satisfied: boolean } {
    try {
      const { credentials, satisfied } = chooseCredentials(this.keyring, target);
      return { attached: attachmentsOf(credentials), satisfied };
    } catch (error) {
      asBridgeError(error);
      return { attached: [], satisfied: false };
    }
  }

  async send(request: Outgoing, options: CallOptions = {}): Promise<Answer> {
    this.#hasSent = true;
    const { signal, cutoffs, sent, accounts, deadline } = options;
    const exchange = new Exchange(this.#context, { signal, cutoffs, sent, accounts, deadline, signIn });
    try {
      return await this.withMemory((lease) =>
        exchange.run(request, (raw, control) => readAnswer(raw, this.#context, lease, options, control)),
      );
    } catch (error) {
      throw this.#withServerAdvice(error, request);
    }
  }

  /** For what is made of replies and then stored, since that misses the last pass over a message. */
  async redacted(chunks: Chunks, isText: boolean): Promise<Chunks> {
    return (await import("./redaction/redact-stream.ts")).redactedChunks(chunks, this.redactor, isText);
  }

  /** Whether any call has been made for this request, so that it cannot simply be started again. */
  get hasSent(): boolean {
    return this.#hasSent;
  }

  /** Gives `work` a share of the memory that replies and specs take turns with. */
  withMemory<T>(work: (lease: Lease) => Promise<T>): Promise<T> {
    // A wait must end before the timeout does, so that the caller hears the true reason.
    return this.settings.state.own(downloadMemory).lend(this.settings.timeoutMs * 0.8, work);
  }

  /**
   * A way to download the files of one document. `own` are the caller's credentials that go with them, and `held`
   * collects the names of the secrets that they turn out to hold.
   */
  documents(own: string[], held: Set<string>, lease: Lease) {
    const context = sharedContext(this.#context);
    for (const value of own) context.redactor.add(value);
    const door = new DocumentDoor(context, own, held, lease);
    return <T>(request: Outgoing, read: (reply: DocumentReply) => Promise<T>): Promise<T> =>
      new Exchange(context, { held, signIn }).run(request, (raw) => read(door.open(raw)));
  }
}
