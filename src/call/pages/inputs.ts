// The parameters and body fields of an operation that have to do with paging.

import type { Operation, Schema, SchemaSource } from "../../openapi/model.ts";
import { type Flat, flatten } from "../../openapi/schema/flatten.ts";
import { isPagingHeader, spelled } from "./facts.ts";
import type { Fact, Input, Inputs } from "./model.ts";
import { purposeOf, wordsOf } from "./purposes.ts";

/** Only in a member with such a name is a field taken to be about the request, rather than about the data. */
const HOLDER = /pag|cursor|options|params|query|search|request|meta/i;

/** Options that shape or filter a list, in the words that most APIs have for them. */
const SHAPING =
  /^(?:q|query|search|term|filters?|where|sort|order|direction|fields|select|include|exclude|expand|embed|format|lang|language|locale|status|state|type|name|tags?|category|key|api key|(?:api )?version|callback|pretty)\b|\b(?:by|ids?|name|type|code)$/;
const SPEAKS_OF_PAGES =
  /\b(?:pag(?:e|es|ing|inat\w+)|cursor|offset|skip|continu\w+|(?:max\w*|number) (?:number )?of)\b/i;

export async function inputsOf(operation: Operation, source: SchemaSource): Promise<Inputs> {
  const { parameters, bodies, paging, method } = operation;
  const inputs: Inputs = { known: [], strange: [] };
  const consider = async (place: Input["in"], path: string[], schema: Schema, isRequired = true) => {
    const words = wordsOf(path.join(" "));
    const isNamed = paging && paging.parameter === (place === "body" ? ["body", ...path] : path).join(".");
    const purpose = isNamed
      ? (paging.by ?? "cursor")
      : (purposeOf(wordsOf(path.at(-1) ?? "")) ?? (path.length > 1 ? purposeOf(words) : undefined));
    const mayHold = path.length === 1 && HOLDER.test(words) && !isNamed;
    if (!purpose && !mayHold && (isRequired || place !== "query")) return;
    const flat = await flatten(schema, source);
    const isNumber = flat.type?.some((type) => type === "integer" || type === "number") ?? false;
    if (mayHold && flat.properties && !/token$|key$/.test(words)) {
      for (const [name, field] of Object.entries(flat.properties)) await consider(place, [...path, name], field);
    } else if (
      purpose &&
      (isNamed || mayPage(flat)) &&
      (place !== "path" || purpose === "page" || purpose === "offset")
    ) {
      const { description = "", type, maximum: most } = flat;
      const namesId = /\bid\b/i.test(description) || words.endsWith("id");
      if (
        /^(?:after|before)$/.test(words) &&
        /date|time/i.test(description) &&
        !/cursor/i.test(description) &&
        !namesId
      )
        return;
      // Such an `after` takes what the API gave, and never an item's id.
      const isOpaque = purpose === "after" && /cursor|token/i.test(description) && !namesId;
      const [isText, usual] = [type?.includes("string") ?? false, usualValue(flat, purpose === "size")];
      inputs.known.push({
        in: place,
        path,
        purpose: isOpaque ? "cursor" : purpose,
        words,
        isNumber,
        isText,
        usual,
        most,
      });
    } else if (!isRequired && place === "query" && mayPage(flat) && !flat.enum && !flat.items) {
      const isLikely = SPEAKS_OF_PAGES.test(flat.description ?? "");
      // A number may count items, whatever its description calls them.
      const isExplained = (flat.description !== undefined && !isNumber) || SHAPING.test(words);
      if (isLikely || !isExplained)
        inputs.strange.push({ name: path.join(), isLikely: isLikely || (isNumber && !flat.description) });
    }
  };
  for (const { in: place, name, schema, required, carriesCredential } of parameters) {
    if (!carriesCredential) await consider(place, [name], schema, required);
  }
  const body = bodies[0] && method === "POST" ? await flatten(bodies[0].schema, source) : {};
  for (const form of [body, ...(body.anyOf ?? []).slice(0, 10)]) {
    const { properties = {} } = await flatten(form, source);
    for (const [name, field] of Object.entries(properties)) await consider("body", [name], field);
  }
  return inputs;
}

/** The members that a successful reply may have outside its lists, and its headers. */
export async function declaredFactsOf({ responses }: Operation, source: SchemaSource): Promise<Fact[]> {
  const { schema = {}, headers = [] } = responses.find(({ status }) => /^2|default/.test(status)) ?? {};
  const facts = headers
    .filter((name) => name === "link" || isPagingHeader(name))
    .map((name): Fact => ({ words: wordsOf(name), within: "pagination", value: null }));
  const collect = async (holder: Schema, path: string[]) => {
    for (const [name, field] of Object.entries((await flatten(holder, source)).properties ?? {}).slice(0, 30)) {
      facts.push({ words: wordsOf(name), within: wordsOf(path.join(" ")), value: null });
      if (path.length < 2 && /pag|meta|link|cursor|next|result|response|data/i.test(name))
        await collect(field, [...path, name]);
    }
  };
  await collect(schema, []);
  return facts;
}

const mayPage = ({ type, format = "" }: Flat) => !type?.includes("boolean") && !/date|time/.test(format);

const FROM_ZERO =
  /\b(?:zero|0)[- ](?:based|index)|(?:start|begin)\w* (?:at|from|with) (?:page )?\W?(?:0|zero)\b|first \w+ is \W?0|\(0\.\.N\)|defaults? (?:is|to|value is):? \W?0\b/i;
const FROM_ONE =
  /\b(?:one|1)[- ](?:based|index)|(?:start|begin)\w* (?:at|from|with) (?:page )?\W?(?:1|one)\b|first \w+ is \W?1\b/i;

function usualValue({ default: fallback, minimum, description = "" }: Flat, isSize: boolean): number | undefined {
  if (/^\d+$/.test(spelled(fallback))) return Number(spelled(fallback));
  if (isSize) return undefined;
  if (FROM_ZERO.test(description)) return 0;
  return FROM_ONE.test(description) ? 1 : minimum === 0 || minimum === 1 ? minimum : undefined;
}

/** Whether the spec gives reason to list `_pages`. */
export async function suggestsPages(operation: Operation, source: SchemaSource): Promise<boolean> {
  const { paging, method, responses } = operation;
  if (paging === false || !/^(?:GET|POST|QUERY)$/.test(method)) return false;
  if (paging || responses.some(({ headers }) => headers.includes("link"))) return true;
  const isTelling = ({ purpose, words }: Input) =>
    purpose !== "size" && purpose !== "before" && !/^(?:token|since|from|start)$/.test(words);
  return (await inputsOf(operation, source)).known.some(isTelling);
}
