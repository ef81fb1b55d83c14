// `_wait` for work that an API has accepted and not finished. It is polled with GET, and never started again.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import { objectIn } from "../../base/json.ts";
import { shorten } from "../../base/text.ts";
import { refuseWrites } from "../../http/methods.ts";
import { allOf, type Outgoing, shown } from "../../http/outgoing.ts";
import { MASKED } from "../../policy/mask.ts";
import { REDACTED, withoutSeals } from "../../secrets/stand-ins.ts";
import { type CallContext, followUp, type Plan } from "../context.ts";
import type { Fetch } from "../pages/walk.ts";
import { isFailure, type Reading, type Reply, withHint } from "./reply.ts";
import { selected } from "./selected.ts";

export interface Job {
  /** Where its state is read. */
  monitor: string;
  /** Where its result is, if that is somewhere else. */
  result?: string;
}

const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;

const UNFINISHED =
  /^(?:not.?started|new|created|accepted|submitted|scheduled|(?:en)?queued|waiting|pending|started|in.?progress|(?!warn|exist|miss)\w+ing)$/i;
const FAILED = /^(?:failed|failure|error(?:ed)?|cancell?ed|aborted|timed.?out|dead|rejected)$/i;
/** These were meant for the request that started the job. */
const OF_THE_FIRST_REQUEST = /^(?:content-|if-|prefer$)|idempoten|repeatab|method/;

export function jobOf({ status, headers }: Reading["answer"]): Job | undefined {
  const location = status === 202 ? headers.get("location") : undefined;
  const monitor = headers.get("azure-asyncoperation") ?? headers.get("operation-location");
  if (monitor) return { monitor, result: location === monitor ? undefined : location };
  return location ? { monitor: location } : undefined;
}

function stateOf({ reply, data }: Reading): "unfinished" | "failed" | "done" {
  const { status, state, done, error, properties } = objectIn(data);
  const word = [status, state, objectIn(properties).provisioningState].find((value) => typeof value === "string") ?? "";
  if (reply.status === 202 || done === false || UNFINISHED.test(word)) return "unfinished";
  return FAILED.test(word) || (done === true && error) ? "failed" : "done";
}

export async function awaitJob(
  context: CallContext,
  plan: Plan,
  start: { job: Job; reading: Reading },
  send: Fetch,
): Promise<Reply> {
  const until = Math.min(Date.now() + (plan.waitMs ?? 0), plan.deadline);
  let { job, reading: latest } = start;
  const read = async (address: string) => {
    const poll: Plan = {
      ...plan,
      request: requestFor(address, plan),
      waitMs: undefined,
      notes: [],
      responses: undefined,
      onFailure: undefined,
      about: { ...plan.about, operation: `${plan.about.operation} (poll)` },
    };
    const reading = await followUp(context, plan.deadline, (bounded) => send(bounded, poll));
    if (!isFailure(reading.reply)) return reading;
    throw new BridgeError(
      "network_error",
      `It answered ${reading.reply.status} ${shorten(JSON.stringify(reading.reply.body), 500)}.`,
    );
  };
  let trouble: string | undefined;
  try {
    for (let polls = 0; plan.waitMs; polls++) {
      const asked = Number(latest.answer.headers.get("retry-after")) * 1000;
      const pause =
        asked || Math.min(FIRST_PAUSE_MS * 1.5 ** polls, LONGEST_PAUSE_MS, Math.max(until - Date.now() - 50, 50));
      if (Date.now() + pause > until || context.signal.aborted) break;
      await scheduler.wait(pause, { signal: context.signal }).catch(() => {});
      latest = await read(job.monitor);
      const state = stateOf(latest);
      await context.progress(polls + 1, undefined, `The job is ${state}`);
      if (state === "failed") return withHint({ ...latest.reply, failed: true }, "The job ended without success.");
      if (state === "done") return selected(job.result ? await read(job.result) : latest, plan);
      job = { ...job, monitor: jobOf(latest.answer)?.monitor ?? job.monitor };
    }
  } catch (error) {
    trouble = `The job was started, and could not be read. ${asBridgeError(error).message}`;
  }
  const reply = plan.waitMs ? latest.reply : selected(latest, plan);
  return withHint(
    reply,
    trouble ?? (plan.waitMs ? "The job has not finished." : "This started a job."),
    howToRead(job, plan),
  );
}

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
  // A key that the API has repeated in the query is added again, as for any request.
  url.search = url.search
    .slice(1)
    .split("&")
    .filter((pair) => !pair.includes(REDACTED))
    .join("&");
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

function howToRead({ monitor }: Job, { request, readerOf }: Plan): string {
  const url = URL.parse(withoutSeals(monitor), request.url.href);
  const reader = url && readerOf?.(url);
  const where = url ? shown(url) : "the address in its headers";
  return `Do not repeat this call, which would start it again. Read ${where}${reader ? ` with ${reader}` : ""}.`;
}
