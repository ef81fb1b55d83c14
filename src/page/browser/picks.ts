import type { InspectedOperation } from "../inspection.ts";

/** Which operations are ticked. */
export class Picks extends EventTarget {
  readonly ticked: Set<InspectedOperation>;

  constructor(readonly all: InspectedOperation[]) {
    super();
    this.ticked = new Set(all);
  }

  set(operations: InspectedOperation[], on: boolean) {
    for (const operation of operations) on ? this.ticked.add(operation) : this.ticked.delete(operation);
    this.dispatchEvent(new Event("change"));
  }

  /** The shortest filter that gives exactly the ticked operations: by tags if that can be done, else by name. */
  filter(): string {
    if (this.ticked.size === this.all.length) return "";
    const option = (name: string, values: string[]) => `${name}=${values.map(encodeURIComponent).join(",")}`;
    const ticked = [...this.ticked];
    const unticked = this.all.filter((operation) => !this.ticked.has(operation));
    const candidates = [
      option(
        "operations",
        ticked.map(({ name }) => name),
      ),
    ];
    const wanted = tagsOnlyOf(ticked, unticked);
    const unwanted = tagsOnlyOf(unticked, ticked);
    if (wanted) candidates.push(option("tags", wanted));
    if (unwanted) candidates.push(option("exclude_tags", unwanted));
    return candidates.reduce((shortest, candidate) => (candidate.length < shortest.length ? candidate : shortest));
  }
}

/** Tags that cover all of `these` and none of `those`, if there are such. */
function tagsOnlyOf(these: InspectedOperation[], those: InspectedOperation[]): string[] | undefined {
  const foreign = new Set(those.flatMap(({ tags }) => tags.map((tag) => tag.toLowerCase())));
  const found = these.map(({ tags }) => tags.find((tag) => !foreign.has(tag.toLowerCase()) && !/,|^\s|\s$/.test(tag)));
  return found.every((tag) => tag !== undefined) ? [...new Set(found)] : undefined;
}
