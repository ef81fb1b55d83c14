// The parameters and body fields of an operation that have to do with paging.
import type { Operation, Schema, SchemaSource } from "../../openapi/model.ts";
import { type Flat, flatten } from "../../openapi/schema/flatten.ts";
import type { Input } from "./model.ts";
import { purposeOf, wordsOf } from "./purposes.ts";

/** Only in a member with such a name is a field taken to be about the request, rather than about the data. */
const HOLDER = /pag|cursor|options|params|query|search|request|meta/i;

export async function inputsOf(operation: Operation, source: SchemaSource): Promise<Input[]> {
  const { parameters, bodies, paging, method } = operation;
  const inputs: Input[] = [];
  const consider = async (place: Input["in"], path: string[], schema: Schema) => {
    const words = wordsOf(path.join(" "));
    const isNamed = paging && paging.parameter === (place === "body" ? ["body", ...path] : path).join(".");
    const purpose = isNamed
      ? (paging.by ?? "cursor")
      : (purposeOf(wordsOf(path.at(-1) ?? "")) ?? (path.length > 1 ? purposeOf(words) : undefined));
    const mayHold = path.length === 1 && HOLDER.test(words) && !isNamed;
    if (!purpose && !mayHold) return;
    const flat = await flatten(schema, source);
    if (mayHold && flat.properties && !/token$|key$/.test(words)) {
      for (const [name, field] of Object.entries(flat.properties)) await consider(place, [...path, name], field);
    } else if (
      purpose &&
      (isNamed || mayPage(flat)) &&
      (place !== "path" || purpose === "page" || purpose === "offset")
    ) {
      const isNumber = flat.type?.some((type) => type === "integer" || type === "number") ?? false;
      inputs.push({ in: place, path, purpose, words, isNumber, usual: usualValue(flat, purpose === "size") });
    }
  };
  for (const { in: place, name, schema, carriesCredential } of parameters) {
    if (!carriesCredential) await consider(place, [name], schema);
  }
  const body = bodies[0] && method === "POST" ? await flatten(bodies[0].schema, source) : {};
  for (const form of [body, ...(body.anyOf ?? []).slice(0, 10)]) {
    const { properties = {} } = await flatten(form, source);
    for (const [name, field] of Object.entries(properties)) await consider("body", [name], field);
  }
  return inputs;
}

const mayPage = ({ type, format = "" }: Flat) => !type?.includes("boolean") && !/date|time/.test(format);

const FROM_ZERO =
  /\b(?:zero|0)[- ](?:based|index)|(?:start|begin)\w* (?:at|from|with) (?:page )?\W?(?:0|zero)\b|first \w+ is \W?0|\(0\.\.N\)|defaults? (?:is|to|value is):? \W?0\b/i;
const FROM_ONE =
  /\b(?:one|1)[- ](?:based|index)|(?:start|begin)\w* (?:at|from|with) (?:page )?\W?(?:1|one)\b|first \w+ is \W?1\b/i;

function usualValue({ default: fallback, minimum, description = "" }: Flat, isSize: boolean): number | undefined {
  if (/^\d+$/.test(String(fallback))) return Number(fallback);
  if (isSize) return undefined;
  if (FROM_ZERO.test(description)) return 0;
  return FROM_ONE.test(description) ? 1 : minimum === 0 || minimum === 1 ? minimum : undefined;
}

/** Whether the spec gives reason to list `_pages`. */
export async function suggestsPages(operation: Operation, source: SchemaSource): Promise<boolean> {
  const { paging, method, responses } = operation;
  if (paging === false || !/^(?:GET|POST|QUERY)$/.test(method)) return false;
  if (paging || responses.some(({ headers }) => headers.includes("link"))) return true;
  const isTelling = ({ purpose, words }: Input) => purpose !== "size" && !/^(?:token|since|from|start)$/.test(words);
  return (await inputsOf(operation, source)).some(isTelling);
}
