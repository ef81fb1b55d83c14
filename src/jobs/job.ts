// What batches, workflows and programs have in common: several calls within one tool call.

/** What is sure to fit the Free plan's 50 subrequests. The rest is left for retries, redirects and tokens. */
export const MAX_CALLS = 40;

export type { Progress } from "../call/context.ts";
