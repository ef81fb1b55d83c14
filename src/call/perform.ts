// The one path of every call, whether it comes from a tool, a batch, a workflow or a program.

import { BridgeError } from "../base/error.ts";
import type { JsonObject } from "../base/json.ts";
import { MAX_MESSAGE_BYTES } from "../base/limits.ts";
import type { Keeping } from "../egress/egress.ts";
import type { FileRef } from "../files/file-ref.ts";
import { isWrite } from "../http/methods.ts";
import type { ServedOperation } from "../policy/operations.ts";
import type { Secret } from "../settings/namespaces.ts";
import type { CallContext, Plan } from "./context.ts";
import { logLater, logRefusal, markLogged } from "./log.ts";
import { onePage } from "./pages/one-page.ts";
import { walk } from "./pages/walk.ts";
import { awaitJob, jobOf } from "./reply/await-job.ts";
import { readReply } from "./reply/read-reply.ts";
import { isFailure, type Reading, type Reply } from "./reply/reply.ts";
import { selected } from "./reply/selected.ts";
import { planOperation } from "./request/plan-operation.ts";

const keepReply = () => import("./files/keep-reply.ts");

export const callOperation = async (context: CallContext, target: ServedOperation, args: JsonObject): Promise<Reply> =>
  perform(context, await planOperation(context, target, args));

export async function perform(context: CallContext, planned: Plan): Promise<Reply> {
  const plan = {
    ...(planned.fetchFiles ? await withFilesFetched(context, planned, planned.fetchFiles) : planned),
    deadline: Date.now() + context.egress.settings.timeoutMs,
  };
  const first = await send(context, plan);
  // What is saved need not fit in a result.
  const reply = await completed(plan.save ? { ...context, room: 2 * MAX_MESSAGE_BYTES } : context, plan, first);
  const { files } = context;
  if (!files || isFailure(reply)) return reply;
  const isAttachment = !plan.select && /^\s*attachment/i.test(reply.headers["content-disposition"] ?? "");
  const hasBody = reply.body !== null && !first.isWithheld;
  if (!reply.file && !reply.block && !(hasBody && (plan.save || isAttachment))) return reply;
  return (await keepReply()).withFile({ ...context, files }, plan, reply);
}

/** Planning fetches nothing, since a plan may be made only to check a call, or before the person has agreed. */
async function withFilesFetched(
  { egress, signal }: CallContext,
  plan: Plan,
  fetchFiles: NonNullable<Plan["fetchFiles"]>,
): Promise<Plan> {
  try {
    return { ...(await fetchFiles(signal)), declaredHeaders: plan.declaredHeaders };
  } catch (error) {
    throw logRefusal(egress, plan.about, error);
  }
}

async function completed(context: CallContext, plan: Plan, reading: Reading): Promise<Reply> {
  const { reply, answer } = reading;
  if (isFailure(reply) || reply.file) return reply;
  const job = jobOf(answer);
  if (job) return awaitJob(context, plan, { job, reading }, send);
  if (reply.truncated)
    return { ...selected(reading, plan), ...(plan.pages && { pages: { count: 1, complete: false } }) };
  // The reply to an edit has no further pages.
  if (/^(?:PUT|PATCH|DELETE)$/.test(plan.request.method) && !plan.select && !plan.pages) return reply;
  return plan.pages ? walk(context, plan, reading, send) : onePage(reading, plan);
}

/** One request, be it the first, a further page or a poll. */
async function send({ egress, signal, cutoffs, writes, files, expectsEnd }: CallContext, plan: Plan): Promise<Reading> {
  const started = Date.now();
  const sent = new Set<Secret>();
  const accounts = new Set<string>();
  // Counted from the start, since a program can fail while this is under way.
  const counted = Number(isWrite(plan.request));
  writes.sent += counted;
  const log = logLater(egress, plan.about);
  let status: number | string = "error";
  let hasLeft = true;
  let redirect: "refused" | undefined;
  try {
    let file: FileRef | undefined;
    const keep: Keeping["keep"] =
      files &&
      (async (...body) => {
        file = await (await keepReply()).keepStream({ egress, files }, plan, ...body);
      });
    // A mask needs the whole body.
    const options = {
      signal,
      cutoffs,
      sent,
      accounts,
      listenMs: plan.waitMs,
      expectsEnd,
      deadline: plan.deadline,
      keep: plan.mask ? undefined : keep,
    };
    const answer = await egress.send(plan.request, options);
    status = answer.status;
    if (answer.unfollowed) redirect = "refused";
    const reading = await readReply(answer, plan, egress);
    return file ? { ...reading, reply: { ...reading.reply, file } } : reading;
  } catch (error) {
    if (error instanceof BridgeError) [status, hasLeft] = [markLogged(error).code, error.afterSending];
    throw error;
  } finally {
    log(hasLeft ? "call" : "refusal", {
      status,
      redirect,
      duration_ms: Date.now() - started,
      secrets: [...sent].map(({ name }) => name),
      accounts: accounts.size > 0 ? [...accounts] : undefined,
    });
    if (!hasLeft) writes.sent -= counted;
  }
}
