// `_pages`, `_wait`, `_next` and `_save`: how much of an answer a call asks for.

import { BridgeError } from "../../base/error.ts";
import { percentDecode } from "../../base/text.ts";
import type { Operation } from "../../openapi/model.ts";
import type { CallContext, Plan } from "../context.ts";
import { isPosition } from "../pages/purposes.ts";

export const MAX_PAGES = 20;

const refused = (message: string) => new BridgeError("invalid_arguments", `Nothing was sent. ${message}`);

/** More than the limits is taken for as much as they allow, and the result says where it stopped. */
export function extentOf(
  { _pages, _wait, _save }: { _pages?: unknown; _wait?: unknown; _save?: unknown },
  { egress, files }: CallContext,
): Pick<Plan, "pages" | "waitMs" | "save"> {
  const { timeoutMs } = egress.settings;
  if (_save != null && typeof _save !== "string") throw refused('_save must be a name, such as "orders.csv".');
  if (_save && !files) {
    throw refused(
      "_save needs stored files, which this connection does not have. Leave it out, and pick less with _select.",
    );
  }
  const numberIn = (given: unknown) =>
    typeof given === "number" || typeof given === "string" ? Number(given) : Number.NaN;
  const [pages, seconds] = [numberIn(_pages ?? 0), numberIn(_wait ?? 0)];
  if (!Number.isInteger(pages) || pages < 0) throw refused(`_pages must be a whole number from 1 to ${MAX_PAGES}.`);
  if (!(seconds >= 0)) throw refused(`_wait must be a number of seconds, up to ${timeoutMs / 1000}.`);
  return {
    save: _save || undefined,
    pages: Math.min(pages, MAX_PAGES) || undefined,
    waitMs: Math.min(seconds * 1000, timeoutMs) || undefined,
  };
}

/** The pairs of a next link that the spec does not declare. They must not be a way round its parameters. */
export function nextPairs(next: string | undefined, { parameters }: Operation, isStrict: boolean): string[] {
  if (!next) return [];
  const pairs = next.split(/[&;]/).filter(Boolean);
  for (const pair of pairs) {
    const name = percentDecode(pair.split("=")[0] ?? "");
    const isDeclared = parameters.some(
      (parameter) =>
        parameter.in === "query" &&
        (isStrict ? parameter.name.toLowerCase() === name.toLowerCase() : parameter.name === name),
    );
    if (isDeclared || /[#\s]/.test(pair) || (isStrict && !(isPosition(name) && /^[\w$.[\]-]+$/.test(name)))) {
      throw refused("_next takes only what a result's next gave for it.");
    }
  }
  return pairs;
}

/** Whether the spec gives reason to list `_wait`. */
export const suggestsWaiting = ({ responses, parameters }: Operation): boolean =>
  responses.some(
    ({ status, mediaTypes }) =>
      status === "202" || mediaTypes.some((type) => /stream=|event-stream|ndjson|jsonl|json-seq/.test(type)),
  ) || parameters.some(({ name }) => /^(?:watch|follow)$/.test(name));
