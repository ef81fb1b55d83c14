// A stored file as a result, without a call to its API.
import { decodeText } from "../../base/bytes.ts";
import { BridgeError, messageOf } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { defined, type JsonObject } from "../../base/json.ts";
import { sizeOf } from "../../base/json-size.ts";
import { inMib, MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { isAlwaysBinary, isJsonLines, kindOf } from "../../base/media-type.ts";
import { collect } from "../../base/streams.ts";
import type { OpenFile } from "../../files/file-store.ts";
import { cutResult } from "../reply/cut-result.ts";
import { checkSelect } from "../reply/select.ts";
import { selected } from "../reply/selected.ts";
import type { Storing } from "./store-body.ts";

/** What a result needs besides its text. */
const MARGIN_CHARS = 300;
const LINE_FEED = 10;

export interface FileRequest {
  id: string;
  select?: string;
  offset: number;
}

export async function readFile(
  { egress, files }: Storing,
  { id, select, offset }: FileRequest,
  room: number,
): Promise<JsonObject> {
  checkSelect(select);
  const file = await (await files()).open(id);
  if (offset > file.bytes)
    throw new BridgeError("invalid_arguments", `offset counts bytes, and the file has ${file.bytes}.`);
  return egress.withMemory(async (lease) => {
    const most = select ? MAX_MESSAGE_BYTES : room - MARGIN_CHARS;
    const read = (await collect(lease.meter(file.chunks(offset, offset + most)), most)) ?? new Uint8Array();
    if (isAlwaysBinary(file.type) || read.subarray(0, 8192).includes(0)) {
      throw new BridgeError(
        "invalid_arguments",
        `${file.name} (${file.type}) is not text, so it cannot be read here. Pass {"file": id} to an operation, or give the person its url.`,
      );
    }
    const isWhole = read.length === file.bytes;
    const { text, length } = fitting(read, offset + read.length === file.bytes, select ? Infinity : most);
    const end = offset + length;
    const rest = end < file.bytes && {
      next: { offset: end },
      hint: `${select ? `_select saw only ${inMib(MAX_MESSAGE_BYTES)}, as lines. ` : ""}These are bytes ${offset} to ${end} of ${file.bytes}. Add next to the arguments for more${select ? "" : ", or search with _select"}.`,
    };
    // An upload has not been redacted, and must be before anything selects from it.
    const body = kindOf(file.type) === "json" ? egress.redactor.json(text) : egress.redactor.text(text);
    const { data, fault } = isWhole && !rest ? await structureOf(body, file, select !== undefined) : {};
    const reply = {
      status: 200,
      headers: { "content-type": isWhole ? file.type : "text/plain" },
      body: select ? body : (data ?? body),
      ...rest,
    };
    const { status: _status, headers: _headers, ...shown } = selected({ reply, data, fault }, { select });
    return cutResult(defined(shown), room, "Pick less with _select, such as a slice [0:100].");
  });
}

/** Up to the end of a line, or else of a character, and no more than fits in `room` once it is written as JSON. */
function fitting(bytes: Uint8Array, reachesEnd: boolean, room: number): { text: string; length: number } {
  for (let most = bytes.length; ; most = Math.floor(most * 0.8)) {
    let length = most;
    if (!reachesEnd || most < bytes.length) {
      length = bytes.lastIndexOf(LINE_FEED, most - 1) + 1;
      if (length < most / 2) length = bytes.subarray(0, most).findLastIndex((byte) => (byte & 0xc0) !== 0x80);
    }
    const text = decodeText(bytes.subarray(0, length));
    if (room === Infinity || sizeOf(text, room) <= room + 2) return { text, length };
  }
}

async function structureOf(
  text: string,
  { type }: OpenFile,
  isSelectedFrom: boolean,
): Promise<{ data?: unknown; fault?: string }> {
  const mayBeJson = !isJsonLines(type) && (kindOf(type) === "json" || (isSelectedFrom && /^\s*[{[]/.test(text)));
  const json = mayBeJson ? parseIfJson(text, isSelectedFrom ? "value" : "digits") : undefined;
  if (json !== undefined || !isSelectedFrom) return { data: json };
  try {
    return { data: (await import("../reply/formats.ts")).parseFormat(text, type) };
  } catch (error) {
    return { fault: `the file cannot be read as ${type}: ${messageOf(error)}` };
  }
}
