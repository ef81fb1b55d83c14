// One request, with its redirects and retries. `#send` holds the only `fetch` in the Worker.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import { percentEncode } from "../../base/text.ts";
import { VERSION } from "../../base/version.ts";
import { addCookie } from "../../http/cookies.ts";
import { isWriteMethod, methodsOf } from "../../http/methods.ts";
import { type Outgoing, setHeader, shown, withQuery } from "../../http/outgoing.ts";
import { isStreamed } from "../../http/streamed.ts";
import type { Secret } from "../../settings/namespaces.ts";
import type { EgressContext } from "../context.ts";
import { chooseCredentials } from "../credentials/choose.ts";
import type { Attachment, Credential } from "../credentials/schemes.ts";
import { attachmentsOf } from "../credentials/schemes.ts";
import type { SignInRequest, Wire } from "../signin/method.ts";
import { Cutoffs } from "./cutoffs.ts";
import { assertNoEdgeFailure } from "./edge-failures.ts";
import { explainFailure, isSubrequestLimit } from "./failures.ts";
import { firstHop, type Hop, prepareHop } from "./hop.ts";
import { destinationOf, isRedirect, MAX_REDIRECTS, redirected } from "./redirects.ts";
import { pauseBeforeRetry } from "./retries.ts";
import { sendStreamed } from "./stream-body.ts";
import { assertMayGo } from "./url-policy.ts";

/** A reply as it came. Nothing of this type leaves `egress/`. */
export interface RawAnswer {
  response: Response;
  status: number;
  /** The request that it answers, after redirects. Its URL holds no value. */
  request: Outgoing;
  /** Whether it had the credential that it needs, from the Worker or from the caller. */
  authenticated: boolean;
  attached: Attachment[];
  /** The names of the secrets that placeholders put in its body. */
  secretsInBody: string[];
  /** The status of each redirect that led to it. */
  redirects: number[];
  /** Why the redirect that this is was not followed. */
  unfollowed?: string;
}

export interface SendOptions {
  /** Ends the request early. */
  signal?: AbortSignal;
  /** Given for one request among many. It is used only if it watches the same `signal`. */
  cutoffs?: Cutoffs;
  /** When `signal` will end it, so that no wait is begun that would be cut short. */
  deadline?: number;
  /** Collects each secret that is sent. */
  sent?: Set<Secret>;
  /** Collects the label of each namespace in which the caller's personal account is used. */
  accounts?: Set<string>;
  /** Collects the names of the secrets that a redirect leaves in the URL. */
  held?: Set<string>;
  /** The secrets that `egress/` itself has written into the body, to sign in with. */
  carries?: Secret[];
  followsRedirects?: boolean;
  /** Signing in makes requests of its own, which go without this. It gives the version of the grant that it used. */
  signIn?(wire: Wire, request: SignInRequest, context: EgressContext, rejected?: string): Promise<string | undefined>;
}

/** Taken before `access/oauth/detour.ts` can replace it. */
const runtimeFetch = fetch;

const USER_AGENT = `specspan/${VERSION}`;
const USUAL_METHOD = /^(?:GET|POST|PUT|PATCH|DELETE)$/;

export class Exchange {
  readonly #exposed = new Set<string>();
  /** The method of every hop that has left, with its overrides. */
  readonly #methodsSent = new Set<string>();
  /** The version of the grant that the latest hop was signed in with, and one that the API has refused. */
  #token: string | undefined;
  #rejectedToken: string | undefined;
  /** Whether a server has answered with anything but a refusal of that grant. */
  #wasAnswered = false;
  /** Whether a hop went to the host's code or through a binding, and so handed its signal over. */
  #wentVia = false;

  constructor(
    private readonly context: EgressContext,
    private readonly options: SendOptions,
  ) {}

