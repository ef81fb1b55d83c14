export const MIB = 1024 * 1024;

/** All files of one spec together, after decompression and alias expansion. */
export const MAX_SPEC_BYTES = 64 * MIB;
export const MAX_SPEC_FILES = 5000;
/** Of a document, of arguments, and of a reply that is read as JSON. */
export const MAX_DEPTH = 256;
/** Of an MCP request, and of an upstream reply. */
export const MAX_MESSAGE_BYTES = 10 * MIB;

export const inMib = (bytes: number): string => `${bytes / MIB} MiB`;
