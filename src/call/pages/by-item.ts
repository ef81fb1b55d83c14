// A list whose next page starts after, or before, one of this page's items.

import { member, objectIn } from "../../base/json.ts";
import { scalarText } from "../request/serialize-parameter.ts";
import { idOf, spelled } from "./facts.ts";
import { changeTo, type Input, type NextPage, type Page } from "./model.ts";

const numberIn = (id: unknown) => (/^\d+$/.test(scalarText(id ?? null)) ? BigInt(scalarText(id)) : undefined);

/** "After" means later in the list to some APIs, and a greater id to others. They differ where ids descend. */
export function byItem(
  { items = [], facts, inputs }: Page,
  input: Input,
): Pick<NextPage, "changes" | "otherwise"> | undefined {
  const given =
    facts.find(({ words }) => /^last (?:id|cursor)$/.test(words))?.value ?? member(objectIn(items.at(-1)), "cursor");
  if (given != null && input.purpose === "after") return { changes: changeTo(input, given) };
  const [firstId, lastId] = [idOf(items[0]), idOf(items.at(-1))];
  if (lastId === undefined) return undefined;
  const [first, last, sent] = [firstId, lastId, input.sent].map(numberIn);
  const isNumbered = first !== undefined && last !== undefined;
  if (input.sent !== undefined) {
    // A date, or anything else that is unlike the ids, is a filter of the caller's.
    if (isNumbered !== (sent !== undefined) || /^\d{4}-\d\d-\d\d/.test(spelled(input.sent))) return undefined;
    // The walk goes on from the end of the page that is farther from where it stood.
    const isFirstFarther = isNumbered && sent !== undefined && first !== last && first > last === last > sent;
    return { changes: changeTo(input, isFirstFarther ? firstId : lastId) };
  }
  const descends = isNumbered && first > last;
  if (input.purpose === "before") return descends ? { changes: changeTo(input, lastId) } : undefined;
  const before = input.words.startsWith("start") ? undefined : inputs.find(({ purpose }) => purpose === "before");
  const [forwards, backwards] = [changeTo(input, lastId), before && changeTo(before, lastId)];
  return descends && backwards
    ? { changes: backwards, otherwise: forwards }
    : { changes: forwards, otherwise: backwards };
}
