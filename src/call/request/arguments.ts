import { BridgeError } from "../../base/error.ts";
import { type JsonObject, member, textIn } from "../../base/json.ts";
import { suggestion } from "../../base/near-names.ts";
import { shorten } from "../../base/text.ts";
import type { Operation, Parameter, Schema, SchemaSource } from "../../openapi/model.ts";
import { flatten } from "../../openapi/schema/flatten.ts";
import type { WriteRules } from "../../policy/writes.ts";
import { isBookkeeping } from "./bookkeeping.ts";
import { aboutSwitch, bodyNotSent, checkBody, chosenBody, type GivenBody, type LatestBody } from "./check-body.ts";
import { Conformer, type ConformOptions } from "./conform.ts";
import { Findings } from "./findings.ts";
import { collectedHeaders } from "./header-collections.ts";
import { adviceOnNull } from "./null-advice.ts";
import { splitList } from "./serialize-parameter.ts";

export interface GivenParameter {
  parameter: Parameter;
  value: unknown;
  /** Marks text that came from the spec and not from the caller. */
  byDefault?: true;
  /** A path that ends in an empty value is another path, so that must be asked for. */
  mayBeEmpty?: boolean;
}

/** A call's arguments, checked and repaired. Placeholders are still in place. */
export interface Arguments {
  /** In the order of the spec. */
  parameters: GivenParameter[];
  body?: GivenBody;
  headers: Record<string, string>;
  select?: string;
  /** `_pages`, `_wait` and `_save`, unless the operation has parameters of those names. */
  extent: JsonObject;
  next?: string;
  unchecked: WriteRules["unchecked"];
  notes: string[];
}

const HEADERS: Schema = { type: ["object"], additionalProperties: { type: ["string"] } };
export const BRIDGE_ARGUMENTS = ["_select", "_headers", "_unchecked", "_pages", "_wait", "_save", "_next", "_each"];

const UNCHECKED_ADVICE = ' If the spec is wrong, add "_unchecked": true to send the arguments as they are.';
const NULL_ADVICE = 'To send such a value, as to clear a field, add "_unchecked": true.';
/** No value of these formats is empty. */
const NEVER_EMPTY = /^(?:date|time|duration|uuid|guid|email|ur[il]|ipv[46]|int\d|float|double)/;

/** The arguments of a tool that is no operation, repaired. */
export async function checkAgainst(
  schema: Schema,
  given: JsonObject,
  source: SchemaSource,
  options?: ConformOptions,
): Promise<unknown> {
  const findings = new Findings();
  const { properties, required, additionalProperties } = await flatten(schema, source);
  // A schema that says nothing of other members refuses none, and a workflow may read one that it does not declare.
  const isDropped = (name: string) =>
    isBookkeeping(name, given) &&
    additionalProperties !== undefined &&
    !member(properties, name) &&
    !required?.includes(name);
  const meant = Object.fromEntries(Object.entries(given).filter(([name]) => !isDropped(name)));
  // The arguments as a whole are no file, even if one of them is named `file` or `url`.
  const isFile = (value: unknown) => value !== meant && options?.isFile?.(value) === true;
  const value = await new Conformer(source, { ...options, isFile }).conform(meant, schema, "", findings);
  findings.assertNone();
  return value;
}

interface CheckOptions extends Pick<Arguments, "unchecked">, Pick<ConformOptions, "isFile"> {
  latest?: LatestBody;
}

