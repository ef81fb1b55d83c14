// Routes and wiring.
import { admit } from "./access/admit.ts";
import { isOAuthPath, serveOAuth } from "./access/oauth/routes.ts";
import { foreignness, withCors } from "./access/origins.ts";
import { openSession, optionsIn } from "./access/session.ts";
import { asBridgeError } from "./base/error.ts";
import { MIB } from "./base/limits.ts";
import { readUpTo } from "./base/streams.ts";
import { VERSION } from "./base/version.ts";
import { refusal, serveMcp } from "./mcp/serve.ts";
import { assetAt } from "./page/assets.ts";
import { serveInspection } from "./page/inspect.ts";
import type { Env } from "./settings/env.ts";
import { type Settings, settingsOf } from "./settings/settings.ts";

const CONNECTION_PATH = /^\/(?:mcp|inspect)(?:\/|$)/;

export default {
  async fetch(request, env, ctx) {
    // All that is left to fail here is a setting. Nothing is served until it is mended.
    const response = await route(request, env, ctx).catch((error) => refusal(500, asBridgeError(error).message));
    // Run locally, a request that is refused unread costs the client its connection, and the next request on it.
    if (!request.bodyUsed) await readUpTo(request, MIB);
    return response;
  },
} satisfies ExportedHandler<Env>;

async function route(request: Request, env: Env, ctx: ExecutionContext): Promise<Response> {
  const url = new URL(request.url);
  const path = url.pathname;
  if (path === "/health") return Response.json({ status: "ok", version: VERSION });
  if (isOAuthPath(path) && settingsOf(env).access === "oauth")
    return serveOAuth(request, url, env, settingsOf(env), ctx);
  if (!CONNECTION_PATH.test(path))
    return assetAt(path) ?? refusal(404, "There is nothing here. MCP is served at /mcp?spec=<url>.");

  if (request.method !== "POST" && request.method !== "OPTIONS") {
    return refusal(405, "This server speaks Streamable HTTP, and takes only POST. For stdio, use mcp-remote.", {
      allow: "POST",
    });
  }
  const settings = settingsOf(env);
  const foreign = foreignness(request, url, settings);
  if (foreign) return refusal(403, foreign);
  const isPreflight = request.method === "OPTIONS";
  return withCors(
    isPreflight ? new Response(null, { status: 204 }) : await serve(request, url, env, settings, ctx),
    request,
  );
}

async function serve(
  request: Request,
  url: URL,
  env: Env,
  settings: Settings,
  ctx: ExecutionContext,
): Promise<Response> {
  const pairs = optionsIn(url);
  if (!pairs) return refusal(404, "The path must be /mcp, /mcp/<name> or /mcp/c/<base64url of the query string>.");
  const visitor = await admit(request, url, pairs.find(([name]) => name === "token")?.[1], env, settings);
  if (visitor instanceof Response) return visitor;
  const session = await openSession({ request, pairs, visitor }, env, settings, ctx);
  return url.pathname.startsWith("/mcp") ? serveMcp(request, session) : serveInspection(request, session);
}
