import { BridgeError } from "../base/error.ts";
import { addCookie, type Outgoing, setHeader } from "../egress/outgoing.ts";
import { namedCredentialsIn } from "../secrets/caller-credentials.ts";
import { hasPlaceholder, Placeholders } from "../secrets/placeholders.ts";
import type { CallContext } from "./context.ts";

const MAX_HEADERS = 100;
const MAX_HEADER_CHARS = 32_768;

/** Adds the headers that the model gave, and then the connection's, which the person chose and so win. */
export function addCallerHeaders(request: Outgoing, context: CallContext, given: Record<string, string>, toApi = true) {
  const { vault, redactor } = context.egress;
  const fromModel = Object.entries(given).map(([name, value]): [string, string] => [name.toLowerCase(), value]);
  if (fromModel.length > MAX_HEADERS || fromModel.flat().join("").length > MAX_HEADER_CHARS) {
    throw new BridgeError(
      "too_large",
      `A call may add ${MAX_HEADERS} headers, of ${MAX_HEADER_CHARS} characters in all. Send fewer.`,
    );
  }
  for (const value of namedCredentialsIn(fromModel)) if (!hasPlaceholder(value)) redactor.add(value);

  const add = (headers: Iterable<[string, string]>, placeholders: Placeholders) => {
    for (const [name, template] of headers) {
      const value = placeholders.inText(template);
      if (name === "cookie") addCookie(request.ownHeaders, value);
      else setHeader(request.ownHeaders, name, value);
    }
    for (const secret of placeholders.used) request.secrets.headers.add(secret);
  };
  add(fromModel, new Placeholders(vault, context.placeholderMark));
  if (toApi) add(context.upstreamHeaders, new Placeholders(vault));
}
