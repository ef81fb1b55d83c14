// Text that looks like a placeholder, such as a page of this project's manual, must have a way to be sent.
import { BridgeError } from "../../base/error.ts";
import type { WriteRules } from "../../policy/writes.ts";
import type { CallContext, Plan } from "../context.ts";

/** Runs `plan`. Under `_unchecked` a placeholder that would be refused goes as text, and otherwise the refusal says so. */
export async function withPlaceholders<T extends Pick<Plan, "request">>(
  context: CallContext,
  unchecked: WriteRules["unchecked"],
  plan: (context: CallContext) => Promise<T>,
): Promise<T> {
  if (unchecked !== "no") return plan(unchecked === "yes" ? { ...context, author: "unchecked" } : context);
  try {
    const planned = await plan(context);
    if (context.egress.placeholders.areUsed) context.egress.check(planned.request);
    return planned;
  } catch (error) {
    if (error instanceof BridgeError && /^(?:unknown_secret|secret_not_allowed)$/.test(error.code)) {
      error.message += ' If an argument only looks like a placeholder, add "_unchecked": true to send it as text.';
    }
    throw error;
  }
}
