// What each way of signing in has, and what it is given.

import type { JsonObject } from "../../base/json.ts";
import type { HeaderMap, Outgoing } from "../../http/outgoing.ts";
import type { Streamed } from "../../http/streamed.ts";
import type { Namespace, Secret } from "../../settings/namespaces.ts";
import type { SignIn } from "../../settings/sign-in.ts";
import type { EgressContext } from "../context.ts";
import type { Grant } from "./grant.ts";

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
  body: string | Uint8Array | Streamed | undefined;
}

export interface SignInReply {
  status: number;
  headers: Headers;
  text: string;
  json: JsonObject;
}

export interface Tools {
  context: EgressContext;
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
