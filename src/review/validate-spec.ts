import { isObject, type JsonObject, mapValues, objectIn } from "../base/json.ts";
import { fromPointer, toPointer } from "../base/pointer.ts";
import type { Api } from "../openapi/api.ts";
import { isSwagger } from "../openapi/info.ts";
import { type Fault, routeOf } from "../openapi/model.ts";
import { ENTRY, fileOf, pointerOf, type Ref } from "../openapi/refs.ts";
import { walkObjects } from "../openapi/walk.ts";
import type { ServedApi } from "../policy/operations.ts";
import { visibleWarnings } from "../present/describe-api.ts";
import { officialFaults } from "./official-schemas.ts";
import { operationWarnings } from "./operation-warnings.ts";

const MAX_FAULTS = 200;

/** Reads the spec a part at a time, so that its size does not matter. Operations that are out of reach are skipped. */
export async function validateSpec(served: ServedApi) {
  const { api, selection } = served;
  const { document, info } = api;
  const outOfReach = new Set(api.entries.filter(({ index }) => !selection.at(index)).map(routeOf));
  const frame = await frameOf(api);
  const errors = [
    ...info.overlayFaults.map(({ location, message }) => ({ location: `overlay#${location}`, message })),
    ...officialFaults(frame.written, info.format),
  ];
  for (const ref of document.records.keys()) {
    if (errors.length >= MAX_FAULTS) break;
    if (!ref.includes("#") || (await document.isSection(ref))) continue;
    const path = fromPointer(pointerOf(ref));
    const part = withinReach(await document.get(ref), fileOf(ref) === ENTRY ? path : [], outOfReach);
    if (fileOf(ref) === ENTRY && path.length > 1) {
      const alone = path.reduceRight((value, key): unknown => ({ [key]: value }), part);
      errors.push(...officialFaults(plain({ ...frame.sound, ...objectIn(alone) }), info.format));
    }
    errors.push(...(await brokenReferences(api, part, ref)));
  }
  const warnings = [
    ...visibleWarnings(served, info.warnings)
      .filter((warning) => !warning.startsWith("The reference"))
      .map((message) => ({ location: "", message })),
    ...(await operationWarnings(
      api,
      selection.listed.map(({ entry }) => entry),
    )),
  ];
  return {
    valid: errors.length === 0,
    openapi: info.format,
    errors: errors.slice(0, MAX_FAULTS),
    warnings: warnings.slice(0, MAX_FAULTS),
  };
}

/** The document's top level with its sections left empty: as `written`, and as a `sound` one to put each part in. */
async function frameOf({ document, info }: Api) {
  const members: [string, unknown][] = [];
  for (const ref of document.membersOf("#")) {
    members.push([
      fromPointer(pointerOf(ref))[0] ?? "",
      (await document.isSection(ref)) ? {} : await document.get(ref),
    ]);
  }
  const version = isSwagger(info) ? { swagger: "2.0" } : { openapi: `${info.format.slice(0, 3)}.0` };
  return {
    written: plain(Object.fromEntries(members)),
    sound: { ...version, info: { title: "", version: "" }, paths: {} },
  };
}

/** The validator takes neither a number kept as its digits nor `undefined`. */
const plain = (value: unknown): unknown => JSON.parse(JSON.stringify(value));

function withinReach(part: unknown, [section, path]: string[], outOfReach: Set<string>): unknown {
  if ((section !== "paths" && section !== "x-ms-paths") || !isObject(part)) return part;
  return mapValues(part, (value, method) => (outOfReach.has(`${method.toUpperCase()} ${path}`) ? undefined : value));
}

async function brokenReferences({ document }: Api, part: unknown, at: Ref): Promise<Fault[]> {
  const references: [written: string, pointer: string][] = [];
  walkObjects(
    part,
    ({ $ref }: JsonObject, path) => typeof $ref === "string" && references.push([$ref, toPointer(path)]),
  );
  const broken: Fault[] = [];
  for (const [written, pointer] of references) {
    const ref = document.resolve(written, fileOf(at));
    if (document.records.has(ref) || (await document.get(ref)) !== undefined) continue;
    broken.push({ location: at.replace(/^#/, "") + pointer, message: `The reference ${written} leads nowhere.` });
  }
  return broken;
}
