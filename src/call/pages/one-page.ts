// What a result says of the rest of its list.
import { isObject, type JsonObject } from "../../base/json.ts";
import type { Plan } from "../context.ts";
import { type Reading, type Reply, withHint } from "../reply/reply.ts";
import { selected } from "../reply/selected.ts";
import { withEnvelope } from "./envelope.ts";
import { objectionTo, unexplainedIn } from "./evidence.ts";
import { idOf } from "./facts.ts";
import { type Outlook, outlookOf } from "./next-page.ts";

export const NO_WAY_ON =
  "The reply shows that there is more, and not how to ask for it. Look at its body and headers, and at the operation's parameters.";

export const callElsewhere = (tool: string, args: JsonObject): string =>
  `The list is not whole. For its next page, call ${tool} with ${JSON.stringify(args)}.`;

/** For a call without `_pages`. */
export async function onePage(reading: Reading, plan: Plan): Promise<Reply> {
  const outlook = await outlookOf(reading, plan);
  const { more, next, page } = outlook;
  // A record may hold lists, and totals that count something else.
  const isRecord = isObject(page.body) && idOf(page.body) !== undefined && page.inputs.length === 0;
  const reply = withEnvelope(selected(reading, plan), reading.data, plan, page.items !== undefined && !isRecord);
  if (next?.tool) return withHint(reply, callElsewhere(next.tool, next.args));
  if (next && more === "yes") return { ...reply, next: next.args };
  if (next) return withHint(reply, `There may be more. Use _pages, or call again with ${JSON.stringify(next.args)}.`);
  if (!page.items && page.inputs.length === 0) return reply;
  if (more === "yes") return withHint(reply, NO_WAY_ON);
  if (!page.items || isRecord) return reply;
  const objection = objectionTo({ pages: [page], seen: page.items.length });
  if (objection) return withHint(reply, `This may not be the whole list: ${objection}.`);
  return withHint(
    reply,
    more === "unknown" &&
      (await mayPage(outlook, plan)) &&
      "There may be more: the reply does not show that the list ends here.",
  );
}

async function mayPage({ page }: Outlook, { pager }: Plan): Promise<boolean> {
  if (!page.items?.length) return false;
  if (page.inputs.length > 0) return true;
  const strange = (await pager?.strangeInputs()) ?? [];
  return strange.some(({ isLikely }) => isLikely) || (strange.length > 0 && unexplainedIn(page).length > 0);
}
