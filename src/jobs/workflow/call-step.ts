// The call that one step makes, and the time that it is given.
import { asBridgeError, BridgeError } from "../../base/error.ts";
import type { CallContext, Plan } from "../../call/context.ts";
import { planOperation } from "../../call/request/plan-operation.ts";
import { baseOf } from "../../call/request/server.ts";
import { shown } from "../../http/outgoing.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { readable } from "../../secrets/stand-ins.ts";
import type { Step } from "./arazzo.ts";
import type { BoundWorkflow } from "./document.ts";
import type { Scope } from "./expressions.ts";
import { stepArguments } from "./step-arguments.ts";
import type { Values } from "./values.ts";

/** A timer takes a longer delay for none. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** `asked` is what expressions can see of the request. */
export async function planStep(
  context: CallContext,
  { workflow, headers }: BoundWorkflow,
  step: Step,
  target: ServedOperation,
  values: Values,
): Promise<{ plan: Plan; asked: Scope }> {
  const operation = await target.api.operation(target.entry);
  const { args, request } = await stepArguments(workflow, step, { operation, schemas: target.api }, values);
  const plan = await planOperation(context, target, args);
  plan.declaredHeaders = plan.declaredHeaders.concat(headers);

  // The query of the API's address and the connection's headers may hold a key, which is not the document's to see.
  const fixed = baseOf(context, target.served, operation)?.search.slice(1).split("&") ?? [];
  const { url, method, headers: publicHeaders } = plan.request;
  const pairs = url.search.slice(1).split("&");
  const query = pairs.filter((pair) => !fixed.includes(pair)).join("&");
  const header = { ...Object.fromEntries(publicHeaders), ...request.header };
  return {
    plan,
    asked: { url: shown(url) + (query && `?${readable(query)}`), method, request: { ...request, header } },
  };
}

/** Runs something with a signal that also ends at a step's timeout. */
export async function withTimeout<T>(
  context: CallContext,
  timeout: number | undefined,
  hasWritten: () => boolean,
  run: (context: CallContext) => Promise<T>,
): Promise<T> {
  if (timeout === undefined) return run(context);
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), Math.min(timeout, LONGEST_TIMER_MS));
  try {
    return await run({ ...context, signal: AbortSignal.any([context.signal, controller.signal]) });
  } catch (error) {
    if (!controller.signal.aborted || context.signal.aborted) throw error;
    const warning = hasWritten() ? " A write may have taken effect, so check before you repeat it." : "";
    const timedOut = new BridgeError("timeout", `It did not finish within its timeout of ${timeout} ms.${warning}`);
    timedOut.afterSending = asBridgeError(error).afterSending;
    throw timedOut;
  } finally {
    clearTimeout(timer);
  }
}