export async function checkArguments(
  operation: Operation,
  given: JsonObject,
  source: SchemaSource,
  { unchecked, isFile, latest }: CheckOptions,
): Promise<Arguments> {
  const findings = new Findings();
  const conformer = new Conformer(source);
  const isUnchecked = unchecked === "yes";
  const declaredNames = new Set(operation.parameters.map(({ argument }) => argument));
  const takesBody =
    operation.bodies.length > 0 ||
    (isUnchecked && !declaredNames.has("body") && !/^(?:GET|HEAD)$/.test(operation.method));
  const isKnown = (name: string) =>
    declaredNames.has(name) ||
    (name === "body" ? takesBody : name === "__confirmed" || BRIDGE_ARGUMENTS.includes(name));
  const unknown = new Set(Object.keys(given).filter((key) => !isKnown(key)));

  const ownHeaders = (
    given._headers == null ? {} : await conformer.conform(given._headers, HEADERS, "_headers", findings)
  ) as Arguments["headers"];
  const checking = { conformer, findings, isUnchecked };
  const parameters: GivenParameter[] = [];
  let collected: [string, string][] = [];
  for (const parameter of operation.parameters) {
    // A parameter listed under another name answers to its own too.
    const isAbsent = unknown.size > 0 && given[parameter.argument] == null;
    const key = isAbsent ? [parameter.name, parameter.alias ?? ""].find((name) => unknown.delete(name)) : undefined;
    const value = member(given, key ?? parameter.argument);
    if (parameter.headerPrefix) {
      collected = collected.concat(await collectedHeaders(parameter, value, ownHeaders, checking));
    } else if (value != null || parameter.required || parameter.isVersion) {
      const checked = await checkParameter(parameter, value, checking);
      if (checked) parameters.push(checked);
    }
  }
  const headers = collected.length > 0 ? { ...Object.fromEntries(collected), ...ownHeaders } : ownHeaders;
  if (given._select != null && typeof given._select !== "string") {
    findings.add("_select", "must be a JMESPath expression, as text");
  }

  const declared = takesBody ? await chosenBody(operation, headers, given.body, source) : undefined;
  const body = declared && (await checkBody(declared, given.body, { source, findings, isUnchecked, isFile, latest }));
  for (const key of unknown) {
    if (given[key] === null) continue;
    const inBody = declared && member((await conformer.flat(declared.schema)).properties, key);
    if (isBookkeeping(key, given) && !inBody) continue;
    if (key === "body" && /^(?:GET|HEAD)$/.test(operation.method)) {
      findings.add(key, `cannot be sent: a Worker's ${operation.method} has no body`);
    } else if (isUnchecked) {
      parameters.push({ parameter: undeclared(key), value: given[key] });
    } else {
      const remedy = () => suggestion(key, namesToSuggest(declaredNames, takesBody));
      findings.add(
        shorten(key, 80),
        () => `is not an argument of ${operation.name}.${inBody ? " Put it inside body." : remedy()}`,
      );
    }
  }
  findings.assertNone(unchecked === "no" ? UNCHECKED_ADVICE : "");

  const [omitted] = findings.omitted;
  const needsOverlay = unchecked === "unavailable" && omitted && declared;
  const notes = findings.notes(
    needsOverlay ? await adviceOnNull(omitted, declared.structure ?? declared.schema, operation, source) : NULL_ADVICE,
  );
  if (body?.declared.kind === "multipart") notes.push(...(await aboutSwitch(body, operation, source)));
  if (operation.unsendableBody === "required") notes.push(bodyNotSent(operation.method));
  const select = typeof given._select === "string" ? given._select.trim() || undefined : undefined;
  const own = (name: string) => (declaredNames.has(name) ? undefined : given[name]);
  if (own("_next") != null && typeof own("_next") !== "string") {
    throw new BridgeError("invalid_arguments", "Nothing was sent. _next takes only what a result's next gave for it.");
  }
  const extent = { _pages: own("_pages"), _wait: own("_wait"), _save: own("_save") };
  return { parameters, body, headers, select, extent, next: textIn(own("_next")), unchecked, notes };
}

function namesToSuggest(declared: Set<string>, takesBody: boolean): string[] {
  const names = new Set([...declared, ...BRIDGE_ARGUMENTS, ...(takesBody ? ["body"] : [])]);
  return [...names].filter((name) => !/^_(?:[_un]|save)/.test(name));
}

interface Checking {
  conformer: Conformer;
  findings: Findings;
  isUnchecked: boolean;
}

/** The parameter as it is to be sent, if it is. */
async function checkParameter(
  parameter: Parameter,
  given: unknown,
  checking: Checking,
): Promise<GivenParameter | undefined> {
  const { conformer, findings, isUnchecked } = checking;
  const { argument, schema, required } = parameter;
  const isInPath = parameter.in === "path";
  if (given !== undefined && given !== null) {
    if (isUnchecked) return { parameter, value: given, mayBeEmpty: true };
    // Models fill in options that they mean to leave out.
    const isBlank = given === "" && !isInPath && !(await mayBeEmpty(parameter, conformer));
    if (isInPath && given === "") findings.add(argument, "is part of the path, and cannot be empty");
    if (!isBlank) {
      const value = typeof given === "string" ? await asList(parameter, given, conformer) : given;
      return { parameter, value: await conformer.conform(value, schema, argument, findings) };
    }
  }
  if (!required && !parameter.isVersion) return undefined;
  const { default: fallback, nullable } = await conformer.flat(schema);
  if (fallback !== undefined) return { parameter, value: fallback, byDefault: true };
  if (isInPath || (!isUnchecked && !(nullable && given === null))) findings.add(argument, "is required");
  return undefined;
}

async function mayBeEmpty({ schema, carriesCredential, unlisted, isVersion }: Parameter, conformer: Conformer) {
  if (carriesCredential || unlisted || isVersion) return false;
  const { format = "", type } = await conformer.flat(schema);
  return !NEVER_EMPTY.test(format) && !type?.includes("array") && conformer.fits("", schema);
}

/** Text for a list is split where that is how the list is written, or where only its pieces fit. */
async function asList(parameter: Parameter, given: string, conformer: Conformer): Promise<unknown> {
  const { type, items = {} } = await conformer.flat(parameter.schema);
  if (type?.join() !== "array" || parameter.mediaType || /^\s*\[/.test(given)) return given;
  const pieces = splitList(given, parameter);
  if (!parameter.explode) return pieces;
  return (await conformer.accepts(given, items)) ? given : pieces;
}

const undeclared = (name: string): Parameter => ({
  name,
  argument: name,
  in: "query",
  required: false,
  style: "form",
  explode: true,
  schema: {},
});
