// `_wait` for work that an API has accepted and not finished. It is polled with GET, and never started again.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { isXml } from "../../base/media-type.ts";
import { shorten } from "../../base/text.ts";
import { refuseWrites } from "../../http/methods.ts";
import { allOf, type Outgoing, shown } from "../../http/outgoing.ts";
import { retryAfterMs } from "../../http/retry-after.ts";
import { MASKED } from "../../policy/mask.ts";
import { REDACTED, readable, withoutSeals } from "../../secrets/stand-ins.ts";
import { type CallContext, followUp, type Plan } from "../context.ts";
import type { Fetch } from "../pages/walk.ts";
import { type JobState, jobStateIn } from "./job-state.ts";
import { isFailure, type Reading, type Reply, withHint } from "./reply.ts";
import { selected } from "./selected.ts";
import { failedByItsBody, inWords } from "./verdict.ts";

export interface Job {
  /** Where its state is read. */
  monitor: string;
  /** Where its result is, if that is somewhere else. */
  result?: string;
  /** Whether the monitor only ever gives a state. Any other gives the result once there is one. */
  givesOnlyState?: boolean;
}

const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;

/** These were meant for the request that started the job. */
const OF_THE_FIRST_REQUEST = /^(?:content-|if-|prefer$)|idempoten|repeatab|method/;

const NO_END_SEEN =
  "No end of the job was seen: the body has no state that is known to be final. If it is the finished resource, with a status of its own, the job is over.";
const NO_STATE =
  "The job's address no longer answers 202 and gives no state, so this is taken for its result. If it shows work under way, the job has not ended.";

export function jobOf({ status, headers, request }: Reading["answer"]): Job | undefined {
  const location = status === 202 ? headers.get("location") : undefined;
  const monitor = headers.get("azure-asyncoperation") ?? headers.get("operation-location");
  if (monitor) return { monitor, result: location === monitor ? undefined : location, givesOnlyState: true };
  if (location) return { monitor: location };
  const described = status === 202 ? headers.get("content-location") : undefined;
  // Some servers repeat the request's own address there, and a GET of what was posted to is no job.
  const isOwn =
    request.method === "POST" && URL.parse(described ?? "", request.url.href)?.pathname === request.url.pathname;
  return described && !isOwn ? { monitor: described } : undefined;
}

async function stateOf(reading: Reading): Promise<JobState> {
  const { status, redirects } = reading.answer;
  const state = jobStateIn(await parsedBody(reading));
  if (state === "failed") return state;
  if (status === 202) return "open";
  // 303 See Other leads from a job to its result, whose status is its own.
  return redirects.includes(303) ? "succeeded" : state;
}

/** A body is parsed for the model only if it is JSON or is selected from. */
async function parsedBody({ data, reply: { body }, answer }: Reading): Promise<unknown> {
  const type = answer.headers.get("content-type") ?? "";
  const value = typeof body === "string" && /^\s*[\w-]{1,40}\s*$/.test(body) ? { state: body } : data;
  if (value !== undefined || typeof body !== "string") return value;
  try {
    return isXml(type) ? (await import("./formats.ts")).parseFormat(body, type) : parseIfJson(body);
  } catch {
    return undefined;
  }
}

