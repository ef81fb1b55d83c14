// What each way of signing in has, and what it is given. Each is in a file of its own, and is loaded when first used.
import type { JsonObject } from "../../base/json.ts";
import type { HeaderMap, Outgoing } from "../../http/outgoing.ts";
import type { Namespace, Secret } from "../../settings/namespaces.ts";
import type { SignIn } from "../../settings/sign-in.ts";
import type { HopContext } from "../send/hop.ts";

/** How one request is to be signed in. */
export interface SignInRequest<How extends SignIn = SignIn> {
  namespace: Namespace;
  how: How;
  /** The operation's. */
  scopes: string[];
  /** The request's URL, with no value in it. */
  target: URL;
}

/** A request as it will leave. Signing in is the last thing that is done to it. */
export interface Wire {
  method: string;
  url: URL;
  headers: HeaderMap;
  body: string | Uint8Array | undefined;
}

/** What signing in gave. */
export interface Grant {
  token: string;
  renewAt: number;
  /** The newest one, where the server rotates them. */
  refreshToken?: string;
  cookies?: Record<string, string>;
}

export interface SignInReply {
  status: number;
  headers: Headers;
  text: string;
  json: JsonObject;
}

export interface Tools {
  context: HopContext;
  /** The value of one of the namespace's secrets. `needed` throws if it is not set. */
  secret(key: string): string | undefined;
  needed(key: string): string;
  /** Has something that was made of a secret redacted from what comes back. */
  hide(value: string): void;
  /** The request is held to the namespace's allow-list, since it may carry any secret that was read. */
  ask(request: Pick<Outgoing, "method" | "url" | "headers" | "body">, followsRedirects?: boolean): Promise<SignInReply>;
  /** The error for a sign-in that the server has turned down. */
  refusal(url: URL, status: number, said: string): Error;
  /** The secrets that have been read. */
  used: Set<Secret>;
}

export interface Method<How extends SignIn = SignIn> {
  /** Absent where nothing has to be obtained. `refreshToken` is the newest that is known. */
  obtain?(request: SignInRequest<How>, tools: Tools, refreshToken?: string): Promise<Grant>;
  /** By default the grant's token goes as a bearer. */
  apply?(wire: Wire, grant: Grant | undefined, request: SignInRequest<How>, tools: Tools): void | Promise<void>;
}

export type MethodFor<Type extends SignIn["type"]> = Method<Extract<SignIn, { type: Type }>>;

/** A little early, so that a token does not expire on its way. */
export function renewalTime(seconds: number | undefined): number {
  const lifetime = (seconds && seconds > 0 ? seconds : 3600) * 1000;
  return Date.now() + lifetime - Math.min(30_000, lifetime / 10);
}

const LOADERS = {
  bearer: () => import("./pasted.ts"),
  key: () => import("./pasted.ts"),
  basic: () => import("./basic.ts"),
  oauth2: () => import("./oauth2.ts"),
  login: () => import("./login.ts"),
  service_account: () => import("./service-account.ts"),
  github_app: () => import("./github-app.ts"),
  sigv4: () => import("./sigv4.ts"),
};

export const methodFor = async ({ type }: SignIn): Promise<Method> => (await LOADERS[type]()).method as Method;
