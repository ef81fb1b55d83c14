// Bytes in, a compiled API out. Files are opened by the caller: nothing here does I/O.

import { utf8 } from "../base/bytes.ts";
import { mapConcurrently } from "../base/concurrency.ts";
import { asBridgeError } from "../base/error.ts";
import { type JsonObject, textIn } from "../base/json.ts";
import { MAX_PARTS, MAX_SPEC_FILES, tooMany } from "../base/limits.ts";
import { toPointer } from "../base/pointer.ts";
import { shorten } from "../base/text.ts";
import { Document } from "./document.ts";
import { listOperations } from "./entries.ts";
import { readFormat, readInfo, topLevel } from "./info.ts";
import { Links } from "./links.ts";
import type { ApiInfo, Fault, OperationEntry, SearchNotes } from "./model.ts";
import type { SourceFile } from "./read/parts.ts";
import { Allowance, MISENCODED } from "./read/parts.ts";
import { IN_ONE_PIECE, IN_SECTIONS } from "./read/slicer.ts";
import { NOTES_PER_RECORD, notesKey, RecordIndex } from "./records.ts";
import type { Ref } from "./refs.ts";
import { type Addresses, ENTRY, fileOf } from "./refs.ts";
import { type Directory, ShardWriter } from "./shards.ts";

/** As many as a Worker may have open at once. */
const PARALLEL_DOWNLOADS = 6;
const MAX_WARNINGS = 100;

export interface CompileOptions {
  /** Opens a file that the spec refers to, for as long as `read` runs. */
  open(url: string, read: (file: SourceFile) => Promise<void>): Promise<void>;
  /** The names of the secrets that were taken out of the files. It is complete once they have been read. */
  held: Set<string>;
  /** What came of the overlay, if the entry file has had one applied. */
  overlay?: { warnings: string[]; faults: Fault[] };
}

/** All that is known of an API without reading a shard. */
export interface Manifest {
  info: ApiInfo;
  entries: OperationEntry[];
  /** The top-level members that every operation inherits. */
  defaults: JsonObject;
  addresses: Addresses;
  subtypes: Record<Ref, Ref[]>;
  directory: Directory;
  /** How many files were asked for, and how many of them were lost to what may be an outage. */
  files: { count: number; unreachable: number };
  /** The secrets whose values the spec held. It has a reference in place of each. */
  held: string[];
}

export interface Compiled {
  manifest: Manifest;
  shards: Uint8Array[];
}

export const compile = (entry: SourceFile, options: CompileOptions): Promise<Compiled> =>
  new Compiler(options).run(entry);

class Compiler {
  readonly #writer = new ShardWriter();
  readonly #links = new Links();
  readonly #downloaded = new Allowance();
  readonly #expanded = new Allowance();
  readonly #warnings: string[] = [];
  readonly #files = new Set([ENTRY]);
  /** Files that are gone or refused, and files that may only be down or half written. */
  readonly #absent = new Set<string>();
  readonly #damaged = new Set<string>();

  constructor(private readonly options: CompileOptions) {
    for (const warning of options.overlay?.warnings ?? []) this.#warn(warning);
  }

