// A spec, an overlay, a workflows document or a page, redacted as it streams in. These are cached and cut up, so
// the last pass over a message would come too late.

import { concat, decodeText, fromBinaryText, toBinaryText, utf8 } from "../../base/bytes.ts";
import { parseExact } from "../../base/exact-json.ts";
import { MAX_MESSAGE_BYTES, OPENING_CHARS } from "../../base/limits.ts";
import { charsetOf } from "../../base/media-type.ts";
import type { Lease } from "../../base/memory-budget.ts";
import { type Chunks, chunksOf, inOneChunk, type Peeked, peek } from "../../base/streams.ts";
import { withoutInvisible } from "../../base/text.ts";
import { decode } from "../../openapi/read/decode.ts";
import { Allowance, type SourceFile, sourceFile, type TextPart } from "../../openapi/read/parts.ts";
import { isDistinctive } from "../../secrets/likeness.ts";
import { mayHoldMarker, readable, withoutSeals } from "../../secrets/stand-ins.ts";
import type { EgressContext } from "../context.ts";
import { type Redacted, Redactor, type Replace } from "../redaction/redactor.ts";
import { referencesTo } from "../redaction/references.ts";
import type { RawAnswer } from "../send/exchange.ts";
import { headersOf, redactedHeaders } from "./answer.ts";

export interface DocumentReply extends Omit<RawAnswer, "response"> {
  status: number;
  headers: Map<string, Redacted>;
  file(): Promise<Download>;
}

export interface Download extends SourceFile {
  /** Its first characters, to tell what kind of file it is. */
  opening: Redacted;
  /** For a page: all of it, instead of its parts. */
  text(): Promise<Redacted>;
  /** A document that is written into this one. */
  embedded(text: string): Promise<SourceFile>;
}

/** The end of each chunk waits for the next, in case a copy lies across the two. */
const OVERLAP_BYTES = 16 * 1024;

const MAY_BE_INVISIBLE = /[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\udb40]|\\u(?:061c|20[026]|db40)/i;
const PROSE = /("(?:description|summary|title|version|x-mcp-description|x-mcp-hint)":")([^"\\]*(?:\\.[^"\\]*)*)/g;

const NAMES = /"(?:operationId|x-mcp-tool-name)":"[^"\\]*"/g;

export class DocumentDoor {
  readonly #redactor: Redactor;
  /** For values that may be words of the API, which are taken out of its prose alone. */
  readonly #weak: Redactor;
  readonly #replace: Replace;

  constructor(
    private readonly context: EgressContext,
    own: string[],
    held: Set<string>,
    private readonly lease: Lease,
  ) {
    const { vault, derived } = context;
    this.#redactor = new Redactor(() => [[vault.distinctive, ...derived], vault.tokens.finders]);
    for (const value of own.filter(isDistinctive)) this.#redactor.add(value);
    this.#weak = new Redactor(() => [[vault.weak]]);
    this.#replace = referencesTo(vault, held);
  }

  open({ response, ...rest }: RawAnswer): DocumentReply {
    const { headers, body } = response;
    const file = async () => {
      const length = Number(headers.get("content-length")) || 0;
      // Refuses at once what is announced as too large.
      new Allowance().spend(length);
      const charset = charsetOf(headers.get("content-type") ?? "");
      const content = await decode(chunksOf(body, length), charset, (chunks) => this.#bytes(chunks));
      return this.#download(withoutSeals(rest.request.url.href), {
        ...content,
        chunks: this.lease.meter(content.chunks),
      });
    };
    return { ...rest, headers: redactedHeaders(headersOf(response), this.context.redactor), file };
  }

  #download(url: string, content: Peeked): Download {
    const clean = (bytes: Uint8Array) => this.#redactor.text(decodeText(bytes), this.#replace);
    const rewrite = { bytes: (chunks: Chunks) => this.#bytes(chunks), part: (part: TextPart) => this.#part(part) };
    return {
      ...sourceFile(url, content, rewrite),
      opening: clean(content.start.subarray(0, OPENING_CHARS + OVERLAP_BYTES)).slice(0, OPENING_CHARS) as Redacted,

      text: async () => clean((await peek(this.#bytes(content.chunks), MAX_MESSAGE_BYTES)).start),
      embedded: async (text) => this.#download(url, await decode(inOneChunk(utf8(text)))),
    };
  }

  /** For a reader that can turn a value into something else: a page's, a wide charset's, or YAML's. */
  async *#bytes(chunks: Chunks): Chunks {
    let waiting: Uint8Array = new Uint8Array();
    for await (const chunk of chunks) {
      const bytes = concat([waiting, chunk]);
      const text = toBinaryText(bytes);
      const clean = this.#redactor.text(text, this.#replace);
      const done = clean === text ? bytes : fromBinaryText(clean);
      waiting = done.slice(-OVERLAP_BYTES);
      yield done.subarray(0, done.length - waiting.length);
    }
    yield waiting;
  }

  #part(part: TextPart): TextPart {
    const path = part.path.map((key) => this.#redactor.text(withoutInvisible(key), this.#replace));
    let text: string = this.#redactor.json(part.text, this.#replace);
    if (MAY_BE_INVISIBLE.test(text)) {
      text = this.#redactor.json(withoutInvisible(JSON.stringify(parseExact(text, "digits"))), this.#replace);
    }
    if (mayHoldMarker(text) || this.#weak.suspects(text)) {
      text = text.replace(PROSE, (_whole, key: string, words: string) => key + this.#weak.text(readable(words)));
    }
    if (mayHoldMarker(text)) text = text.replace(NAMES, readable);
    return text === part.text ? { ...part, path } : { path, text, json: utf8(text) };
  }
}
