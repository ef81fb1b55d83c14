// Whether an answer is what it seems, and what the model should be told beyond the API's own words.

import { asksForPassword } from "../../base/html.ts";
import { isHtml, kindOf } from "../../base/media-type.ts";
import type { Answer, Egress } from "../../egress/egress.ts";
import { shown } from "../../http/outgoing.ts";
import { type RateLimit, rateLimitOf } from "../../http/rate-limit.ts";
import { isCredentialName } from "../../secrets/likeness.ts";
import { isConfined } from "../../settings/caller.ts";
import type { Plan } from "../context.ts";
import { aboutCredential } from "./credential-hint.ts";
import type { Reply } from "./reply.ts";
import { reportsOnlyAnError } from "./reported-error.ts";
import { aboutServer } from "./server-hint.ts";

interface Verdict {
  /** Whether the call failed although its status is a success. */
  failed?: boolean;
  hints: string[];
}

const WANTS_CSRF =
  'The API wants a CSRF token, which a session cookie alone does not give. The operator can send one with a SIGNIN setting of the type login that has "before" and "send": see "With a CSRF token" in the manual.';

const ONLY_AN_ERROR = "The status is a success, but the body only reports an error.";
const LIMIT_IN_BODY = "The body speaks of a rate limit, which is the likely cause. No header says how long to wait.";

/** Whether a reply is a failure for no other reason than what its body says. */
export const failedByItsBody = ({ failed, hint = "" }: Reply): boolean =>
  failed === true && hint.startsWith(ONLY_AN_ERROR);

/** `json` is the body, if it has been parsed already. */
export function verdictOn(answer: Answer, json: unknown, plan: Plan, egress: Egress): Verdict {
  const { status, headers, unfollowed, request, cookies, content } = answer;
  if (unfollowed) return { hints: [`The redirect was not followed. ${unfollowed}`] };
  const credential = () => aboutCredential(answer, plan, egress);
  const page = status < 400 ? aboutPage(answer, plan) : undefined;
  if (page?.failed) return { failed: true, hints: [...page.hints, credential()] };

  const lost = request.method === plan.request.method ? undefined : aboutLostWrite(answer, plan);
  const isReported = status < 300 && !lost?.failed && reportsOnlyAnError(answer, json);
  const hints = [...(isReported ? [ONLY_AN_ERROR] : []), ...(lost?.hints ?? []), ...(page?.hints ?? [])];
  const limit = rateLimitOf({ status, headers, failed: isReported }, Date.now());
  const refusal = status === 403 && content.kind === "text" ? content.text.slice(0, 2000) : "";
  const speaksOfLimit = /rate.?limit/i.test(refusal);
  if (limit) hints.push(aboutLimit(limit, status));
  else if (speaksOfLimit) hints.push(LIMIT_IN_BODY);
  else if (/[cx]srf/i.test(refusal) && !isConfined(egress.caller)) hints.push(WANTS_CSRF);
  else if (status === 401 || status === 403) hints.push(credential());
  if (status >= 400 && !speaksOfLimit && !(limit && status === 403)) hints.push(...(plan.onFailure?.(status) ?? []));
  hints.push(...aboutServer(answer, plan, egress));
  const sessions =
    plan.request.method === "POST" && status < 400 && !answer.authenticated ? cookies.filter(isCredentialName) : [];
  if (sessions.length > 0) {
    hints.push(
      `The API set the cookie ${sessions.slice(0, 3).join(", ")}, which is not shown or kept, so later calls will not be signed in. The operator can keep a session${isConfined(egress.caller) ? "" : " with a SIGNIN setting of the type login"}.`,
    );
  }
  return { failed: isReported || (status < 400 && lost?.failed), hints };
}

/** Only a 429 says that the limit was the cause. Any other request may have failed as it used up the quota. */
function aboutLimit({ waitMs }: RateLimit, status: number): string {
  const doubt = status >= 500 ? "or an outage" : "which is the likely cause";
  const cause = status === 429 ? "The API's rate limit was reached." : `The API's headers show a rate limit, ${doubt}.`;
  return `${cause} ${waitMs ? `Wait ${inWords(waitMs)} before the next call.` : "It does not say how long to wait."}`;
}

export function inWords(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds > 120) return `${seconds} seconds (about ${Math.round(seconds / 60)} minutes)`;
  return seconds === 1 ? "a second" : `${seconds} seconds`;
}

/** A redirect of a POST is followed with GET. Whether the server acted first depends on why it redirected. */
function aboutLostWrite({ redirects, request }: Answer, plan: Plan): Verdict {
  const status = redirects.find((code) => code < 307);
  const placeOf = ({ hostname, pathname }: URL) => hostname.replace(/^www\./, "") + pathname.replace(/\/+$/, "");
  const isMoved =
    status === 301 ||
    (status === 302 &&
      request.url.href !== plan.request.url.href &&
      placeOf(request.url) === placeOf(plan.request.url));
  const outcome = isMoved
    ? "The write most likely did not happen: the API is at that address, so correct base_url or the path."
    : `The write ${status === 303 ? "was most likely" : "may have been"} carried out, so check before you repeat it.`;
  return {
    failed: isMoved,
    hints: [
      `The ${plan.request.method} was redirected (${status}), and this is the answer to a GET of ${shown(request.url)}. ${outcome}`,
    ],
  };
}

/** A gateway answers in the API's place with its own page, and with 200. */
function aboutPage({ content, headers, redirects }: Answer, { responses }: Plan): Verdict | undefined {
  if (content.kind !== "text" || !isHtml(headers.get("content-type") ?? "")) return undefined;
  const expected =
    responses?.filter(({ status }) => status.startsWith("2")).flatMap(({ mediaTypes }) => mediaTypes) ?? [];
  const isRedirected = redirects.length > 0;
  if (expected.some(isHtml) || (!responses && !isRedirected) || /^\s*[{[]/.test(content.text)) return undefined;
  if (asksForPassword(content.text)) return { failed: true, hints: ["This is a sign-in page, not the API's answer."] };
  if (!isRedirected || !responses) return undefined;
  const hints = ["The call was redirected to a web page, which may be for signing in. It is not the API's answer."];
  return { failed: expected.some((type) => kindOf(type) === "json"), hints };
}
