// Where a body names a file, and where it only has data that looks alike.
import { isObject, type JsonObject, member, textIn } from "../../../base/json.ts";
import { FILE_ID } from "../../../files/file-ref.ts";
import type { Schema, SchemaSource } from "../../../openapi/model.ts";
import { type Flat, flatten, variantsOf } from "../../../openapi/schema/flatten.ts";

export interface FileReference {
  by: (typeof WAYS)[number];
  /** The id, the URL or the path. */
  address: string;
  filename?: string;
  contentType?: string;
}

export type Steps = (string | number)[];

export interface FoundFile extends FileReference {
  steps: Steps;
  /** Every form that the spec allows in its place. */
  forms: Flat[];
}

const WAYS = ["file", "url", "path"] as const;
const OF_A_RESULT = ["id", "url", "name", "type", "bytes", "expires", "path"];
const MAX_FORMS = 200;

const isId = (value: unknown): value is string => typeof value === "string" && FILE_ID.test(value);

/** The id in a result's whole `file` object. */
const pastedId = (value: unknown) =>
  isObject(value) && isId(value.id) && "url" in value && Object.keys(value).every((key) => OF_A_RESULT.includes(key))
    ? value.id
    : undefined;

/** By its shape alone. */
export function referenceIn(value: unknown): FileReference | undefined {
  if (isId(value)) return { by: "file", address: value };
  if (!isObject(value)) return undefined;
  const pasted = pastedId(value);
  if (pasted) return { by: "file", address: pasted };
  const by = WAYS.find((way) => value[way]);
  const address = by && (textIn(value[by]) ?? (by === "file" ? pastedId(value.file) : undefined));
  if (!by || !address) return undefined;
  // Models fill in options that they mean to leave out.
  const isKnown = (key: string) => [by, "filename", "content_type"].includes(key) || (value[key] ?? "") === "";
  if (!Object.keys(value).every(isKnown)) return undefined;
  return { by, address, filename: textIn(value.filename), contentType: textIn(value.content_type) };
}

export const asksForBytes = ({ format = "" }: Flat): boolean => /^(?:binary|byte|base64)$/.test(format);

/** `isFilePlace` tells where the media type itself has room for a file, whatever the schema says. */
export async function findFiles(
  body: unknown,
  schemas: Schema[],
  source: SchemaSource,
  isFilePlace: (steps: Steps) => boolean,
): Promise<FoundFile[]> {
  const found: FoundFile[] = [];
  const visit = async (value: unknown, here: Schema[], steps: Steps) => {
    const forms = await formsOf(here, source);
    const reference = referenceIn(value);
    if (reference && isMeant(value, reference, forms, isFilePlace(steps))) {
      found.push({ ...reference, steps, forms });
      return;
    }
    for (const [step, item] of childrenOf(value)) {
      if (!mayHoldReference(item)) continue;
      await visit(
        item,
        forms.flatMap((form) => schemaAt(form, step) || []),
        [...steps, step],
      );
    }
  };
  if (mayHoldReference(body)) await visit(body, schemas, []);
  return found;
}

const childrenOf = (value: unknown): Iterable<[string | number, unknown]> =>
  Array.isArray(value) ? value.entries() : isObject(value) ? Object.entries(value) : [];

export function mayHoldReference(value: unknown): boolean {
  if (referenceIn(value)) return true;
  return (Array.isArray(value) ? value : isObject(value) ? Object.values(value) : []).some(mayHoldReference);
}

const schemaAt = (form: Flat, step: string | number) =>
  typeof step === "number"
    ? (form.prefixItems?.[step] ?? form.items)
    : (member(form.properties, step) ?? form.additionalProperties);

function isMeant(value: unknown, { by, address }: FileReference, forms: Flat[], isFilePlace: boolean): boolean {
  // An API's own ids may look like ours.
  if (!isObject(value)) return forms.some(asksForBytes);
  if (forms.some((form) => describes(form, value))) return false;
  if (by === "file" && isId(address)) return true;
  const takesObject = ({ type, properties, format, description }: Flat) =>
    type?.includes("object") || properties || (format !== "binary" && /json/i.test(`${format} ${description}`));
  return !forms.some(takesObject) && (isFilePlace || forms.some(({ type }) => type?.includes("string")));
}

const describes = ({ properties }: Flat, value: JsonObject) =>
  WAYS.some((way) => way in value && member(properties, way));

/** The schemas with all their variants. A list's items count too, since one value may be given for a list. */
async function formsOf(schemas: Schema[], source: SchemaSource): Promise<Flat[]> {
  const forms: Flat[] = [];
  const pending = new Set(schemas);
  for (const schema of pending) {
    if (forms.length === MAX_FORMS) break;
    const flat = await flatten(schema, source);
    forms.push(flat);
    for (const variant of variantsOf(flat)) pending.add(variant.schema);
    if (flat.items) pending.add(flat.items);
  }
  return forms;
}

/** A copy of `value` with `replacement` at the end of `steps`. */
export function replacedAt(value: unknown, [step, ...rest]: Steps, replacement: unknown): unknown {
  if (step === undefined) return replacement;
  if (Array.isArray(value)) return value.with(Number(step), replacedAt(value[Number(step)], rest, replacement));
  return isObject(value) ? { ...value, [step]: replacedAt(value[step], rest, replacement) } : value;
}

export const placeOf = ({ steps }: Pick<FoundFile, "steps">): string =>
  `body${steps.map((step) => (typeof step === "number" ? `[${step}]` : `.${step.slice(0, 80)}`)).join("")}`;
