import { decodeText, utf8 } from "../../base/bytes.ts";
import { MAX_CONTAINERS, MAX_DEPTH } from "../../base/limits.ts";
import {
  type Layout,
  MAX_PART_BYTES,
  type Part,
  partTooDense,
  partTooLarge,
  type Slicer,
  section,
  syntaxError,
  tooDeep,
} from "./slicer.ts";

const [TAB, NEWLINE, RETURN, SPACE, QUOTE, STAR, COMMA, SLASH, COLON] = [9, 10, 13, 32, 34, 42, 44, 47, 58] as const;
const [OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 92, 93, 123, 125] as const;

const LITERAL = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const ESCAPE = /^(?:["\\/bfnrt]|u[\da-fA-F]{4})$/;
const UNFINISHED_ESCAPE = /^u[\da-fA-F]{0,3}$/;

const isLiteralByte = (byte: number) =>
  (byte >= 48 && byte <= 57) || ((byte | 32) >= 97 && (byte | 32) <= 122) || byte === 43 || byte === 45 || byte === 46;

/** The token that a chunk may end in the middle of. */
type Token = "none" | "string" | "escape" | "literal" | "slash" | "line comment" | "comment" | "comment star";
type Expected = "a value" | "a quoted key" | "a colon" | "a comma or a closing bracket" | "the end";

/**
 * Checks JSON byte by byte and copies it, without white space, into parts. It also takes what people
 * leave in JSON by hand: comments, trailing commas, and raw tabs and line breaks in strings.
 */
export class JsonSlicer implements Slicer {
  #token: Token = "none";
  #expected: Expected = "a value";
  /** The characters so far of a literal or an escape. */
  #pending = "";
  /** A comma is written only once a member follows it. */
  #owesComma = false;
  readonly #closers: number[] = [];

  /** How many of the open brackets are sections, and the keys that lead through them to the current part. */
  #sections = 0;
  readonly #path: string[] = [];

  #out = new Uint8Array(4096);
  #partStart = 0;
  #length = 0;
  #containers = 0;
  #parts: Part[] = [];

  #line = 1;
  /** Where the line began, relative to the current chunk. */
  #lineStart = 0;

  constructor(private readonly layout: Layout) {}

  write(chunk: Uint8Array): Part[] {
    this.#parts = [];
    this.#out.copyWithin(0, this.#partStart, this.#partStart === 0 ? 0 : this.#length);
    this.#length -= this.#partStart;
    this.#partStart = 0;
    if (this.#length > MAX_PART_BYTES) throw partTooLarge(this.#line);
    this.#reserve(chunk.length);
    for (let at = 0; at < chunk.length; ) {
      if (this.#token === "none") at = this.#readStructure(chunk, at);
      else if (this.#token === "string") at = this.#readString(chunk, at);
      else if (this.#token === "literal") at = this.#readLiteral(chunk, at);
      else if (this.#token === "escape") at = this.#readEscape(chunk, at);
      else at = this.#readComment(chunk, at);
    }
    this.#lineStart -= chunk.length;
    return this.#parts;
  }

  end(): Part[] {
    const parts = this.write(Uint8Array.of(SPACE));
    if (this.#expected === "the end" && (this.#token === "none" || this.#token === "line comment")) return parts;
    throw this.#fault("it ends too early", -1);
  }

  #readStructure(chunk: Uint8Array, from: number): number {
    let at = from;
    let byte = chunk[at] as number;
    while (byte === SPACE || byte === NEWLINE || byte === TAB || byte === RETURN) {
      if (byte === NEWLINE) this.#newLine(at);
      if (++at === chunk.length) return at;
      byte = chunk[at] as number;
    }
    const expected = this.#expected;
    if (byte === QUOTE && (expected === "a value" || expected === "a quoted key")) {
      this.#begin(byte);
      this.#token = "string";
    } else if (byte === COLON && expected === "a colon") {
      if (this.#inPart()) this.#out[this.#length++] = byte;
      this.#expected = "a value";
    } else if (byte === COMMA && expected === "a comma or a closing bracket") {
      this.#owesComma = this.#inPart();
      this.#expected = this.#closers.at(-1) === CLOSE_OBJECT ? "a quoted key" : "a value";
    } else if ((byte === OPEN_OBJECT || byte === OPEN_ARRAY) && expected === "a value") {
      this.#open(byte);
    } else if (byte === this.#closers.at(-1) && this.#mayClose(byte)) {
      this.#close(byte);
    } else if (isLiteralByte(byte) && expected === "a value") {
      this.#begin(byte);
      this.#pending = String.fromCharCode(byte);
      this.#token = "literal";
    } else if (byte === SLASH) {
      this.#token = "slash";
    } else {
      throw this.#fault(`expected ${expected}`, at);
    }
    return at + 1;
  }

  #readString(chunk: Uint8Array, from: number): number {
    const out = this.#out;
    let length = this.#length;
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      out[length++] = byte;
      if (byte !== QUOTE && byte !== BACKSLASH && byte >= SPACE) continue;
      this.#length = length;
      if (byte === QUOTE) this.#endString();
      else if (byte === BACKSLASH) this.#token = "escape";
      else this.#escapeControl(chunk, at);
      return at + 1;
    }
    this.#length = length;
    return chunk.length;
  }

  #escapeControl(chunk: Uint8Array, at: number) {
    const byte = chunk[at] as number;
    const escaped = utf8(JSON.stringify(String.fromCharCode(byte)).slice(1, -1));
    if (byte === NEWLINE) this.#newLine(at);
    this.#reserve(escaped.length + chunk.length - at);
    this.#out.set(escaped, this.#length - 1);
    this.#length += escaped.length - 1;
  }

  #readEscape(chunk: Uint8Array, at: number): number {
    const byte = chunk[at] as number;
    const sequence = this.#pending + String.fromCharCode(byte);
    const finished = ESCAPE.test(sequence);
    if (!finished && !UNFINISHED_ESCAPE.test(sequence)) throw this.#fault("a backslash starts no valid escape", at);
    this.#out[this.#length++] = byte;
    this.#pending = finished ? "" : sequence;
    if (finished) this.#token = "string";
    return at + 1;
  }

  #readLiteral(chunk: Uint8Array, from: number): number {
    let at = from;
    for (; at < chunk.length && isLiteralByte(chunk[at] as number); at++) {
      this.#out[this.#length++] = chunk[at] as number;
      this.#pending += String.fromCharCode(chunk[at] as number);
      if (this.#pending.length > 1000) break;
    }
    if (at === chunk.length) return at;
    if (!LITERAL.test(this.#pending)) throw this.#fault("expected a value", at - this.#pending.length);
    this.#pending = "";
    this.#token = "none";
    this.#endValue();
    return at;
  }

  #readComment(chunk: Uint8Array, at: number): number {
    const byte = chunk[at];
    if (this.#token === "slash") {
      if (byte !== SLASH && byte !== STAR) throw this.#fault(`expected ${this.#expected}`, at - 1);
      this.#token = byte === SLASH ? "line comment" : "comment";
    } else if (this.#token === "line comment") {
      if (byte === NEWLINE || byte === RETURN) this.#token = "none";
    } else if (this.#token === "comment star" && byte === SLASH) {
      this.#token = "none";
    } else {
      this.#token = byte === STAR ? "comment star" : "comment";
    }
    if (byte === NEWLINE) this.#newLine(at);
    return at + 1;
  }

  #begin(byte: number) {
    if (this.#owesComma) this.#out[this.#length++] = COMMA;
    this.#owesComma = false;
    this.#out[this.#length++] = byte;
  }

  #open(byte: number) {
    if (this.#closers.length === MAX_DEPTH) throw tooDeep(this.#line);
    if (++this.#containers > MAX_CONTAINERS / 2) throw partTooDense(MAX_CONTAINERS / 2, this.#line);
    if (byte === OPEN_OBJECT && !this.#inPart() && this.layout(this.#path)) {
      this.#parts.push(section(this.#path));
      this.#sections++;
    } else {
      this.#begin(byte);
    }
    this.#closers.push(byte === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY);
    this.#expected = byte === OPEN_OBJECT ? "a quoted key" : "a value";
  }

  #mayClose(byte: number): boolean {
    const firstOfMember = byte === CLOSE_OBJECT ? "a quoted key" : "a value";
    return this.#expected === "a comma or a closing bracket" || this.#expected === firstOfMember;
  }

  #close(byte: number) {
    if (this.#inPart()) this.#out[this.#length++] = byte;
    else this.#sections--;
    this.#owesComma = false;
    this.#closers.pop();
    this.#endValue();
  }

  #endString() {
    this.#token = "none";
    if (this.#expected === "a value") {
      this.#endValue();
    } else {
      if (!this.#inPart()) this.#path.push(JSON.parse(decodeText(this.#take())));
      this.#expected = "a colon";
    }
  }

  #endValue() {
    this.#expected = this.#closers.length === 0 ? "the end" : "a comma or a closing bracket";
    if (this.#inPart()) return;
    if (this.#length > this.#partStart) this.#parts.push({ path: [...this.#path], json: this.#take() });
    this.#path.pop();
    this.#containers = 0;
  }

  #inPart(): boolean {
    return this.#closers.length > this.#sections;
  }

  #take(): Uint8Array {
    const bytes = this.#out.subarray(this.#partStart, this.#length);
    this.#partStart = this.#length;
    return bytes;
  }

  /** Makes room for `count` bytes, and for a comma owed from the chunk before. */
  #reserve(count: number) {
    const needed = this.#length + count + 1;
    if (needed <= this.#out.length) return;
    const larger = new Uint8Array(Math.ceil(needed * 1.5));
    larger.set(this.#out.subarray(0, this.#length));
    this.#out = larger;
  }

  #newLine(at: number) {
    this.#line++;
    this.#lineStart = at + 1;
  }

  #fault(what: string, at: number) {
    return syntaxError("JSON", what, this.#line, at - this.#lineStart + 1);
  }
}
