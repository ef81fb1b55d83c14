// Whatever went wrong with a request, as an error that may leave `egress/`.

import { BridgeError, messageOf } from "../../base/error.ts";
import { isWriteMethod } from "../../http/methods.ts";
import { type Outgoing, shown } from "../../http/outgoing.ts";
import { readable } from "../../secrets/stand-ins.ts";
import type { Caller } from "../../settings/caller.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Redactor } from "../redaction/redactor.ts";
import { wordedFor } from "../wording.ts";
import { EdgeFailure } from "./edge-failures.ts";

interface Circumstances {
  request: Outgoing;
  /** Set where the request was stopped from this side. */
  ending?: "cancelled" | "timeout";
  /** Of the hops that had left. */
  methodsSent: string[];
  /** Set where the answer had begun. */
  status?: number;
  settings: Settings;
  redactor: Redactor;
  caller: Caller;
  isShared?: boolean;
}

export function explainFailure(error: unknown, circumstances: Circumstances): BridgeError {
  const { methodsSent, redactor } = circumstances;
  const cause = causeOf(error, circumstances);
  const { code, message, details } = circumstances.isShared ? cause : wordedFor(circumstances, cause);
  const mayHaveWritten = methodsSent.some(isWriteMethod) && !circumstances.request.isSignIn;
  const warning = mayHaveWritten ? " It may have taken effect, so check before you repeat it." : "";
  const explained = new BridgeError(code, redactor.text(readable(message)) + warning, details);
  explained.afterSending = methodsSent.length > 0;
  return explained;
}

/** For an error of the runtime's. */
export const isSubrequestLimit = (error: unknown): boolean => /too many subrequests/i.test(messageOf(error));

function causeOf(error: unknown, { request, ending, status, settings }: Circumstances): BridgeError {
  const what = `${request.method} ${shown(request.url)}`;
  if (ending === "cancelled") return new BridgeError("network_error", "The call was cancelled.");
  if (ending) return new BridgeError("timeout", `${what} did not finish within ${settings.timeoutMs} ms (TIMEOUT_MS).`);
  if (error instanceof BridgeError) return error;
  if (error instanceof EdgeFailure)
    return new BridgeError("network_error", `${what} failed: ${error.message}. ${error.remedy}`);
  if (error instanceof TypeError && /invalid http method/i.test(error.message)) {
    return new BridgeError("invalid_arguments", `Nothing was sent. A Worker cannot send the method ${request.method}.`);
  }
  // The runtime gives some failures a reference that means nothing outside its own log.
  const cause = messageOf(error).replace(/; reference = \w+|\.$/, "");
  if (isSubrequestLimit(error)) {
    return new BridgeError(
      "too_large",
      "The Worker has used up its subrequests: the Free plan allows 50 for each request. Bundle the spec into one file, make fewer calls at once, or move to the Paid plan.",
    );
  }
  // The runtime says the same of a connection that was refused and of one that broke.
  const isLost = /^network connection lost/i.test(cause);
  if (isLost && status)
    return new BridgeError("network_error", `${what} was answered with ${status}, and the reply broke off.`);
  const words = isLost ? "the connection was refused, or closed without an answer" : cause;
  return new BridgeError("network_error", `${what} failed: ${words}. Check that the host is right and up.`);
}
