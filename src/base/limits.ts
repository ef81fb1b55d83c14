import { BridgeError } from "./error.ts";

export const MIB = 1024 * 1024;

/** All files of one spec together, after decompression and alias expansion. */
export const MAX_SPEC_BYTES = 64 * MIB;
export const MAX_SPEC_FILES = 5000;
/** The index of a spec stays in memory. These are over twice what the largest public spec needs. */
export const MAX_OPERATIONS = 50_000;
export const MAX_PARTS = 100_000;
/** Of a spec's path or server. */
export const MAX_URL_CHARS = 2000;
/** Objects and arrays in one piece of JSON. Ten megabytes of `{},` would fill the isolate's heap. */
export const MAX_CONTAINERS = 1_000_000;
/** Of a document, of arguments, and of a reply that is read as JSON. */
export const MAX_DEPTH = 256;
/** Of an MCP request, and of an upstream reply. */
export const MAX_MESSAGE_BYTES = 10 * MIB;
/** Of a stored file. */
export const MAX_FILE_BYTES = 200 * MIB;
export const MIN_RESULT_CHARS = 500;

/** How much of a file is looked at to tell what kind it is. */
export const OPENING_CHARS = 20_000;

export const inMib = (bytes: number): string => `${bytes / MIB} MiB`;

export const tooMany = (limit: number, what: string) =>
  new BridgeError("too_large", `It has more than the limit of ${limit} ${what}. Split it into several specs.`);
