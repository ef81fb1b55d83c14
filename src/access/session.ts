// From a request that has been let in to the connection that it describes.
import { decodeIfUtf8, fromBase64 } from "../base/bytes.ts";
import { asBridgeError } from "../base/error.ts";
import { percentDecode } from "../base/text.ts";
import { Egress } from "../egress/egress.ts";
import { obtainedTokens } from "../egress/oauth-tokens.ts";
import { type HeaderMap, setHeader } from "../egress/outgoing.ts";
import type { Session } from "../mcp/methods.ts";
import { connect } from "../mcp/toolbox.ts";
import { credentialsIn } from "../secrets/caller-credentials.ts";
import { hasPlaceholder } from "../secrets/placeholders.ts";
import { Redactor } from "../secrets/redactor.ts";
import { Vault } from "../secrets/vault.ts";
import type { Env } from "../settings/env.ts";
import { badOption, type Pairs, parseOptions, splitQuery } from "../settings/options.ts";
import type { Settings } from "../settings/settings.ts";
import { setupOf } from "../settings/setup.ts";
import type { Visitor } from "./admit.ts";

/** The options in a URL: in its query, and in the path forms `/mcp/<name>` and `/mcp/c/<base64url>`. */
export function optionsIn({ pathname, search }: URL): Pairs | undefined {
  const [, , first, second, ...more] = pathname.replace(/\/$/, "").split("/");
  const query = splitQuery(search.slice(1));
  if (first === undefined) return query;
  if (second === undefined) return [["api", percentDecode(first)], ...query];
  const bytes = first === "c" && more.length === 0 ? fromBase64(percentDecode(second)) : undefined;
  const packed = bytes && decodeIfUtf8(bytes);
  return packed === undefined ? undefined : [...splitQuery(packed.replace(/^\?/, "")), ...query];
}

export interface Arrival {
  request: Request;
  pairs: Pairs;
  visitor: Visitor;
}

export async function openSession(
  { request, pairs, visitor }: Arrival,
  env: Env,
  settings: Settings,
  ctx: ExecutionContext,
): Promise<Session> {
  const vault = visitor.trusted ? await Vault.open(settings) : Vault.EMPTY;
  const redactor = new Redactor(vault.finder);
  if (visitor.trusted) for (const token of obtainedTokens()) redactor.add(token);
  if (visitor.proof && !settings.accessTokens.includes(visitor.proof)) redactor.add(visitor.proof);
  try {
    const setup = setupOf(parseOptions(pairs), settings, visitor.trusted);
    const { upstreamHeaders, specHeaders } = callerHeaders(request, visitor);
    for (const value of credentialsIn([...upstreamHeaders, ...specHeaders])) {
      if (visitor.trusted && settings.accessTokens.includes(value))
        throw badOption("An access token of this Worker is never forwarded. Send the API's own credential.");
      if (!hasPlaceholder(value)) redactor.add(value);
    }
    if (setup.sources.length > 1 && upstreamHeaders.size + specHeaders.size > 0) {
      throw badOption(
        "With several APIs, it is not clear which your X-Upstream-*, X-Spec-* or Authorization header is for. Connect to each apart.",
      );
    }
    const egress = new Egress(settings, vault, redactor);
    const waitUntil = (work: Promise<unknown>) => ctx.waitUntil(work);
    const connection = connect(setup, {
      egress,
      upstreamHeaders,
      specHeaders,
      kv: env.SPECS,
      loader: env.LOADER,
      waitUntil,
    });
    const marks = [
      visitor.proof,
      request.url,
      ...upstreamHeaders.values(),
      ...["cf-connecting-ip", "user-agent"].map((name) => request.headers.get(name)),
    ];
    return { connection, redactor, caller: visitor.trusted ? marks.join(" ") : undefined };
  } catch (error) {
    return { connection: asBridgeError(error), redactor };
  }
}

function callerHeaders({ headers }: Request, { authorization }: Visitor) {
  const upstreamHeaders: HeaderMap = new Map(authorization ? [["authorization", authorization]] : []);
  const specHeaders: HeaderMap = new Map();
  for (const [name, value] of headers) {
    if (name.startsWith("x-upstream-")) setHeader(upstreamHeaders, name.slice("x-upstream-".length), value);
    else if (name.startsWith("x-spec-")) setHeader(specHeaders, name.slice("x-spec-".length), value);
  }
  return { upstreamHeaders, specHeaders };
}