  async run(entry: SourceFile): Promise<Compiled> {
    await this.#store(ENTRY, entry);
    if (entry.isMisencoded) this.#warn(`Some of the spec's words are garbled. ${MISENCODED}`);
    let document = await this.#documentSoFar();
    const format = await readFormat(document);
    const url = entry.url.replace(/[?#].*/s, "");
    const base = URL.parse(textIn(await document.get("#/$self")) ?? url, url)?.href ?? url;
    this.#links.addresses.bases[ENTRY] = base;
    Object.assign(this.#links.addresses.aliases, { [url]: "#", [base]: "#" });

    await this.#storeReferencedFiles();
    if (this.#files.size > 1) document = await this.#documentSoFar();
    const entries = await this.#listOperations(document);
    for await (const { written, at } of this.#links.dangling(document)) {
      const file = fileOf(document.resolve(written, fileOf(at)));
      if (file !== ENTRY && !this.#absent.has(file)) this.#damaged.add(file);
      this.#warn(`The reference ${written} in ${at} leads nowhere, so anything is accepted in its place.`);
    }
    await this.#writer.flush();
    const manifest: Manifest = {
      info: {
        ...(await readInfo(document, format, url)),
        warnings: this.#warnings,
        overlayFaults: this.options.overlay?.faults ?? [],
      },
      entries,
      defaults: await topLevel(document, "security", "consumes", "produces"),
      addresses: this.#links.addresses,
      subtypes: this.#links.subtypes(),
      directory: this.#writer.directory,
      files: { count: this.#files.size, unreachable: this.#damaged.size },
      held: [...this.options.held],
    };
    return { manifest, shards: this.#writer.shards };
  }

  async #store(file: string, content: SourceFile) {
    // A small file other than the entry may be any fragment, and is mostly referred to whole.
    const layout = file !== ENTRY && content.isSmall ? IN_ONE_PIECE : IN_SECTIONS;
    for await (const parts of content.parts(layout, this.#downloaded)) {
      for (const { path, json, text } of parts) {
        this.#expanded.spend(json.length);
        if (this.#writer.directory.keys.length >= MAX_PARTS) throw tooMany(MAX_PARTS, "paths and components");
        const key = `${file}#${toPointer(path)}`;
        if (path.length === 0 && /^[^{[]/.test(text)) this.#damaged.add(file);
        this.#links.scan(key, text);
        this.#writer.add(key, json);
      }
      await this.#writer.drain();
    }
  }

  /** Files download side by side, and are stored in a fixed order, so that one spec always gives the same shards. */
  async #storeReferencedFiles() {
    for (;;) {
      const wanted = this.#links.takeFiles().filter((url) => !this.#files.has(url));
      if (wanted.length === 0) return;
      for (const url of wanted) this.#files.add(url);
      if (this.#files.size > MAX_SPEC_FILES) throw tooMany(MAX_SPEC_FILES, "files");
      let previous: Promise<unknown> = Promise.resolve();
      await mapConcurrently(wanted, PARALLEL_DOWNLOADS, (url) => {
        const turn = previous;
        const stored = this.#storeReferencedFile(url, turn);
        previous = Promise.allSettled([turn, stored]);
        return stored;
      });
    }
  }

  async #storeReferencedFile(url: string, turn: Promise<unknown>) {
    try {
      await this.options.open(url, async (file) => {
        await turn;
        if (file.url !== url) this.#links.addresses.bases[url] = file.url.replace(/[?#].*/s, "");
        await this.#store(url, file);
      });
    } catch (error) {
      const { code, message, details } = asBridgeError(error);
      if (code === "too_large" || code === "busy") throw error;
      await turn;
      const mayReturn = code === "spec_invalid" || (code === "spec_unavailable" && details.status !== 404);
      (mayReturn ? this.#damaged : this.#absent).add(url);
      this.#warn(`The file ${url} is left out. ${message}`);
    }
  }

  async #listOperations(document: Document): Promise<OperationEntry[]> {
    const notes: SearchNotes[] = [];
    let batch = 0;
    const storeNotes = () => this.#writer.add(notesKey(batch++), utf8(JSON.stringify(notes.splice(0))));
    const entries = await listOperations(document, {
      warn: (warning) => this.#warn(warning),
      note: (more) => notes.push(more) === NOTES_PER_RECORD && storeNotes(),
    });
    storeNotes();
    return entries;
  }

  async #documentSoFar(): Promise<Document> {
    const { shards, directory } = this.#writer;
    await this.#writer.flush();
    const records = new RecordIndex(directory, 1).over((index) => shards[index] as Uint8Array);
    return new Document(records, this.#links.addresses);
  }

  #warn(warning: string) {
    if (this.#warnings.length < MAX_WARNINGS) this.#warnings.push(shorten(warning, 500));
    else this.#warnings[MAX_WARNINGS] = "There are more warnings. validate_spec finds every fault.";
  }
}
