// A login call of the API's own, which gives a token, cookies or both.
import { asksForPassword, textOfPage } from "../../base/html.ts";
import { isObject, mapStrings } from "../../base/json.ts";
import { kindOf } from "../../base/media-type.ts";
import { setHeader } from "../../http/outgoing.ts";
import { encodingFor, PLACEHOLDER } from "../../secrets/placeholders.ts";
import type { LoginSignIn } from "../../settings/sign-in.ts";
import { renewalTime } from "./grant.ts";
import type { MethodFor, SignInReply, Tools } from "./method.ts";
import { sendGrant, tokenIn } from "./token-places.ts";

export const method: MethodFor<"login"> = {
  async obtain({ how, namespace }, tools) {
    const request = requestFor(how, tools);
    const reply = await tools.ask(request, false);
    const cookies = cookiesIn(reply);
    const token = how.token && reply.status < 400 ? await tokenIn(reply.text, how.token, namespace.label) : "";
    const hasCookies = Object.keys(cookies).length > 0;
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

function requestFor({ url, method = "POST", headers: templates = {}, body }: LoginSignIn, { context, used }: Tools) {
  const { placeholders, vault } = context;
  for (const [, name = ""] of JSON.stringify([url, templates, body]).matchAll(PLACEHOLDER))
    used.add(vault.keyring.named(name));
  const sealed = (text: string) => placeholders.inText(text, String, "operator");
  const headers = new Map([["accept", "application/json, */*;q=0.8"]]);
  if (body !== undefined) headers.set("content-type", "application/json");
  for (const [name, template] of Object.entries(templates)) setHeader(headers, name, sealed(template));
  const type = headers.get("content-type") ?? "";
  const fields = isObject(body) ? (mapStrings(body, sealed) as Record<string, string>) : undefined;
  const text = fields
    ? kindOf(type) === "form"
      ? String(new URLSearchParams(fields))
      : JSON.stringify(fields)
    : typeof body === "string" && placeholders.inText(body, encodingFor(type), "operator");
  return {
    method: method.toUpperCase(),
    url: placeholders.inUrl(url, "operator"),
    headers,
    body: text ? [text] : undefined,
  };
}

/** They go to the namespace's allow-list, whatever their domain and path. */
function cookiesIn({ headers }: SignInReply): Record<string, string> {
  const kept = headers.getSetCookie().filter((cookie) => !/;\s*max-age\s*=\s*(?:0|-\d+)\s*(?:;|$)/i.test(cookie));
  const pairs = kept.map((cookie) => /^\s*([^=;\s]+)\s*=\s*([^;]*[^;\s])/.exec(cookie)?.slice(1));
  return Object.fromEntries(pairs.filter((pair) => !!pair).slice(0, 20));
}
