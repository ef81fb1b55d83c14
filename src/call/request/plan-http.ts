// A request that the model writes itself, with the `http` toolset.

import { BridgeError } from "../../base/error.ts";
import type { JsonObject } from "../../base/json.ts";
import { kindOf } from "../../base/media-type.ts";
import { mayClimb } from "../../base/url-path.ts";
import { allOf, outgoing, setHeader, withQuery } from "../../http/outgoing.ts";
import type { Security } from "../../openapi/security.ts";
import { guardMask, Mask } from "../../policy/mask.ts";
import { guardWrites, uncheckedIn, type WriteRules } from "../../policy/writes.ts";
import { encodingFor } from "../../secrets/placeholders.ts";
import type { Setup } from "../../settings/setup.ts";
import { type CallContext, type Plan, sealed } from "../context.ts";
import { httpPager } from "../pages/pagers.ts";
import { checkSelect } from "../reply/select.ts";
import { below } from "./address.ts";
import { addCallerHeaders } from "./caller-headers.ts";
import { extentOf } from "./extent.ts";
import { filesOfHttp } from "./given-files/files-in.ts";
import { withPlaceholders } from "./placeholder-text.ts";
import { serializeBody, urlEncoded } from "./serialize-body.ts";

export interface HttpArguments {
  url: string;
  headers?: Record<string, string>;
  query?: JsonObject;
  body?: unknown;
  contentType?: string;
  _select?: string;
  _pages?: number;
  _wait?: number;
  _unchecked?: boolean;
}

/** Where relative URLs lead, and the credential that they get. */
export interface Home {
  name: string;
  base: URL;
  security: Security;
  namespace?: string;
}

export const isAbsolute = (url: string): boolean => /^\s*(?:[a-z][\w+.-]*:|\{secrets\.[\w.-]+\}:\/\/)/i.test(url);

export function planHttp(
  context: CallContext,
  method: string,
  args: HttpArguments,
  setup: Setup,
  home?: Home,
): Promise<Plan> {
  const unchecked = uncheckedIn(args._unchecked, setup.isStrict);
  return withPlaceholders(context, unchecked, (writing) => planned(writing, { method, args, unchecked }, setup, home));
}

interface HttpCall {
  method: string;
  args: HttpArguments;
  unchecked: WriteRules["unchecked"];
}

async function planned(
  context: CallContext,
  { method, args, unchecked }: HttpCall,
  setup: Setup,
  home?: Home,
): Promise<Plan> {
  const { writes, sources } = setup;
  const { author } = context;
  const masked = sources.flatMap(({ mask = [] }) => mask);
  checkSelect(args._select);
  const { placeholders } = context.egress;
  const url = home
    ? joined(home, placeholders.inText(args.url, encodeURIComponent, author))
    : placeholders.inUrl(args.url, author);
  const query = Object.entries(args.query ?? {}).filter(([, value]) => value !== null);
  const pairs = urlEncoded(Object.fromEntries(query.map(([name, value]) => [name, sealed(context, value)])));
  const request = outgoing(method, withQuery(url, pairs ? [pairs] : []), {
    security: home?.security ?? [],
    namespace: home?.namespace,
    guard: allOf(
      masked.length > 0 ? guardMask(unchecked) : undefined,
      guardWrites({ policy: writes, confirmed: context.confirmed, unchecked }),
    ),
  });
  addCallerHeaders(request, context, args.headers ?? {}, home !== undefined);

  const notes: string[] = [];
  let fetchFiles: Plan["fetchFiles"];
  if (args.body !== undefined && args.body !== null && args.body !== "") {
    if (method === "GET" || method === "HEAD") {
      throw new BridgeError("invalid_arguments", `${method} cannot have a body. Use query, or another method.`);
    }
    const named = args.contentType ?? request.ownHeaders.get("content-type");
    const files = await filesOfHttp(context, args.body, named);
    const mediaType = named ?? "application/json";
    const form = files?.bodies[0] ?? { mediaType, kind: kindOf(mediaType), encoding: {} };
    const { content, contentType } =
      typeof args.body === "string"
        ? { content: [placeholders.inText(args.body, encodingFor(mediaType), author)], contentType: mediaType }
        : await serializeBody(sealed(context, files?.body ?? args.body), form);
    request.body = content;
    // One that came from the caller's headers may hold a secret, and stays among them.
    setHeader(
      request.ownHeaders.has("content-type") ? request.ownHeaders : request.headers,
      "content-type",
      contentType,
    );
    fetchFiles = files?.fetcher(request, (body) => planHttp(context, method, { ...args, body }, setup, home));
    if (files && !fetchFiles) notes.push(...(await files.attachTo(request)));
  }
  const about = {
    api: home?.name ?? url.host,
    operation: `http-${method.toLowerCase()}`,
    role: context.egress.caller.rights?.openRole,
  };
  return {
    request,
    fetchFiles,
    about,
    select: args._select,
    ...extentOf(args, context),
    deadline: Infinity,
    pager: httpPager(args, request.url),
    with: (call) => planHttp(context, method, { ...args, ...call.args }, setup, home),
    mask: masked.length > 0 ? new Mask(masked) : undefined,
    declaredHeaders: [],
    notes,
  };
}

function joined({ base: root }: Home, relative: string): URL {
  const [path = "", ...query] = relative.replace(/#.*/s, "").split("?");
  const url = below(root, path.replace(/^(?!\/|$)/, "/"), [query.join("?")]);
  const isBelow = `${url.pathname}/`.startsWith(root.pathname.replace(/\/*$/, "/"));
  if (isBelow && !/^[/\\]{2}/.test(path) && (root.pathname === "/" || !mayClimb(url.pathname))) return url;
  throw new BridgeError(
    "invalid_arguments",
    "A relative url must stay below the API's base URL. Give a full URL instead.",
  );
}
