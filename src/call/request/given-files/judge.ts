// A file that a server will read as text or as fields is judged as if it had been typed.
import { decodeText, utf8 } from "../../../base/bytes.ts";
import { BridgeError } from "../../../base/error.ts";
import { parseIfJson } from "../../../base/exact-json.ts";
import { mapStrings } from "../../../base/json.ts";
import { inMib, MIB } from "../../../base/limits.ts";
import { kindOf } from "../../../base/media-type.ts";
import { collect } from "../../../base/streams.ts";
import { bodyOverrides, MAY_HOLD_FIELD, mayHaveFields } from "../../../http/methods.ts";
import { type Outgoing, typeOfBody } from "../../../http/outgoing.ts";
import type { FilePiece, Streamed } from "../../../http/streamed.ts";
import type { Body, SchemaSource } from "../../../openapi/model.ts";
import type { FixedArgument } from "../../../policy/fixed.ts";
import { assertBodyKeepsFixed } from "../../../policy/guard-fixed.ts";
import { conformerFor } from "../check-body.ts";
import { Findings } from "../findings.ts";
import { matchesIn, wholeText } from "./content.ts";
import { filePiece, markersIn, type PlacedFile, standInOf, textsOf } from "./stand-ins.ts";

/** The most that is held to be judged, for all the files of one body. */
const JUDGED_BYTES = 4 * MIB;

/** What an operator asks of a body, where the API is strict. */
export interface BodyRules {
  fixed: FixedArgument[];
  declared: Body;
  source: SchemaSource;
  /** As it was checked, with its stand-ins. */
  value: unknown;
}

const tooLarge = (lookedFor: string) =>
  new BridgeError(
    "too_large",
    `Nothing was sent. The file must be checked for ${lookedFor}, which cannot be done beyond ${inMib(JUDGED_BYTES)}. Send it in smaller parts.`,
  );

const OPERATORS_RULES = "this API's schema and fixed arguments";

async function held(file: Streamed, lookedFor: string): Promise<Uint8Array> {
  const bytes = file.bytes <= JUDGED_BYTES && (await collect(file.chunks(), JUDGED_BYTES));
  if (!bytes) throw tooLarge(lookedFor);
  return bytes;
}

/** A whole body, with what the guards of each hop need to know of it. */
export async function judgedWhole(request: Outgoing, file: Streamed, rules?: BodyRules): Promise<FilePiece> {
  const type = typeOfBody(request);
  const content = rules ? await underRules(request, file, rules) : file;
  const mayOverride = mayHaveFields(type) && (await matchesIn(content, [MAY_HOLD_FIELD])).length > 0;
  return filePiece(content, {
    markers: kindOf(type) === "bytes" ? [] : await markersIn(content),
    overrides: mayOverride ? bodyOverrides({ ...request, body: [await held(content, "a _method field")] }) : [],
  });
}

async function underRules(request: Outgoing, file: Streamed, rules: BodyRules): Promise<Streamed> {
  const { fixed, declared } = rules;
  if (fixed.length > 0 && kindOf(typeOfBody(request)) !== "bytes") {
    assertBodyKeepsFixed(fixed, { ...request, body: [await held(file, OPERATORS_RULES)] }, undefined);
  }
  if (declared.kind !== "json" && declared.kind !== "form") return file;
  const read = async () => {
    const text = decodeText(await held(file, OPERATORS_RULES));
    return (declared.kind === "json" ? parseIfJson(text) : undefined) ?? text;
  };
  const value = await read();
  await assertFits(value, rules);
  if (declared.kind === "form") return file;
  assertBodyKeepsFixed(fixed, { ...request, body: [] }, value);
  // It is written afresh, since parsers differ on a name that is given twice.
  return {
    bytes: utf8(JSON.stringify(value)).length,
    async *chunks() {
      yield utf8(JSON.stringify(await read()));
    },
  };
}

/** The files in a body's string fields. */
export async function judgeFields(request: Outgoing, files: PlacedFile[], rules?: BodyRules) {
  const [label, written] = [typeOfBody(request), request.headers.get("content-type")];
  // Read as another type, the text of one field could be several.
  if (kindOf(label) !== kindOf(written ?? label) || (kindOf(label) !== "form" && label.includes("urlencoded"))) {
    throw new BridgeError(
      "invalid_arguments",
      "Nothing was sent. A body with a file in a field must go in the Content-Type that it is written in.",
    );
  }
  if (!rules) return;
  const typed = new Map<unknown, string>();
  const unread = new Set<unknown>();
  let room = JUDGED_BYTES;
  for (const file of files) {
    if (file.content.bytes <= room) {
      room -= file.content.bytes;
      typed.set(standInOf(file), await wholeText(textsOf(file)));
    } else if (file.as === "base64" && file.forms.every(({ pattern, maxLength }) => !pattern && !maxLength)) {
      unread.add(standInOf(file));
    } else {
      throw tooLarge(OPERATORS_RULES);
    }
  }
  const value = mapStrings(rules.value, (text) => typed.get(text) ?? text);
  await assertFits(value, rules, unread, new Set(typed.values()));
  assertBodyKeepsFixed(rules.fixed, { ...request, body: [] }, value);
}

/** Nothing in a file can be repaired, so it must fit as it is. `literals` are the texts from files, if not all are. */
async function assertFits(value: unknown, rules: BodyRules, unread?: Set<unknown>, literals?: Set<string>) {
  const { declared, source } = rules;
  const conformer = conformerFor(declared, source, {
    isFile: (given) => unread?.has(given) ?? false,
    isLiteral: (text) => literals?.has(text) ?? true,
  });
  const findings = new Findings();
  await conformer.conform(value, declared.structure ?? declared.schema, "body", findings);
  findings.assertNone();
  if (findings.isClean) return;
  throw new BridgeError(
    "invalid_arguments",
    "Nothing was sent. This API is strict, and the file does not fit the schema exactly. Give its values in body.",
  );
}
