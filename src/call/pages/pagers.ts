// A change of page, in the arguments of an operation and in those of an `http` tool.

import { isObject, type JsonObject, objectIn } from "../../base/json.ts";
import { valueAt, withValueAt } from "../../base/pointer.ts";
import { percentDecode, percentEncode } from "../../base/text.ts";
import type { ServedOperation } from "../../policy/operations.ts";
import type { Arguments } from "../request/arguments.ts";
import type { Prepared } from "../request/prepare.ts";
import { scalarText } from "../request/serialize-parameter.ts";
import { countIn } from "./facts.ts";
import { declaredFactsOf, inputsOf } from "./inputs.ts";
import { linkedCall } from "./linked-call.ts";
import type { Input, PageChange, Pager } from "./model.ts";
import { isPosition, purposeOf, wordsOf } from "./purposes.ts";

const pairsOf = (name: string, value: unknown) =>
  value === null
    ? []
    : [value].flat().map((item) => `${percentEncode(name).replaceAll("%24", "$")}=${percentEncode(scalarText(item))}`);

const nameIn = (pair: string) => percentDecode((pair.split("=")[0] ?? "").replaceAll("+", " "));

/** The pairs of a query after some changes. The others stay as they were written. */
const changedQuery = (query: string, changes: PageChange[]) =>
  [
    ...query.split("&").filter((pair) => pair && !changes.some(({ path }) => path[0] === nameIn(pair))),
    ...changes.flatMap(({ path: [name = ""], value }) => pairsOf(name, value)),
  ].join("&");

type InputPath = Pick<PageChange, "in" | "path">;

interface Call {
  given: JsonObject;
  args: Arguments;
  /** Set where `_next` takes nothing else: under strict validation, and from a confined caller. */
  positionsOnly: boolean;
}

export class OperationPager implements Pager {
  readonly rule: Pager["rule"];
  #inputs: Input[] = [];

  constructor(
    private readonly target: ServedOperation,
    private readonly prepared: Prepared,
    private readonly call: Call,
  ) {
    this.rule = prepared.operation.paging || undefined;
  }

  async inputs() {
    this.#inputs = (await this.#allInputs()).known;
    return this.#inputs.map((input) => ({ ...input, sent: this.#sentAt(input) ?? undefined }));
  }

  async strangeInputs() {
    return this.prepared.operation.bodies.length > 0 ? undefined : (await this.#allInputs()).strange;
  }

  declaredFacts() {
    const { api } = this.target;
    const { operation } = this.prepared;
    return api.remember(`replies ${operation.index}`, () => declaredFactsOf(operation, api));
  }

  callTo(url: URL) {
    return linkedCall(this.target, this.prepared.base, url, this.call.positionsOnly);
  }

  argumentsFor(changes: PageChange[]) {
    const { given, args, positionsOnly } = this.call;
    const next = new Map<string, unknown>();
    const undeclared: PageChange[] = [];
    for (const change of changes) {
      const parameter = this.#parameterAt(change);
      const input = this.#inputs.find(({ in: place, path }) => place === change.in && `${path}` === `${change.path}`);
      const value = input && change.value !== null ? typed(change.value, input) : change.value;
      if (change.in === "body") {
        next.set("body", withValueAt(args.body?.value, change.path, value));
      } else if (!parameter) {
        if (!positionsOnly || isPosition(change.path[0] ?? "") || value === null) undeclared.push(change);
      } else if (!parameter.carriesCredential && !parameter.unlisted && (value !== null || !parameter.required)) {
        const key = Object.hasOwn(given, parameter.name) ? parameter.name : parameter.argument;
        const sent = this.#sentAt({ in: change.in, path: [parameter.name] });
        next.set(key, withValueAt(sent, change.path.slice(1), value));
      }
    }
    const query = undeclared.length > 0 || args.next ? changedQuery(args.next ?? "", undeclared) : "";
    if (query !== (args.next ?? "")) next.set("_next", query || null);
    return [...next.values()].some((value) => value !== null) ? Object.fromEntries(next) : undefined;
  }

  #allInputs() {
    const { api } = this.target;
    const { operation } = this.prepared;
    return api.remember(`paging ${operation.index}`, () => inputsOf(operation, api));
  }

  #parameterAt({ in: place, path }: InputPath) {
    return this.prepared.operation.parameters.find((parameter) => parameter.in === place && parameter.name === path[0]);
  }

  #sentAt(place: InputPath) {
    const { body, parameters } = this.call.args;
    if (place.in === "body") return valueAt(body?.value, place.path);
    const wanted = this.#parameterAt(place);
    return valueAt(parameters.find(({ parameter }) => parameter === wanted)?.value, place.path.slice(1));
  }
}

/** A link gives text for a number. Any other cursor keeps the type that it came with, unless its schema asks for text. */
const typed = (value: unknown, { isNumber, isText }: Input) =>
  isNumber && !isText
    ? (countIn(value) ?? value)
    : isText && !isNumber && !isObject(value) && !Array.isArray(value)
      ? scalarText(value)
      : value;

/** Without a spec, the inputs are those that the call has. */
export function httpPager(args: { url: string; query?: JsonObject; body?: unknown }, url: URL): Pager {
  const given: [Input["in"], [string, unknown][]][] = [
    ["query", [...url.searchParams]],
    ["body", Object.entries(objectIn(args.body))],
  ];
  return {
    inputs: async () =>
      given.flatMap(([place, members]) =>
        members.flatMap(([name, sent]) => {
          const purpose = purposeOf(wordsOf(name));
          const isNumber = purpose !== "cursor" && purpose !== "after" && countIn(sent) !== undefined;
          return purpose
            ? { in: place, path: [name], purpose, words: wordsOf(name), isNumber, isText: false, sent }
            : [];
        }),
      ),
    strangeInputs: async () => undefined,
    declaredFacts: async () => [],
    callTo: async () => undefined,
    argumentsFor(changes) {
      const [inBody] = changes.filter((change) => change.in === "body");
      if (inBody) return { body: withValueAt(args.body, inBody.path, inBody.value) };
      const [address, ...query] = args.url.replace(/#.*/s, "").split("?");
      const kept = Object.entries(args.query ?? {}).filter(([name]) => !changes.some(({ path }) => path[0] === name));
      return {
        url: `${address}?${changedQuery(query.join("?"), changes)}`,
        ...(args.query && { query: Object.fromEntries(kept) }),
      };
    },
  };
}
