import { BridgeError } from "../../base/error.ts";
import { addCookie } from "../../http/cookies.ts";
import { type Outgoing, setHeader } from "../../http/outgoing.ts";
import { namedCredentialsIn } from "../../secrets/likeness.ts";
import { hasPlaceholder } from "../../secrets/placeholders.ts";
import { type CallContext, sealed } from "../context.ts";
import type { GivenParameter } from "./arguments.ts";
import { inHeader } from "./serialize-parameter.ts";

const MAX_HEADERS = 100;
const MAX_HEADER_CHARS = 32_768;

/** Adds the headers that the model gave, and then the connection's, which the person chose and so win. */
export function addCallerHeaders(request: Outgoing, context: CallContext, given: Record<string, string>, toApi = true) {
  const fromModel = Object.entries(given).map(([name, value]): [string, string] => [name.toLowerCase(), value]);
  if (fromModel.length > 0) addModelHeaders(request, context, fromModel);
  if (!toApi) return;
  for (const [name, value] of context.upstreamHeaders) add(request, name, context.egress.placeholders.inText(value));
}

function addModelHeaders(request: Outgoing, context: CallContext, headers: [string, string][]) {
  if (headers.length > MAX_HEADERS || headers.flat().join("").length > MAX_HEADER_CHARS) {
    throw new BridgeError(
      "too_large",
      `A call may add ${MAX_HEADERS} headers, of ${MAX_HEADER_CHARS} characters in all. Send fewer.`,
    );
  }
  for (const value of namedCredentialsIn(headers)) if (!hasPlaceholder(value)) context.egress.redactor.add(value);
  for (const [name, value] of headers) add(request, name, String(sealed(context, value)));
}

const add = ({ ownHeaders }: Outgoing, name: string, value: string) =>
  name === "cookie" ? addCookie(ownHeaders, value) : setHeader(ownHeaders, name, value);

/** Adds the spec's defaults, where neither the caller nor the operator has set the header for this very URL. */
export function addDefaultHeaders(request: Outgoing, { egress }: CallContext, parameters: GivenParameter[]) {
  const defaults = parameters.filter(({ parameter, byDefault }) => byDefault && parameter.in === "header");
  if (defaults.length === 0) return;
  const attached = egress.credentialsFor(request).attached.filter((slot) => slot.in === "header");
  for (const { parameter, value } of defaults) {
    const name = parameter.name.toLowerCase();
    if (request.ownHeaders.has(name) || attached.some((slot) => slot.name === name)) continue;
    setHeader(request.ownHeaders, name, inHeader(value, parameter));
  }
}
