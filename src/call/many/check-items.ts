// Every item is checked, and the person is asked, before any is sent.

import { asBridgeError, BridgeError } from "../../base/error.ts";
import type { JsonObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { MIB } from "../../base/limits.ts";
import { routeOf } from "../../openapi/model.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import { assertMayWrite } from "../../policy/writes.ts";
import type { CallContext, Plan } from "../context.ts";
import { logRefusal } from "../log.ts";
import { Planner } from "../request/plan-operation.ts";
import { takesEach } from "./items.ts";

/** Plans are kept for this much of the arguments. The others are made again when their turn comes. */
const KEPT_CHARS = MIB;

/** An item that was refused, its plan, or the way to make that again. */
export type CheckedItem = BridgeError | Plan | (() => Promise<Plan>);

/** With `mostRefusals` the items go all or none: checking ends at that many, and nobody is asked if there is one. */
export async function checkItems(
  context: CallContext,
  operation: ServedOperation,
  items: JsonObject[],
  mostRefusals?: number,
): Promise<CheckedItem[]> {
  const planner = new Planner(operation);
  const checked: CheckedItem[] = [];
  let room = KEPT_CHARS;
  let refusals = 0;
  let mustAsk = false;
  for (const item of items) {
    let plan = mustAsk ? undefined : await checkItem(context, planner, item).catch(asBridgeError);
    if (!plan || (plan instanceof BridgeError && plan.code === "confirmation_required")) {
      mustAsk = true;
      // This finds the faults that a yes would leave. The plan is dropped, since nobody has said yes.
      plan = await checkItem({ ...context, confirmed: true }, planner, item).catch(asBridgeError);
    }
    if (plan instanceof BridgeError) {
      checked.push(plan);
      if (++refusals === mostRefusals) break;
      continue;
    }
    room -= sizeOf(item, Math.max(room, 0));
    checked.push(room < 0 || mustAsk ? () => planner.plan(context, item) : plan);
  }
  if (mustAsk && !(mostRefusals && refusals > 0)) {
    const action = `A batch of ${items.length} × ${operation.toolName} (${routeOf(operation.entry)})`;
    assertMayWrite("confirm", false, action);
  }
  return checked;
}

async function checkItem(context: CallContext, planner: Planner, item: JsonObject): Promise<Plan> {
  if (item._each != null && (await takesEach(planner.target))) {
    throw new BridgeError("invalid_arguments", "An item cannot have an _each of its own. Make one flat list.");
  }
  const plan = await planner.plan(context, item);
  try {
    context.egress.check(plan.request);
  } catch (error) {
    throw logRefusal(context.egress, plan.about, error);
  }
  return plan;
}
