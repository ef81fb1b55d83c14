import type { Ref } from "../../openapi/refs.ts";
import { nameOf } from "../../openapi/refs.ts";

export function pascal(text: string): string {
  const words = text.match(/[\p{L}\p{Nd}]+/gu) ?? ["Schema"];
  return words
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join("")
    .replace(/^\p{Nd}/u, "_$&");
}

/** Names from the plainest to the fullest: `Item`, `V5Item`, `AcmeV5Item`. */
function candidatesFor(name: string): string[] {
  // .NET writes a generic type as Page`1[[Acme.Item, Acme, Version=1.0]], or as Page[Item].
  const [, base = name, inner] = /^([^`[<«]+)(?:`\d+)?[[<«]+(.+)$/.exec(name) ?? [];
  const parameters = inner?.split(/\],\s*\[/).map((part) => candidatesFor(part.replace(/,.*|[\]>»]+$/g, ""))[0]);
  const suffix = parameters ? `Of${parameters.join("And")}` : "";
  const steps = base.split(/[.+]/);
  // In `checkout.session` the dot joins two words. In `Acme.V5.Item` it ends a namespace.
  const isQualified = /^\p{Lu}/u.test(steps.at(-1) ?? "") || steps.length > 2;
  const starts = isQualified ? steps.map((_step, index) => steps.length - 1 - index) : [0];
  return starts.map((start) => pascal(steps.slice(start).join(" ")) + suffix);
}

/** The plainest name for each schema that no other wants as much. */
export function typeNames(refs: Iterable<Ref>): Map<Ref, string> {
  const wishes = [...refs].map((ref) => ({ ref, candidates: candidatesFor(nameOf(ref)) }));
  const demand = new Map<string, number>();
  for (const name of wishes.flatMap(({ candidates }) => candidates)) demand.set(name, (demand.get(name) ?? 0) + 1);
  const taken = new Set<string>();
  return new Map(
    wishes.map(({ ref, candidates }) => {
      const name = candidates.find((candidate) => demand.get(candidate) === 1) ?? candidates.at(-1) ?? "Schema";
      return [ref, claim(name, taken)];
    }),
  );
}

/** `name`, or the first of `name2`, `name3` that is free. */
export function claim(name: string, taken: Set<string>): string {
  let free = name;
  for (let number = 2; taken.has(free); number++) free = `${name}${number}`;
  taken.add(free);
  return free;
}