  /** Sends a request and reads its answer. One timeout covers both, with every redirect and retry. */
  async run<T>(request: Outgoing, read: (answer: RawAnswer, control: AbortController) => Promise<T>): Promise<T> {
    const { settings } = this.context;
    const { signal, deadline = Number.POSITIVE_INFINITY, cutoffs: shared } = this.options;
    const cutoffs = shared && shared.signal === signal ? shared : new Cutoffs(signal);
    const end = Math.min(deadline, Date.now() + settings.timeoutMs);
    const controller = cutoffs.start(end);
    let answer: RawAnswer | undefined;
    try {
      answer = await this.#persist(request, end, controller.signal);
      return await read(answer, controller);
    } catch (error) {
      const ending = signal?.aborted ? "cancelled" : controller.signal.aborted ? "timeout" : undefined;
      controller.abort();
      const methodsSent = [...this.#methodsSent];
      throw explainFailure(error, { ...this.context, request, ending, methodsSent, status: answer?.status });
    } finally {
      cutoffs.finish(controller, this.#wentVia);
      if (cutoffs !== shared) cutoffs.close();
    }
  }

  async #persist(request: Outgoing, deadline: number, signal: AbortSignal): Promise<RawAnswer> {
    for (let retries = 0; ; retries++) {
      const answer = await this.#follow(firstHop(request, this.context, this.options.carries), signal);
      if (answer.status < 400) return answer;
      const { status, headers, body } = answer.response;
      const attempt = { methods: [...this.#methodsSent], status, headers, isRepeatable: request.isRepeatable, retries };
      const pause = pauseBeforeRetry(attempt, Date.now(), deadline, Math.random());
      if (pause === undefined) return answer;
      await body?.cancel();
      await scheduler.wait(pause, { signal });
    }
  }

  async #follow(first: Hop, signal: AbortSignal): Promise<RawAnswer> {
    const { vault } = this.context;
    const { held, carries = [], followsRedirects = true } = this.options;
    first.request.guard(first.request);
    const secretsInBody = first.inBody.map(({ name }) => name);
    const redirects: number[] = [];
    for (let hop = first; redirects.length <= MAX_REDIRECTS; ) {
      const { request, destination } = hop;
      const choice = chooseCredentials(vault.keyring, { ...request, url: destination.judged, ownHeaders: hop.headers });
      let response = await this.#send(hop, choice.credentials, signal);
      // A 401 means that nothing was done, so even a write may be sent once more.
      if (this.#token && !this.#rejectedToken && response.status === 401) {
        this.#rejectedToken = this.#token;
        await response.body?.cancel();
        if (!this.#wasAnswered) this.#methodsSent.clear();
        response = await this.#send(hop, choice.credentials, signal);
      }
      this.#wasAnswered = true;
      const { status } = response;
      const attached = attachmentsOf(choice.credentials);
      const answer = { response, status, request, authenticated: choice.satisfied, attached, secretsInBody, redirects };
      const location = followsRedirects && isRedirect(status) ? response.headers.get("location") : null;
      if (location === null) return answer;
      const to = destinationOf(location, destination, {
        ...this.context,
        held: held ?? new Set(),
        exposed: this.#exposed,
      });
      hop = prepareHop(redirected(request, status, destination, to), to, this.context, carries, hop);
      try {
        hop.request.guard(hop.request);
      } catch (error) {
        return { ...answer, unfollowed: asBridgeError(error).message };
      }
      redirects.push(status);
      await response.body?.cancel();
    }
    throw new BridgeError("network_error", `${shown(first.request.url)} redirects more than ${MAX_REDIRECTS} times.`);
  }

  async #send(hop: Hop, credentials: Credential[], signal: AbortSignal): Promise<Response> {
    const { request, destination, body, via } = hop;
    const headers = new Map<string, string>().set("user-agent", USER_AGENT);
    for (const [name, value] of hop.headers) headers.set(name, value);
    const wire: Wire = { method: request.method, url: destination.url, headers, body };
    this.#token = undefined;
    for (const credential of credentials) {
      for (const secret of credential.secrets) assertMayGo(secret, destination, this.context.vault.keyring);
      if (typeof credential.value === "function") attach(credential, credential.value(this.context.vault), wire);
    }
    // A signature covers all else, so signing in comes last.
    for (const { value } of credentials) if (typeof value !== "function") await this.#signIn(value, wire, request.url);
    this.#noteSecrets(hop, credentials, wire);
    signal.throwIfAborted();
    // Throws now for a method that the runtime does not have, while it is still certain that nothing was sent.
    if (!USUAL_METHOD.test(request.method)) new Request(destination.visible.origin, { method: request.method });
    this.#wentVia ||= via !== undefined;
    for (const method of methodsOf(request)) this.#methodsSent.add(method);
    const send = (content?: BodyInit) => {
      const init = {
        method: request.method,
        headers: Object.fromEntries(headers),
        body: content,
        redirect: "manual",
        // Cloudflare's cache goes by URL alone, and would give one caller's file to the next. It caches only reads.
        cache: isWriteMethod(request.method) ? undefined : "no-store",
        signal,
      } as const;
      return via ? via.fetch(wire.url.href, init) : runtimeFetch(wire.url.href, init);
    };
    try {
      const response = await (isStreamed(body) ? sendStreamed(body, send) : send(body));
      if (response.status >= 400) await assertNoEdgeFailure(response);
      return response;
    } catch (error) {
      // The runtime refuses such a request before it leaves. But a binding or a stored file may have met the limit later.
      const isUnsent = isSubrequestLimit(error) && !via && !isStreamed(body);
      if (isUnsent && !this.#wasAnswered) this.#methodsSent.clear();
      throw error;
    }
  }

  async #signIn(request: Omit<SignInRequest, "target">, wire: Wire, target: URL) {
    this.#token = await this.options.signIn?.(wire, { ...request, target }, this.context, this.#rejectedToken);
    if (request.how.personal) this.options.accounts?.add(request.namespace.label);
  }

  /** Notes which secrets leave with a hop, and which values the server could copy into a redirect. */
  #noteSecrets({ secrets }: Hop, credentials: Credential[], { url }: Wire) {
    const { sent } = this.options;
    for (const secret of secrets) {
      this.#exposed.add(this.context.vault.reveal(secret));
      sent?.add(secret);
    }
    for (const credential of credentials) {
      for (const secret of credential.secrets) sent?.add(secret);
      if (credential.in !== "query") continue;
      for (const value of url.searchParams.getAll(credential.name)) this.#exposed.add(value);
    }
  }
}

function attach({ in: place, name }: Credential, text: string, wire: Wire) {
  if (place === "header") setHeader(wire.headers, name, text);
  else if (place === "cookie") addCookie(wire.headers, `${name}=${text}`);
  else wire.url = withQuery(wire.url, [`${percentEncode(name)}=${percentEncode(text)}`]);
}
