import { decodeText } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { parseExact } from "../../base/exact-json.ts";
import { type JsonObject, member, objectIn, put } from "../../base/json.ts";
import { inMib, MAX_SPEC_BYTES } from "../../base/limits.ts";
import { valueAt } from "../../base/pointer.ts";
import type { Chunks, Peeked } from "../../base/streams.ts";
import { JsonSlicer } from "./json-slicer.ts";
import { IN_SECTIONS, type Layout, type Part, type Slicer } from "./slicer.ts";
import { YamlSlicer } from "./yaml-slicer.ts";

/** What a slicer makes of this much is garbage before the collector can take it for long-lived. */
const STEP_BYTES = 32 * 1024;

/** Counts the bytes of all files of one spec against the limit. */
export class Allowance {
  #spent = 0;

  spend(bytes: number) {
    this.#spent += bytes;
    if (this.#spent <= MAX_SPEC_BYTES) return;
    throw new BridgeError(
      "too_large",
      `It is over the limit of ${inMib(MAX_SPEC_BYTES)}, counted after decompression and alias expansion. Split it into several specs.`,
    );
  }
}

/** The parts of a JSON or YAML file, a few at a time. Their bytes are lent until the next are asked for. */
export async function* partsOf(file: Peeked, layout: Layout, allowance = new Allowance()): AsyncIterable<Part[]> {
  if (!looksLikeJson(file)) return yield* sliced(file.chunks, new YamlSlicer(layout), allowance);
  if (!file.complete) return yield* sliced(file.chunks, new JsonSlicer(layout), allowance);
  allowance.spend(file.start.length);
  try {
    yield slicedAtOnce(file.start, new JsonSlicer(layout));
  } catch (notJson) {
    // YAML in flow style starts with a brace too. If it is not that either, the author meant JSON.
    try {
      yield slicedAtOnce(file.start, new YamlSlicer(layout));
    } catch {
      throw notJson;
    }
  }
}

/** A whole document as one value, or undefined if it comes to more than `limit` bytes of compact JSON. */
export async function readValue(file: Peeked, limit: number): Promise<unknown> {
  const holder: JsonObject = {};
  let bytes = 0;
  for await (const parts of partsOf(file, IN_SECTIONS)) {
    for (const { path, json } of parts) {
      bytes += json.length;
      if (bytes > limit) return undefined;
      const steps = ["document", ...path];
      const parent = objectIn(valueAt(holder, steps.slice(0, -1)));
      const key = steps.at(-1) ?? "";
      put(parent, key, json.length > 0 ? parseExact(decodeText(json)) : objectIn(member(parent, key)));
    }
  }
  return holder.document ?? null;
}

/** A file that opens with nothing but blanks goes to the JSON slicer, which skips them fastest. */
function looksLikeJson({ start, complete }: Peeked): boolean {
  const first = start.findIndex((byte) => byte > 32);
  if (first < 0) return !complete;
  return /^(?:[{[]|\/[/*])/.test(decodeText(start.subarray(first, first + 2)));
}

async function* sliced(chunks: Chunks, slicer: Slicer, allowance: Allowance): AsyncIterable<Part[]> {
  for await (const chunk of chunks) {
    allowance.spend(chunk.length);
    for (let at = 0; at < chunk.length; at += STEP_BYTES) yield slicer.write(chunk.subarray(at, at + STEP_BYTES));
  }
  yield slicer.end();
}

const slicedAtOnce = (bytes: Uint8Array, slicer: Slicer): Part[] => [...slicer.write(bytes), ...slicer.end()];
