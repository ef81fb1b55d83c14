// The OAuth 2 client of the Worker and of the command. It is given its way to send, and does no I/O itself.
import { toBase64, utf8 } from "../base/bytes.ts";
import { textIn } from "../base/json.ts";
import { readTokenReply, type TokenReply, type Tokens, tokensBeside } from "./token-reply.ts";

export type ClientAuth = "basic" | "form" | "json";
export type TokenFields = Record<string, string>;

export interface TokenClient {
  /** The password grant may go without one. */
  id?: string;
  secret?: string;
  /** Signs a new `private_key_jwt` (RFC 7523), for a client that has no secret. */
  assertion?(): Promise<string>;
  /** The only kind to use. */
  auth?: ClientAuth;
  /** Without `auth`: the kind to try first, which is kept up to date with the one that worked. */
  memory: { first: "basic" | "form" };
  /** Finds the access token in a reply's text, where it is not `access_token`. */
  find?(text: string): Promise<string>;
  post(url: URL, headers: Record<string, string>, body: string): Promise<{ status: number; text: string }>;
  /** Is told each credential that is made or received, before any error could quote it. */
  hide(value: string): void;
}

/** The errors that are about the grant, and so show that the client was accepted (RFC 6749, 5.2; RFC 8628, 3.5). */
const ABOUT_GRANT = /^(?:invalid_grant|authorization_pending|slow_down|expired_token)$/;

export async function requestTokens(
  client: TokenClient,
  url: URL,
  fields: TokenFields,
): Promise<{ reply: TokenReply; tokens?: Tokens }> {
  const reply = await postAsClient(client, url, fields);
  if (reply.status >= 300) return { reply };
  const usual = textIn(reply.body.access_token);
  // A server that nests its first token may renew it in the usual place, and by then the old refresh token is spent.
  const token = client.find ? (await client.find(reply.text)) || (fields.refresh_token && usual) : usual;
  return { reply, tokens: token ? tokensBeside(reply, token) : undefined };
}

/** Servers must take a secret by basic authentication (RFC 6749, 2.3.1), and many take it only in the form. */
export async function postAsClient(client: TokenClient, url: URL, fields: TokenFields): Promise<TokenReply> {
  const { first } = client.memory;
  const reply = await postWith(client.auth ?? first, client, url, fields);
  if (client.auth || !client.secret || !mayRefuseClient(reply)) return reply;
  // To try a wrong password a second time would bring a lock-out nearer.
  if ("password" in fields && !blamesClient(reply)) return reply;
  const other = first === "basic" ? "form" : "basic";
  const second = await postWith(other, client, url, fields);
  if (isSuccess(second) || ABOUT_GRANT.test(second.error ?? "")) client.memory.first = other;
  return mayRefuseClient(second) && (blamesClient(second) || !second.reason) ? reply : second;
}

/** Whatever else it says, a reply that holds a token has spent the code or the refresh token. */
const isSuccess = ({ status, body, held }: TokenReply) =>
  status < 300 && (held.length > 0 || Boolean(body.access_token) || !body.error);

/** After a server's own failure, it is not known whether the grant was spent. */
function mayRefuseClient(reply: TokenReply): boolean {
  const { status, error = "" } = reply;
  const isRefusal = status < 300 ? !isSuccess(reply) : status >= 400 && status < 500 && ![408, 429].includes(status);
  return isRefusal && !ABOUT_GRANT.test(error);
}

/** As "invalid_client" and "client_id is missing", but not "invalid_client: wrong password" or "Bad credentials". */
const blamesClient = ({ reason }: TokenReply) =>
  /invalid_client|client.?(?:id|secret|auth|cred)/i.test(reason) && !/password|user|owner/i.test(reason);

async function postWith(auth: ClientAuth, client: TokenClient, url: URL, given: TokenFields): Promise<TokenReply> {
  const { id, secret, assertion, hide } = client;
  const type = auth === "json" ? "application/json" : "application/x-www-form-urlencoded";
  const headers: Record<string, string> = { accept: "application/json", "content-type": type };
  const fields = { ...given };
  if (id && secret && auth === "basic") {
    // A form's encoding would also escape `~` and `!`, which the many servers that do not decode would refuse.
    const value = toBase64(utf8(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`));
    hide(value);
    headers.authorization = `Basic ${value}`;
  } else if (id) {
    fields.client_id = id;
    if (secret) fields.client_secret = secret;
    else if (assertion) {
      fields.client_assertion_type = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
      fields.client_assertion = await assertion();
    }
  }
  if (fields.refresh_token) hide(fields.refresh_token);
  const body = auth === "json" ? JSON.stringify(fields) : String(new URLSearchParams(fields));
  const { status, text } = await client.post(url, headers, body);
  const reply = readTokenReply(status, text);
  for (const token of reply.held) hide(token);
  return reply;
}

/** A success may hold the token in some other place, so only its shape is told. */
export const whyNoToken = ({ reason, status, body }: TokenReply): string =>
  reason ||
  (status < 300 ? `no access token was found in a reply with ${Object.keys(body).join(", ") || "no members"}` : "");

/** An OpenID provider drops `offline_access` unless consent is asked for (OpenID Connect Core, 11). */
export const consentFor = (scope = ""): TokenFields =>
  scope.split(/[\s,]+/).includes("offline_access") ? { prompt: "consent" } : {};
