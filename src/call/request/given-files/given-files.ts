// The files that one call's body names: found, opened, and put into its request.
import { BridgeError } from "../../../base/error.ts";
import { isObject, objectIn } from "../../../base/json.ts";
import { isXml, kindOf } from "../../../base/media-type.ts";
import { valueAt } from "../../../base/pointer.ts";
import { inOneChunk } from "../../../base/streams.ts";
import type { FileStore, OpenFile } from "../../../files/file-store.ts";
import type { Outgoing } from "../../../http/outgoing.ts";
import type { Body, SchemaSource } from "../../../openapi/model.ts";
import type { CallContext, Plan } from "../../context.ts";
import { chosenBody } from "../check-body.ts";
import { OCTETS } from "../files.ts";
import { payloadMemberOf } from "../serialize-xml.ts";
import { downloadOf, fetchFile } from "./fetch-file.ts";
import { type BodyRules, judgedWhole, judgeFields } from "./judge.ts";
import { asksForBytes, type FoundFile, findFiles, placeOf, replacedAt, type Steps } from "./references.ts";
import { newToken, type PlacedFile, standInOf, withFileInPlace } from "./stand-ins.ts";

/** Each costs requests to the store. */
const MAX_FILES = 40;

const NOT_FETCHED: OpenFile = { name: "file", type: OCTETS, bytes: 0, chunks: () => inOneChunk(new Uint8Array(0)) };

export interface BodyOffer {
  body: unknown;
  /** The bodies that the request may have, and the caller's headers, which may pick one. */
  bodies: Body[];
  headers?: unknown;
  source: SchemaSource;
}

/** A part is a member of the body, or an item of one. */
const isPart = ([name, index, more]: Steps) =>
  typeof name === "string" && typeof index !== "string" && more === undefined;

