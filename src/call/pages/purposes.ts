// What a parameter does for paging, by its name.
import type { Purpose } from "./model.ts";

/** `nextPageToken`, `next_page_token` and `X-Next-Page-Token` are all `next page token`. */
export function wordsOf(name: string): string {
  const start = name.slice(0, 100);
  // Most names are plain words, in which there is only the underscore to replace.
  if (/^(?!x_)[a-z]+(?:_[a-z]+)*$/.test(start)) return start.replaceAll("_", " ");
  return start
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3 $2$4")
    .toLowerCase()
    .replace(/[^a-z\d]+/g, " ")
    .trim()
    .replace(/^x (?:ms )?/, "");
}

export const BACKWARD = /\b(?:prev|previous|before|backward|ending)/;
const NO_POSITION =
  /\b(?:access|auth|oauth|api|client|csrf|sync|idempoten|session|refresh|device|date|time|zone|tz|utc)|(?:ted|ied)\b/;

const PURPOSES: [Purpose, RegExp][] = [
  [
    "size",
    /(?:^| )(?:limit|per ?page|page ?(?:size|len|length|limit)|max ?(?:results?|items|records|count|keys|rows)|(?:batch|result) size)$|^(?:size|count|top|take|rows|first|max|num|length|hits)$/,
  ],
  [
    "cursor",
    /cursor|(?:page|next|skip|paging|pagination|start|starting|resume) ?(?:token|key|info|id)|marker$|continu|bookmark|iterator|scroll ?id|^(?:next|next page|token)$/,
  ],
  ["after", /(?:^| )(?:(?:start|starting) ?after|after|(?:after|since|from|last|min) ?id)$|^since$/],
  [
    "offset",
    /(?:^| )(?:offset|skip)$|^(?:start|from|first result|(?:start|starting) ?(?:index|at|position|row|record|from))$/,
  ],
  ["page", /(?:^| )page ?(?:number|num|no|nr|index)?$|^p$/],
];

export function purposeOf(words: string): Purpose | undefined {
  if (/^(?:before|(?:before|max|until) ?id)$/.test(words)) return "before";
  return BACKWARD.test(words) || NO_POSITION.test(words)
    ? undefined
    : PURPOSES.find(([, name]) => name.test(words))?.[0];
}

/** Whether a name says where a page starts. */
export const isPosition = (name: string): boolean => (purposeOf(wordsOf(name)) ?? "size") !== "size";
