// The results of many items, kept within the Worker's memory as they come and within one result at the end.

import { BridgeError } from "../../base/error.ts";
import { parseExact } from "../../base/exact-json.ts";
import { defined, type JsonObject, objectIn } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { MIB } from "../../base/limits.ts";
import type { CallContext } from "../context.ts";
import { cutResult } from "../reply/cut-result.ts";
import { type Reply, withoutBlock } from "../reply/reply.ts";

export const ITEMS_ADVICE = "Give the items a _select, or send fewer.";

/** Results are kept whole up to this size in all, and past it are cut as they come. */
const KEPT_WHOLE_CHARS = 2 * MIB;
/** A result that is cut to less says nothing. */
const LEAST_CHARS = 400;

/** The room of one item among `count`. */
export const shareOf = ({ room }: CallContext, count: number): number =>
  Math.max(LEAST_CHARS, Math.floor(Math.min(room, KEPT_WHOLE_CHARS) / count) - 100);

/** An error is redacted here, because a cut could leave part of a secret, and a program reads it at once. */
export const shownOutcome = ({ egress }: CallContext, outcome: Reply | BridgeError): JsonObject =>
  outcome instanceof BridgeError
    ? { error: egress.redactor.value(egress.worded(outcome).toJSON()) }
    : { ...withoutBlock(outcome) };

/** Gives the function through which each of `count` results passes before it is kept. */
export function keeperOf(context: CallContext, count: number) {
  let room = KEPT_WHOLE_CHARS;
  return (result: JsonObject): JsonObject => {
    const size = sizeOf(result, room);
    // The copy lets go of the reply, of which a cut text is only a view.
    if (size > room) return objectIn(parseExact(JSON.stringify(cutItem(result, shareOf(context, count))), "digits"));
    room -= size;
    return result;
  };
}

/** Half of a file's id or link is of no use, so a cut leaves it alone. */
function cutItem({ index, file, ...result }: JsonObject, room: number): JsonObject {
  const left = Math.max(room - sizeOf(defined({ index, file }), room), LEAST_CHARS / 2);
  return defined({ index, ...cutResult(result, left, ITEMS_ADVICE), file });
}

/** A result without its body or message. */
export const outcomeOnly = ({ index, status, failed, error, file, skipped }: JsonObject): JsonObject =>
  defined({ index, status, failed, error: error && { code: objectIn(error).code }, file, skipped });

/**
 * As many of the results as fit in `room`, from the first on. With `inBrief`, the later ones are given in brief rather
 * than dropped, for as long as that fits.
 */
export function fitResults(results: JsonObject[], room: number, inBrief?: typeof outcomeOnly): JsonObject[] {
  if (sizeOf(results, room) <= room) return results;
  if (room / results.length > LEAST_CHARS + 2) return shareRoom(results, room - 1);
  const briefs = inBrief ? results.map(inBrief) : [];
  // The first result is worth more than the last few briefs, since it says what the others are like.
  let spare = Math.max(room - sizeOf(briefs, room), Math.min(room, LEAST_CHARS + 2));
  let left = room - 1;
  const fitted: JsonObject[] = [];
  for (const [position, result] of results.entries()) {
    const brief = briefs[position];
    const full = spare > 0 ? cutItem(result, LEAST_CHARS) : undefined;
    if (full) spare -= sizeOf(full, room) - (brief ? sizeOf(brief, room) : -1);
    const chosen = full && spare >= 0 && sizeOf(full, left) < left ? full : brief;
    left -= chosen ? sizeOf(chosen, room) + 1 : room;
    if (!chosen || left < 0) break;
    fitted.push(chosen);
  }
  return fitted;
}

/** Cuts the largest results rather than dropping the last. */
function shareRoom(results: JsonObject[], room: number): JsonObject[] {
  const fitted = [...results];
  const bySize = results
    .map((result, position) => ({ result, position, size: sizeOf(result, room) }))
    .sort((a, b) => a.size - b.size);
  let left = room;
  for (const [done, { result, position, size }] of bySize.entries()) {
    const share = Math.floor(left / (results.length - done)) - 1;
    if (size > share) fitted[position] = cutItem(result, share);
    left -= sizeOf(fitted[position], room) + 1;
  }
  return fitted;
}
