// Routes and wiring.
import { admit } from "./access/admit.ts";
import { type Arrival, optionsIn } from "./access/arrival.ts";
import { isOAuthPath, serveOAuth } from "./access/oauth/routes.ts";
import { foreignness, withCors } from "./access/origins.ts";
import { openSession } from "./access/session.ts";
import { asBridgeError } from "./base/error.ts";
import { readUpTo } from "./base/streams.ts";
import { VERSION } from "./base/version.ts";
import { refusal, serveMcp } from "./mcp/serve.ts";
import { assetAt } from "./page/assets.ts";
import { serveInspection } from "./page/inspect.ts";
import type { Env } from "./settings/env.ts";
import { settingsOf } from "./settings/settings.ts";

const CONNECTION_PATH = /^\/(?:mcp|inspect)(?:\/|$)/;

export default {
  async fetch(request, env, ctx) {
    // All that is left to fail here is a setting. Nothing is served until it is mended.
    const response = await route(request, env, ctx).catch((error) => refusal(500, asBridgeError(error).message));
    // Run locally, a request that is refused unread costs the client its connection, and the next request on it.
    if (!request.bodyUsed) await readUpTo(request, 0);
    return response;
  },
} satisfies ExportedHandler<Env>;

async function route(request: Request, env: Env, ctx: ExecutionContext): Promise<Response> {
  const url = new URL(request.url);
  if (url.pathname === "/health") return Response.json({ status: "ok", version: VERSION });
  const asset = assetAt(url.pathname);
  if (asset) return asset;

  const arrival: Arrival = { request, url, env, ctx, settings: settingsOf(env) };
  if (arrival.settings.access === "oauth" && isOAuthPath(url.pathname)) return serveOAuth(arrival);
  if (!CONNECTION_PATH.test(url.pathname)) return refusal(404, "There is nothing here. MCP is at /mcp?spec=<url>.");
  const foreign = foreignness(arrival);
  return foreign ? refusal(403, foreign) : withCors(await serveConnection(arrival), request);
}

async function serveConnection(arrival: Arrival): Promise<Response> {
  const { request, url } = arrival;
  if (request.method === "OPTIONS") return new Response(null, { status: 204 });
  if (request.method !== "POST") {
    return refusal(405, "This is Streamable HTTP, which takes only POST. For stdio, use mcp-remote.", {
      allow: "POST",
    });
  }
  const options = optionsIn(url);
  if (!options) return refusal(404, "The path must be /mcp, /mcp/<name> or /mcp/c/<base64url of the query string>.");
  const visitor = await admit(arrival, options);
  if (visitor instanceof Response) return visitor;
  const session = await openSession(arrival, options, visitor);
  return url.pathname.startsWith("/mcp") ? serveMcp(request, session) : serveInspection(request, session);
}