export async function awaitJob(
  context: CallContext,
  plan: Plan,
  start: { job: Job; reading: Reading },
  send: Fetch,
): Promise<Reply> {
  let { job, reading: latest } = start;
  if (!plan.waitMs) return withHint(selected(latest, plan), "This started a job.", howToRead(job.monitor, plan));
  const until = Math.min(Date.now() + plan.waitMs, plan.deadline);
  const read = (address: string) =>
    followUp(context, plan.deadline, (bounded) => send(bounded, pollPlan(address, plan)));
  const askedPause = () => retryAfterMs(latest.answer.headers.get("retry-after"), Date.now());
  try {
    for (let polls = 0; ; polls++) {
      const pause =
        askedPause() ||
        Math.min(FIRST_PAUSE_MS * 1.5 ** polls, LONGEST_PAUSE_MS, Math.max(until - Date.now() - 50, 50));
      if (Date.now() + pause > until || context.signal.aborted) break;
      await scheduler.wait(pause, { signal: context.signal }).catch(() => {});
      const poll = await read(job.monitor);
      const state = await stateOf(poll);
      if (state === "failed" && (!isFailure(poll.reply) || failedByItsBody(poll.reply))) {
        return withHint({ ...poll.reply, failed: true, hint: "The job ended without success." }, poll.reply.hint);
      }
      latest = unlessFailure(poll);
      await context.progress(polls + 1, undefined, state === "succeeded" ? "The job is done" : "Waiting for the job");
      if (state === "succeeded") return await resultOf(job, latest, plan, read);
      if (state === "unstated" && !job.givesOnlyState) {
        if (latest.reply.body === null) return await resultOf(job, latest, plan, read);
        return withHint(selected(latest, plan), NO_STATE, howToRead(job.monitor, plan));
      }
      job = { ...job, monitor: jobOf(latest.answer)?.monitor ?? job.monitor };
    }
  } catch (error) {
    const trouble = `The job was started, and could not be read. ${asBridgeError(error).message}`;
    return withHint(latest.reply, trouble, howToRead(job.monitor, plan));
  }
  const asked = askedPause() ?? 0;
  return withHint(
    latest.reply,
    latest.reply.status === 202 ? "The job has not finished." : NO_END_SEEN,
    howToRead(job.monitor, plan),
    asked >= 1000 && `The API asks for a wait of ${inWords(asked)} first.`,
  );
}

/** The result of a job that has succeeded. That of a PUT is at the address that it was put to. */
async function resultOf(job: Job, last: Reading, plan: Plan, read: (address: string) => Promise<Reading>) {
  const { method, url } = plan.request;
  const isResource = last.answer.redirects.includes(303) || last.answer.request.url.href === url.href;
  const address = job.result ?? (method === "PUT" && !isResource ? url.href : undefined);
  try {
    return selected(address ? unlessFailure(await read(address)) : last, plan);
  } catch (error) {
    const trouble = `The job has finished, and its result could not be read. ${asBridgeError(error).message}`;
    return withHint(last.reply, trouble, job.result && howToRead(job.result, plan));
  }
}

function unlessFailure(reading: Reading): Reading {
  if (!isFailure(reading.reply)) return reading;
  const { status, body, hint = "" } = reading.reply;
  throw new BridgeError("network_error", `It answered ${status} ${shorten(JSON.stringify(body), 500)}. ${hint}`.trim());
}

const pollPlan = (address: string, plan: Plan): Plan => ({
  ...plan,
  request: requestFor(address, plan),
  waitMs: undefined,
  notes: [],
  responses: undefined,
  onFailure: undefined,
  about: { ...plan.about, operation: `${plan.about.operation} (poll)` },
});

/** Throws unless the address is on the API's origin. */
function requestFor(address: string, { request, pollGuard }: Plan): Outgoing {
  const url = URL.parse(withoutSeals(address), request.url.href);
  if (
    url?.origin !== request.url.origin ||
    url.username ||
    url.pathname.includes(REDACTED) ||
    url.href.includes(MASKED)
  ) {
    throw new BridgeError(
      "forbidden_url",
      "Its address is not on the API's origin, or holds a secret or a masked field.",
    );
  }
  url.search = keylessQuery(url);
  return {
    ...request,
    method: "GET",
    url,
    body: undefined,
    headers: new Map([["accept", "application/json, */*;q=0.8"]]),
    ownHeaders: new Map([...request.ownHeaders].filter(([name]) => !OF_THE_FIRST_REQUEST.test(name))),
    guard: allOf(refuseWrites, pollGuard),
  };
}

/** A key that the API has repeated in the query is added again, as for any request. */
const keylessQuery = ({ search }: URL) =>
  search
    .slice(1)
    .split("&")
    .filter((pair) => !pair.includes(REDACTED))
    .join("&");

function howToRead(address: string, { request, readerOf }: Plan): string {
  // The address has been redacted. The query of the request has not, and may hold a key.
  const url = URL.parse(withoutSeals(address), request.url.origin + request.url.pathname);
  const reader = url && readerOf?.(url);
  const query = url && readable(keylessQuery(url));
  const where = url ? shown(url) + (query && `?${query}`) : "the address in its headers";
  return `Do not repeat this call, which would start it again. Read ${where}${reader ? ` with ${reader}` : ""}.`;
}
