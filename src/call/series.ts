// A series is many requests of one call, such as its pages or items. They share one timer, and log in bursts.

import { Cutoffs } from "../egress/egress.ts";
import type { CallContext } from "./context.ts";
import { holdLog } from "./log.ts";

/** `work` must wait for every request that it starts. */
export async function inSeries<T>(context: CallContext, work: (context: CallContext) => Promise<T>): Promise<T> {
  const cutoffs = new Cutoffs(context.signal);
  const releaseLog = holdLog(context.egress);
  try {
    return await work({ ...context, cutoffs });
  } finally {
    releaseLog();
    cutoffs.close();
  }
}
