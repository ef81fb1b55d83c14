import { sizeOf } from "../../base/json-size.ts";
import { isXml, kindOf } from "../../base/media-type.ts";
import type { Plan } from "../context.ts";
import { outlineOf } from "./body-outline.ts";
import { type Reading, type Reply, withHint } from "./reply.ts";
import { select } from "./select.ts";

/** Up to this size a body that `_select` failed on is given whole, since the call may not be repeatable. */
const SMALL_BODY_CHARS = 10_000;
const MAX_LINES = 500_000;

export function selected(
  { reply, data, fault }: Pick<Reading, "reply" | "data" | "fault">,
  plan: Pick<Plan, "select">,
): Reply {
  if (!plan.select || reply.block) return reply;
  if (data === undefined)
    return typeof reply.body === "string" ? fromText(reply, reply.body, plan.select, fault) : reply;
  const { body, hint, hasFailed } = select(data, plan.select);
  return hasFailed ? unselected({ ...reply, body }, data, hint) : withHint({ ...reply, body }, hint);
}

/** Text becomes lines only here, so that neither a mask nor paging takes them for a structure. */
function fromText(reply: Reply, text: string, expression: string, fault: string | undefined): Reply {
  const type = reply.headers["content-type"] ?? "";
  // The expression was written for the format that the text claims, and would mislead on its lines.
  const claimsFormat = kindOf(type) === "json" || isXml(type) || /json|csv|separated-values|event-stream/.test(type);
  if (fault && claimsFormat) return unselected(reply, text, `_select was not applied: ${fault}.`);
  const lines = text.split(/\r?\n/, MAX_LINES + 1);
  if (lines.length > MAX_LINES)
    return unselected(reply, text, `_select was not applied: the text has over ${MAX_LINES} lines.`);
  if (lines.at(-1) === "") lines.pop();
  const { body, hint, hasFailed } = select(lines, expression);
  if (!hint) return { ...reply, body };
  const why = hasFailed ? hint : "_select was not applied: it matched nothing.";
  return unselected(reply, lines, `${why} It sees this text as a list of lines.`);
}

/** `seen` is the body as `_select` saw it. */
function unselected(reply: Reply, seen: unknown, why: string | undefined): Reply {
  if (sizeOf(reply.body, SMALL_BODY_CHARS) <= SMALL_BODY_CHARS) return withHint(reply, why);
  return withHint({ ...reply, body: null }, why, `The body is large, and is left out. Its outline: ${outlineOf(seen)}`);
}
