import type { Plan } from "../context.ts";
import { type Reading, type Reply, withHint } from "./reply.ts";
import { select } from "./select.ts";

export function selected({ reply, data, fault }: Pick<Reading, "reply" | "data" | "fault">, plan: Plan): Reply {
  if (!plan.select || reply.file) return reply;
  if (data === undefined)
    return withHint(
      reply,
      typeof reply.body === "string" && `_select was not applied: ${fault ?? "the body is not JSON"}.`,
    );
  const { body, hint } = select(data, plan.select);
  return withHint({ ...reply, body }, hint);
}
