// Which of an operation's bodies a call means, and whether it fits.

import { isObject, member, objectIn } from "../../base/json.ts";
import { essenceOf, isXml, kindOf } from "../../base/media-type.ts";
import type { Body, Operation, SchemaSource } from "../../openapi/model.ts";
import { coerce } from "./coerce.ts";
import { Conformer, type ConformOptions } from "./conform.ts";
import { hasUpload, isUpload, typeOfUpload } from "./files.ts";
import type { Findings } from "./findings.ts";

export interface GivenBody {
  declared: Body;
  value: unknown;
}

const MULTIPART = "multipart/form-data";
const UNDECLARED: Body = { mediaType: "application/json", kind: "json", required: false, schema: {}, encoding: {} };

export const isMergePatch = ({ mediaType }: Body): boolean => mediaType.includes("merge-patch");

/** The one that `_headers` names, else the preferred one of those that can carry what was given. */
export async function chosenBody(
  { bodies }: Pick<Operation, "bodies">,
  headers: unknown,
  given: unknown,
  source: SchemaSource,
) {
  const [preferred = UNDECLARED] = bodies;
  const named = (type: unknown) => bodies.find(({ mediaType }) => essenceOf(mediaType) === essenceOf(String(type)));
  const asked = Object.entries(isObject(headers) ? headers : {}).find(
    ([name]) => name.toLowerCase() === "content-type",
  );
  if (asked) return named(asked[1]) ?? retyped(preferred, String(asked[1]), given);
  // No other kind of body can hold a file among its fields.
  const needsParts = hasUpload(given) && !isUpload(given) && (preferred === UNDECLARED || preferred.kind === "form");
  if (needsParts) return bodies.find(({ kind }) => kind === "multipart") ?? retyped(preferred, MULTIPART, given);
  if (bodies.length < 2) return preferred;
  if (Array.isArray(given) && isMergePatch(preferred)) return named("application/json-patch+json") ?? preferred;
  const isMeant = async () =>
    preferred.kind === "json" && (await new Conformer(source).accepts(given, preferred.schema));
  if (!hasUpload(given) || (await isMeant())) return preferred;
  const [own, kind] = isUpload(given) ? [named(await typeOfUpload(given)), "bytes"] : [undefined, "multipart"];
  return own ?? (preferred.kind === kind ? preferred : bodies.find((body) => body.kind === kind)) ?? preferred;
}

/** An object is written in the type that it is to be labelled with, even one that the spec does not list. */
function retyped(body: Body, mediaType: string, given: unknown): Body {
  const kind = kindOf(mediaType);
  const isWritable =
    isObject(given) && !isUpload(given) && (kind === "json" || kind === "form" || kind === "multipart");
  if (!isWritable || kind === body.kind || !/^[\w.+-]+\/[\w.+-]+(?:;[\w =-]*)?$/.test(mediaType)) return body;
  return { mediaType, kind, required: body.required, schema: body.structure ?? body.schema, encoding: body.encoding };
}

/** For a multipart body, which may have gone as JSON without its file. */
export async function aboutSwitch(
  { declared, value }: GivenBody,
  { bodies: [preferred] }: Operation,
  source: SchemaSource,
) {
  if (preferred?.kind !== "json" || !hasUpload(value)) return [];
  const conformer = new Conformer(source);
  const atRisk: string[] = [];
  for (const [name, schema] of Object.entries((await conformer.flat(declared.schema)).properties ?? {})) {
    const { type, readOnly } = await conformer.flat(schema);
    const given = member(objectIn(value), name);
    const isLost =
      given === undefined ? type?.includes("boolean") : given === null || (Array.isArray(given) && given.length === 0);
    if (isLost && !readOnly) atRisk.push(name);
  }
  if (atRisk.length === 0) return [];
  return [
    `The file made this a multipart form, in which a server may read a missing boolean as false, and nothing can be cleared. Check ${atRisk.slice(0, 10).join(", ")}, and set them in a call without the file, which goes as JSON.`,
  ];
}

export const conformerFor = (declared: Body, source: SchemaSource, more: ConformOptions) =>
  new Conformer(source, {
    files: declared.kind !== "json" && declared.kind !== "form",
    isMergePatch: isMergePatch(declared),
    ...more,
  });

interface Checking extends Pick<ConformOptions, "isFile"> {
  source: SchemaSource;
  findings: Findings;
  isUnchecked: boolean;
  latest?: LatestBody;
}

/** The items of `_each` often share one body. This holds the latest that passed without a remark. */
export interface LatestBody {
  given?: unknown;
  checked?: GivenBody;
}

export async function checkBody(declared: Body, given: unknown, checking: Checking): Promise<GivenBody | undefined> {
  const { findings, isUnchecked, isFile, latest } = checking;
  if (!latest || isUnchecked || isFile) return conformedBody(declared, given, checking);
  if (latest.given === given && latest.checked?.declared === declared) return latest.checked;
  const checked = await conformedBody(declared, given, checking);
  if (findings.isSilent) Object.assign(latest, { given, checked });
  return checked;
}

async function conformedBody(declared: Body, given: unknown, checking: Checking): Promise<GivenBody | undefined> {
  const { source, findings, isUnchecked, isFile } = checking;
  const { kind, mediaType, required, structure } = declared;
  const conformer = conformerFor(declared, source, { reportsOmissions: true, isFile });
  const { type, anyOf, nullable } = await conformer.flat(declared.schema);
  if (given === undefined || (given === null && !(required && nullable))) {
    if (required && !isUnchecked) findings.add("body", "is required");
    return undefined;
  }
  // Some clients turn an argument that has no listed type into JSON text.
  const isWhole = kind === "text" || kind === "bytes";
  const mayBeText = isWhole ? !(structure && isXml(mediaType)) : type?.includes("string") || (anyOf && !isUnchecked);
  const value = (!mayBeText && (!type || isUnchecked) && coerce(given, ["object", "array"])) || given;
  if (isUnchecked) return { declared, value };
  const isStructure = structure && typeof value === "object" && !isUpload(value);
  return {
    declared,
    value: await conformer.conform(value, isStructure ? structure : declared.schema, "body", findings),
  };
}

export const bodyNotSent = (method: string): string =>
  `The spec gives this ${method} a body, which a Worker cannot send. Look for a POST that does the same.`;
