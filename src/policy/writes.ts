import { BridgeError } from "../base/error.ts";
import { isWrite, methodsOf } from "../http/methods.ts";
import { bodyText, type Guard, type Outgoing, shown } from "../http/outgoing.ts";
import { REDACTED } from "../secrets/stand-ins.ts";
import type { WritePolicy } from "../settings/options.ts";

export const writesDenied = (action: string) =>
  new BridgeError(
    "writes_denied",
    `${action} is a write, and this connection denies writes (the writes option, or the WRITES setting).`,
  );

/** `action` says what would be done, in words for the person who is asked. */
export function assertMayWrite(policy: WritePolicy, confirmed: boolean, action: string) {
  if (policy === "deny") throw writesDenied(action);
  if (policy === "allow" || confirmed) return;
  throw new BridgeError(
    "confirmation_required",
    `${action} is a write, and nothing was sent. Ask the person. If they agree, call again with "__confirmed": true at the top level of the arguments.`,
    { action },
  );
}

export interface WriteRules {
  policy: WritePolicy;
  /** Whether the person has agreed to this tool call's writes. */
  confirmed: boolean;
  /** Whether the caller has said that the arguments are meant as they are, or could. */
  unchecked: "yes" | "no" | "unavailable";
}

/** Reads `_unchecked`. `isStrict` is for an API whose schemas are rules of the operator's, and not just evidence. */
export function uncheckedIn(given: unknown, isStrict: boolean): WriteRules["unchecked"] {
  const isAsked = given === true || given === "true";
  if (!isStrict) return isAsked ? "yes" : "no";
  if (!isAsked) return "unavailable";
  throw new BridgeError(
    "invalid_arguments",
    "Nothing was sent. _unchecked is refused for this API, which has validation=strict, an overlay or fixed arguments. Give arguments that fit its schema.",
  );
}

/** Finds a marker such as `[REDACTED]`, as it is or percent-encoded. */
export const markerPattern = (marker: string) => new RegExp(`(?:\\[|%5B)${marker.slice(1, -1)}(?:\\]|%5D)`, "i");

/** Refuses a write that holds a marker. */
export function assertNoMarker(request: Outgoing, marker: string, unchecked: WriteRules["unchecked"]) {
  const parts = [request.url.href, ...request.ownHeaders.values(), bodyText(request)];
  if (unchecked === "yes" || !parts.some((part) => /\[|%5B/i.test(part) && markerPattern(marker).test(part))) return;
  throw new BridgeError(
    "invalid_arguments",
    `Nothing was sent. The arguments hold ${marker}, which stands for a value that was hidden from you, and to write it would overwrite the real one. Leave that field out.${unchecked === "no" ? ' If you mean the text itself, add "_unchecked": true.' : ""}`,
  );
}

/** `operation` is named to whoever confirms, since several operations may share a method and a path. */
export const guardWrites =
  ({ policy, confirmed, unchecked }: WriteRules, operation?: string): Guard =>
  (request) => {
    if (!isWrite(request)) return;
    if (policy !== "deny") assertNoMarker(request, REDACTED, unchecked);
    // Under every policy, since it refuses an override whose method cannot be known.
    const methods = methodsOf(request);
    if (policy === "allow") return;
    const route = `${methods.join(" as ")} ${shown(request.url)}`;
    assertMayWrite(policy, confirmed, operation ? `${operation} (${route})` : route);
  };
