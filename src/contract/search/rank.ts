import type { OperationEntry } from "../../openapi/model.ts";
import type { Intent } from "./intent.ts";
import type { Query } from "./query.ts";
import type { SearchIndex } from "./search-index.ts";
import type { Action } from "./vocabulary.ts";

export interface Scored {
  entry: OperationEntry;
  score: number;
}

/** How well an operation's action serves a wanted one, where they are not the same. */
const NEAR_ACTIONS: Record<Action, Partial<Record<Action, number>>> = {
  read: { list: 0.9, search: 0.6 },
  list: { read: 0.6, search: 0.6 },
  search: { list: 0.7, read: 0.6 },
  create: { update: 0.35 },
  update: { create: 0.35 },
  delete: {},
};

/** The rarer a term is among all the APIs of a connection, the more it says. */
export function rarityOf(term: string, indexes: SearchIndex[]): number {
  let [all, having] = [0, 0];
  for (const { postings, actions } of indexes) {
    const found = postings.get(term);
    all += actions.length;
    having += found ? found.prominent + (found.operations.length - found.prominent) * 0.3 : 0;
  }
  return Math.log(1 + (all + 1) / (having + 1)) ** 0.7;
}

/** Every operation of one API that has any idea of the query, in no order. */
export function score(
  query: Query,
  entries: readonly OperationEntry[],
  index: SearchIndex,
  all: SearchIndex[],
): Scored[] {
  const count = entries.length;
  const [relevance, coverage, best, bestShare] = [0, 1, 2, 3].map(() => new Float32Array(count)) as Scratch;
  const matched: number[] = [];
  for (const { terms, emphasis } of query.ideas) {
    const touched: number[] = [];
    // A rare synonym says no more than the word that was used.
    const ceiling = Math.min(...[...terms].map(([term, fit]) => (fit === 1 ? rarityOf(term, all) : Infinity)));
    for (const [term, fit] of terms) {
      const { operations = [], weights = [], shares = [] } = index.postings.get(term) ?? {};
      const worth = (fit * emphasis * Math.min(rarityOf(term, all), ceiling)) / 100;
      for (let at = 0; at < operations.length; at++) {
        const operation = operations[at] as number;
        if (best[operation] === 0) touched.push(operation);
        best[operation] = Math.max(best[operation] as number, worth * (weights[at] as number));
        bestShare[operation] = (bestShare[operation] as number) + (fit * (shares[at] as number)) / 100;
      }
    }
    for (const operation of touched) {
      if (relevance[operation] === 0) matched.push(operation);
      relevance[operation] = (relevance[operation] as number) + (best[operation] as number);
      coverage[operation] = (coverage[operation] as number) + (bestShare[operation] as number);
      best[operation] = bestShare[operation] = 0;
    }
  }
  const fitness = actionFitness(query.intent);
  return matched.map((operation) => {
    const entry = entries[operation] as OperationEntry;
    // An operation whose every word the query accounts for is the plain one. The others are its niche variants.
    const plainness = 0.55 + 0.45 * Math.min(1, coverage[operation] as number);
    const brevity = 1 / (1 + entry.path.length / 1000);
    const action = index.actions[operation] as Action;
    const saysTheVerb = entry.method !== "GET" && query.intent.verbs.includes(index.verbs[operation] ?? "");
    const worth = (relevance[operation] as number) * plainness * brevity * (saysTheVerb ? 1.1 : fitness[action]);
    return { entry, score: entry.deprecated ? worth * 0.4 : worth };
  });
}

type Scratch = [Float32Array, Float32Array, Float32Array, Float32Array];

function actionFitness({ actions, sureness }: Intent): Record<Action, number> {
  const fit = (offered: Action) => {
    const near = [...actions].map(([wanted, worth]) => worth * (NEAR_ACTIONS[wanted][offered] ?? 0));
    return 1 - 0.5 * sureness * (1 - (actions.get(offered) ?? Math.max(...near)));
  };
  return {
    read: fit("read"),
    list: fit("list"),
    search: fit("search"),
    create: fit("create"),
    update: fit("update"),
    delete: fit("delete"),
  };
}
