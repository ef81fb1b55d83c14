// Places in a request: a path below a server, and where a parameter goes.

import { appendQuery, type Slot } from "../../http/outgoing.ts";
import type { Operation, Parameter } from "../../openapi/model.ts";

const KEY_NAME = /^(?:x[-_])?api[-_]?key$/i;

/** `path` below `base`. Setting the parts one by one means that no path can reach into the host. */
export function below(base: URL, path: string, pairs: string[]): URL {
  const url = new URL(base.href);
  url.pathname = base.pathname.replace(/\/+$/, "") + path;
  appendQuery(url, pairs.filter(Boolean));
  return url;
}

export const slotOf = ({ in: place, name }: Parameter): Slot | undefined =>
  place === "path" || place === "querystring"
    ? undefined
    : { in: place, name: place === "header" ? name.toLowerCase() : name };

/** Many specs have no security scheme, and ask for their key as a plain parameter. */
export function keySlotOf({ security, parameters }: Operation): Slot | undefined {
  const key = security === "undeclared" && parameters.find(({ name, required }) => required && KEY_NAME.test(name));
  return key ? slotOf(key) : undefined;
}
