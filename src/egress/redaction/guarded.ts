import type { Namespace } from "../../settings/namespaces.ts";

/** A value that must not come back, and may go only where its namespace may. An access token has none. */
export interface Guarded {
  /** For messages. */
  name: string;
  namespace?: Namespace;
  value: string;
}
