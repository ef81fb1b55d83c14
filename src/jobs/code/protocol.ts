// What crosses between the Worker and the sandbox. It is all JSON text, so no object can carry a capability.

/** Answers `[method, ...arguments]` with `{value}` or `{error: {code, message}}`. */
export type Host = (request: string) => Promise<string>;

export interface ProgramOutcome {
  /** The JSON of what the program returned. */
  result?: string;
  logs: string[];
  error?: { message: string; stack: string; code?: string };
}

export const MAX_TICKS = 20_000_000;
export const MAX_OUTPUT_CHARS = 1_000_000;
