// A login call of the API's own, which gives a token, cookies or both.

import { asksForPassword, textOfPage } from "../../base/html.ts";
import { isObject, mapStrings, member } from "../../base/json.ts";
import { kindOf } from "../../base/media-type.ts";
import { percentDecode } from "../../base/text.ts";
import { addCookie } from "../../http/cookies.ts";
import { setHeader } from "../../http/outgoing.ts";
import { looksLikeKey } from "../../secrets/likeness.ts";
import { type Encode, encodingFor, PLACEHOLDER } from "../../secrets/placeholders.ts";
import type { LoginSignIn } from "../../settings/sign-in.ts";
import { renewalTime } from "./grant.ts";
import type { MethodFor, SignInReply, Tools } from "./method.ts";
import { sendGrant, tokenIn } from "./token-places.ts";

const MAX_COOKIES = 20;
const COOKIE = /\{cookie\.([^{}]+)\}/g;

export const method: MethodFor<"login"> = {
  async obtain({ how, namespace }, tools) {
    const earlier = how.before ? await cookiesBefore(how, how.before, tools) : {};
    const request = requestFor(how, earlier, tools);
    const reply = await tools.ask(request, false);
    const cookies = cookiesAfter(reply, earlier);
    const token = how.token && reply.status < 400 ? await tokenIn(reply.text, how.token, namespace.label) : "";
    const hasCookies =
      Object.keys(cookiesAfter(reply)).length > 0 || (reply.status < 300 && Object.keys(earlier).length > 0);
    const isSignedIn = reply.status < 400 && (how.token ? token !== "" : hasCookies && !asksForPassword(reply.text));
    if (isSignedIn) return { token, cookies, renewAt: renewalTime(how.ttl ?? Number(reply.json.expires_in)) };
    // A success may hold the token in some other place, so only its shape is told.
    const said =
      reply.status >= 400
        ? textOfPage(tools.context.redactor.text(reply.text))
        : how.token
          ? `token finds no text in a reply with ${Object.keys(reply.json).join(", ") || "no members"}`
          : "it set no session cookie, or asks for a password again";
    throw tools.refusal(request.url, reply.status, said);
  },

  apply: ({ headers }, grant, { how }) => sendGrant(headers, grant, how.send),
};

/** The cookies of a first GET, such as a CSRF token's. The password is not sent without those that the login names. */
async function cookiesBefore({ headers, body }: LoginSignIn, address: string, tools: Tools) {
  const url = tools.context.placeholders.inUrl(address, "operator");
  const reply = await tools.ask({ method: "GET", url, headers: new Map([["accept", "text/html, */*;q=0.8"]]) }, false);
  const cookies = cookiesAfter(reply);
  const named = Array.from(JSON.stringify([headers, body]).matchAll(COOKIE), ([, name = ""]) => name);
  const missing = named.find((name) => !member(cookies, name));
  if (missing || Object.keys(cookies).length === 0) {
    const found = Object.keys(cookies).join(", ") || "none";
    throw tools.refusal(
      url,
      reply.status,
      `it set no cookie${missing ? ` ${missing}` : ""} for the login. It set: ${found}`,
    );
  }
  for (const value of Object.values(cookies).filter(looksLikeKey)) tools.hide(value);
  return cookies;
}

function requestFor(how: LoginSignIn, cookies: Record<string, string>, { context, used }: Tools) {
  const { url, method = "POST", headers: templates = {}, body } = how;
  const { placeholders, vault } = context;
  for (const [, name = ""] of JSON.stringify([url, templates, body]).matchAll(PLACEHOLDER))
    used.add(vault.keyring.named(name));
  // Cookies go in last, so that a server cannot write a placeholder in one.
  const sealed = (text: string, encode: Encode = String) =>
    placeholders.inText(text, encode, "operator").replace(COOKIE, (whole, name: string) => {
      const value = member(cookies, name);
      return value === undefined ? whole : encode(percentDecode(value));
    });
  const headers = new Map([["accept", "application/json, */*;q=0.8"]]);
  if (body !== undefined) headers.set("content-type", "application/json");
  for (const [name, template] of Object.entries(templates)) setHeader(headers, name, sealed(template));
  for (const [name, value] of Object.entries(cookies)) addCookie(headers, `${name}=${value}`);
  const type = headers.get("content-type") ?? "";
  const fields = isObject(body) ? (mapStrings(body, (text) => sealed(text)) as Record<string, string>) : undefined;
  const text = fields
    ? kindOf(type) === "form"
      ? String(new URLSearchParams(fields))
      : JSON.stringify(fields)
    : typeof body === "string" && sealed(body, encodingFor(type));
  return {
    method: method.toUpperCase(),
    url: placeholders.inUrl(url, "operator"),
    headers,
    body: text ? [text] : undefined,
  };
}

/** They go to the namespace's allow-list, whatever their domain and path. */
function cookiesAfter({ headers }: SignInReply, earlier: Record<string, string> = {}): Record<string, string> {
  const cookies = new Map(Object.entries(earlier));
  for (const line of headers.getSetCookie()) {
    const [, name = "", value] = /^\s*([^=;\s]+)\s*=\s*([^;]*[^;\s])?/.exec(line) ?? [];
    if (!value || /;\s*max-age\s*=\s*(?:0|-\d+)\s*(?:;|$)/i.test(line)) cookies.delete(name);
    else cookies.set(name, value);
  }
  return Object.fromEntries([...cookies].slice(-MAX_COOKIES));
}