const takesAnyFile = ({ kind, mediaType }: Body) =>
  kind === "bytes" || (/^text\//i.test(mediaType) && !isXml(mediaType));

export class GivenFiles {
  private constructor(
    private readonly context: CallContext,
    private readonly store: FileStore,
    private readonly offer: BodyOffer,
    private readonly files: PlacedFile[],
    /** The body that a file is the whole of, as the spec has it. */
    readonly whole: Body | undefined,
  ) {}

  /** Undefined if the body names none. */
  static async in(context: CallContext, store: FileStore, offer: BodyOffer): Promise<GivenFiles | undefined> {
    const { body, bodies, headers, source } = offer;
    const schemas = bodies.map(({ schema, structure }) => structure ?? schema);
    const found = await findFiles(body, schemas, source, (steps) =>
      steps.length === 0 ? bodies.some(takesAnyFile) : isPart(steps) && bodies[0]?.kind === "multipart",
    );
    if (found.length === 0) return undefined;
    if (found.length > MAX_FILES) {
      throw new BridgeError("too_large", `Nothing was sent. One body may hold ${MAX_FILES} files.`);
    }
    const uploads: PlacedFile[] = [];
    for (const file of found) {
      uploads.push({ ...file, content: await opened(store, file), token: newToken(), as: "bytes" });
    }
    const asUploads = withStandIns(body, uploads);
    const declared = await chosenBody({ bodies }, headers, asUploads, source);
    const { kind, structure = {} } = declared;
    const formats = found.flatMap(({ forms }) => forms.map(({ format }) => format));
    // A file turns a body into a multipart one, unless the spec has a plain field for it.
    const keepsFields =
      (await chosenBody({ bodies }, headers, {}, source)).kind !== "multipart" &&
      !formats.includes("binary") &&
      (formats.includes("byte") || (bodies.length > 0 && !bodies.includes(declared)));
    const payload = isXml(declared.mediaType) && (await payloadMemberOf(objectIn(asUploads), structure, source));
    const goesAsBytes = ({ steps, forms }: FoundFile) => {
      if (steps.length === 0)
        return kind !== "json" || !forms.some(({ type, format }) => type?.includes("string") && format !== "binary");
      return kind === "multipart" ? isPart(steps) && !keepsFields : steps.length === 1 && steps[0] === payload;
    };
    const files = uploads.map((file) => (goesAsBytes(file) ? file : { ...file, as: fieldEncoding(file, body) }));
    const isWhole = kind !== "multipart" && files.some(({ as }) => as === "bytes");
    const whole = bodies.length > 0 ? declared : { ...declared, kind: "bytes" as const, mediaType: OCTETS };
    if (isWhole) assertMayBeWhole(files, whole);
    return new GivenFiles(context, store, offer, files, isWhole ? whole : undefined);
  }

  /** With a stand-in for each file. */
  get body(): unknown {
    return withStandIns(this.offer.body, this.files);
  }

  /** The bodies to choose from. A whole file goes as it is, even where the spec describes its fields. */
  get bodies(): Body[] {
    const { whole, offer } = this;
    if (!whole) return offer.bodies;
    const hasFields = whole.kind === "json" || whole.kind === "form" || offer.bodies.length === 0;
    return [hasFields ? { ...whole, kind: "bytes", schema: { format: "binary" }, structure: undefined } : whole];
  }

  readonly isStandIn = (value: unknown): boolean => this.files.some((file) => standInOf(file) === value);

  /** A plan's `fetchFiles`, if any file is a URL. `plan` is given the body with an id for each. */
  fetcher(request: Outgoing, plan: (body: unknown) => Promise<Plan>): Plan["fetchFiles"] {
    const { context, store } = this;
    const wanted = this.files
      .filter(({ by }) => by === "url")
      .map((file) => [file, downloadOf(context, file)] as const);
    if (wanted.length === 0) return undefined;
    return async (signal) => {
      context.egress.check(request);
      let { body } = this.offer;
      for (const [{ steps, filename, contentType }, download] of wanted) {
        const file = await fetchFile({ ...context, signal }, store, download);
        body = replacedAt(body, steps, { file, filename, content_type: contentType });
      }
      return plan(body);
    };
  }

  /** Puts each file in its stand-in's place. Gives what the caller should be told of how they went. */
  async attachTo(request: Outgoing, rules?: BodyRules): Promise<string[]> {
    const { files, whole } = this;
    for (const file of files) request.body = await withFileInPlace(request.body ?? [], file);
    if (whole && files[0]) {
      request.body = [await judgedWhole(request, files[0].content, rules && { ...rules, declared: whole })];
    }
    const fields = files.filter(({ as }) => as !== "bytes");
    if (fields.length > 0) await judgeFields(request, fields, rules);
    return fields
      .filter(({ forms }) => !forms.some(asksForBytes))
      .map((file) => `The file in ${placeOf(file)} went as ${file.as}.`);
  }
}

/** A picture given for a JSON body was meant for one of its fields. */
function assertMayBeWhole([file]: PlacedFile[], { kind, mediaType }: Body) {
  if (!file || (kind !== "json" && kind !== "form") || file.forms.some(asksForBytes)) return;
  const { type } = file.content;
  if (type === OCTETS || kindOf(type) !== "bytes") return;
  throw new BridgeError(
    "invalid_arguments",
    `Nothing was sent. The body is ${mediaType}, and the file is ${type}. Put {"file": id} in the field that takes it.`,
  );
}

const withStandIns = (body: unknown, files: PlacedFile[]) =>
  files.reduce((value, file) => replacedAt(value, file.steps, standInOf(file)), body);

async function opened(store: FileStore, { by, address, filename, contentType }: FoundFile): Promise<OpenFile> {
  const file = by === "url" ? NOT_FETCHED : await (by === "path" ? store.openPath(address) : store.open(address));
  return { ...file, name: filename ?? file.name, type: contentType ?? file.type };
}

/** Many specs ask for base64 only in words, in a field's name, or in a field beside it such as `encoding`. */
function fieldEncoding({ content, forms, steps }: PlacedFile, body: unknown): PlacedFile["as"] {
  const holder = valueAt(body, steps.slice(0, -1).map(String));
  const beside = isObject(holder) ? Object.values(holder).filter((value) => value === "base64") : [];
  const words = [steps.at(-1), ...beside, ...forms.map(({ description }) => description)].join(" ");
  return kindOf(content.type) === "bytes" || forms.some(asksForBytes) || /base.?64/i.test(words) ? "base64" : "text";
}
