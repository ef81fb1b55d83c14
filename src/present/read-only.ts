// Which read-only fields a request shows all the same.

import type { Schema } from "../openapi/model.ts";

export interface Standing {
  /** Whether it is a member that its parent requires, or an item or a variant of one. */
  isRequiredMember?: boolean;
}

/** A reference such as `{id, type}` often reuses a reply's schema, and without its read-only id it would name nothing. */
export const mayIdentify = (readOnly: Schema["readOnly"], field: Standing, object: Standing): boolean =>
  readOnly === "bySpec" && field.isRequiredMember === true && object.isRequiredMember === true;
