// The pages of a walk so far, with each item once.
import { listIn } from "../../base/json.ts";
import { valueAt, withValueAt } from "../../base/pointer.ts";
import { shortHash } from "../../base/text.ts";
import type { Reading } from "../reply/reply.ts";
import { scalarText } from "../request/serialize-parameter.ts";
import { startsList } from "./evidence.ts";
import { idOf } from "./facts.ts";
import type { Earlier } from "./model.ts";
import type { Outlook } from "./next-page.ts";

export type WalkedPage = Reading & Outlook;

const itemsOf = ({ lists }: WalkedPage) => lists[0]?.items ?? [];

type ItemId = string | number;

const knownIds = new WeakMap<unknown[], Set<ItemId> | undefined>();

/** Undefined unless each item has an id of its own. A member called id may as well be what the rows are about. */
function idsOf(items: unknown[]): Set<ItemId> | undefined {
  if (knownIds.has(items)) return knownIds.get(items);
  const ids = new Set<ItemId>();
  for (const item of items) ids.add(itemId(item));
  const own = ids.size === items.length && !ids.has("") ? ids : undefined;
  knownIds.set(items, own);
  return own;
}

function itemId(item: unknown): ItemId {
  const id = idOf(item);
  return typeof id === "number" ? id : scalarText(id ?? null);
}

/** In XML a list of one is that item alone. But a whole body that is no list is no item either. */
const itemsAt = (data: unknown, path: string[]) =>
  path.length > 0 ? [valueAt(data, path) ?? []].flat() : listIn(data);

const contentOf = (items: unknown[]) => {
  const json = JSON.stringify(items);
  return `${json.length} ${shortHash(json)}`;
};

export class Joined {
  readonly pages: WalkedPage[] = [];
  /** For each page, the items that no earlier one had. */
  readonly #fresh = new Map<WalkedPage, unknown[]>();
  readonly #ids = new Set<ItemId>();
  /** Of the pages whose items have no ids. */
  readonly #contents = new Set<string>();
  /** Set where items without ids may have come twice, and cannot be told from items that are alike. */
  mayRepeat = false;

  constructor(first: WalkedPage) {
    this.add(first);
  }

  get last(): WalkedPage {
    return this.pages.at(-1) as WalkedPage;
  }

  get earlier(): Earlier & { path?: string[] } {
    const { pages, last } = this;
    return {
      seenWith: (items) =>
        startsList((pages[0] as WalkedPage).page) ? this.countIn(pages) + this.#unseen(items).length : undefined,
      longest: Math.max(...pages.map((page) => itemsOf(page).length)),
      wasGiven: !(last.next ?? last.check)?.isCounted,
      path: pages.find(({ lists }) => lists[0])?.lists[0]?.path,
    };
  }

  countIn(pages: WalkedPage[]): number {
    return pages.reduce((sum, page) => sum + listIn(this.#fresh.get(page)).length, 0);
  }

  repeatsIn(pages: WalkedPage[]): number {
    return pages.reduce((sum, page) => sum + itemsOf(page).length, 0) - this.countIn(pages);
  }

  /** Whether a page has items, and all of them have been seen. */
  isRepeat(page: WalkedPage): boolean {
    const items = itemsOf(page);
    return items.length > 0 && (idsOf(items)?.isSubsetOf(this.#ids) ?? this.#contents.has(contentOf(items)));
  }

  add(page: WalkedPage, at = this.pages.length) {
    const items = itemsOf(page);
    const ids = idsOf(items);
    this.#fresh.set(page, ids ? items.filter((item) => this.#noteIfNew(item)) : items);
    if (!ids) {
      const start = JSON.stringify(items[0]);
      this.mayRepeat ||= at > 0 && itemsOf(this.last).some((item) => JSON.stringify(item) === start);
      this.#contents.add(contentOf(items));
    }
    this.pages.splice(at, 0, page);
  }

  #noteIfNew(item: unknown): boolean {
    const before = this.#ids.size;
    return this.#ids.add(itemId(item)).size > before;
  }

  #unseen(items: unknown[]): unknown[] {
    return idsOf(items) ? items.filter((item) => !this.#ids.has(itemId(item))) : items;
  }

  /** The last of these pages, with all their items in its lists. A list that every page repeats is kept once. */
  bodyOf(pages: WalkedPage[]): unknown {
    const paths = new Map(pages.flatMap(({ lists }) => lists.map(({ path }) => [JSON.stringify(path), path] as const)));
    let body = pages.at(-1)?.data;
    for (const [at, [key, path]] of [...paths].entries()) {
      const isMain = ({ lists }: WalkedPage) => JSON.stringify(lists[0]?.path) === key;
      const parts = pages.map((page) => (isMain(page) ? listIn(this.#fresh.get(page)) : itemsAt(page.data, path)));
      const isConstant = at > 0 && parts.every((part) => JSON.stringify(part) === JSON.stringify(parts[0]));
      body = withValueAt(body, path, isConstant ? parts[0] : ([] as unknown[]).concat(...parts));
    }
    return body;
  }
}
