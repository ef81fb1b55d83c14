// The protocol itself, for both eras, is the SDK's business.

import type { ServerContext } from "@modelcontextprotocol/server";
import { within } from "../base/concurrency.ts";
import { BridgeError } from "../base/error.ts";
import { isObject, objectIn } from "../base/json.ts";
import type { Lease } from "../base/memory-budget.ts";
import { VERSION } from "../base/version.ts";
import { ACCOUNT, type Channel, CONFIRMATION } from "./call-tool.ts";
import { finalResult } from "./final-result.ts";
import { instructionsFor } from "./instructions.ts";
import { answer, isHandshake, METHODS, type MethodName, type Session } from "./methods.ts";
import { redactedText, redactMessage } from "./redact-message.ts";
import type { RpcError } from "./rpc-error.ts";
import { CLIENT_CAPABILITIES_META_KEY, createMcpHandler, inputResponse, ProtocolError, Server } from "./sdk.ts";

/** Clients give a handshake little time. A spec that takes longer goes on loading for the tool list. */
const HANDSHAKE_MS = 8000;

const CAPABILITIES = { tools: {}, resources: {}, prompts: {}, completions: {}, logging: {} };

/** `lease` is the memory of `message`. An event stream is returned before its work ends, so that work extends it. */
export async function serveWithSdk(
  request: Request,
  message: unknown,
  session: Session,
  lease: Lease,
): Promise<Response> {
  const instructions = isHandshake(objectIn(message).method) ? await instructionsOf(session) : undefined;
  // Host and Origin were checked on the way in. The handler wants one exact path, and both types in `Accept`.
  const handler = createMcpHandler(() => serverFor(session, instructions, lease), {
    corsOptions: false,
    allowedOriginHostnames: "*",
  });
  const headers = new Headers(request.headers);
  headers.set("accept", "application/json, text/event-stream");
  const inner = new Request("https://specspan.invalid/mcp", { method: "POST", headers, signal: request.signal });
  const response = await handler.fetch(inner, { parsedBody: message });
  const wantsEvents = request.headers.get("accept")?.includes("text/event-stream");
  if (!response.headers.get("content-type")?.includes("event-stream")) return response;
  return wantsEvents ? extending(lease, response) : asJson(response, message);
}

/** The same response, with `lease` kept until the SDK has written its last event. */
function extending(lease: Lease, response: Response): Response {
  if (!lease.isCounted() || !response.body) return response;
  // Without backpressure, so that a client that does not read cannot keep the lease.
  const { readable, writable } = new TransformStream({}, undefined, { highWaterMark: Number.MAX_SAFE_INTEGER });
  lease.extend(response.body.pipeTo(writable));
  return new Response(readable, response);
}

async function instructionsOf({ connection, redactor }: Session): Promise<string | undefined> {
  const text =
    connection instanceof BridgeError
      ? connection.message
      : await within(
          HANDSHAKE_MS,
          connection.consistently(() => instructionsFor(connection)),
        );
  return text && redactedText(text, redactor);
}

function serverFor(session: Session, instructions: string | undefined, lease: Lease): Server {
  const server = new Server({ name: "specspan", version: VERSION }, { capabilities: CAPABILITIES, instructions });
  for (const name of Object.keys(METHODS) as MethodName[]) {
    server.setRequestHandler(name, async ({ params }, context) => {
      const work = answer(session, name, objectIn(params), channelOf(context, session));
      // A client that hangs up ends the stream before the work has stopped.
      lease.extend(work);
      const result = await work.catch(({ code, message, data }: RpcError) => {
        throw new ProtocolError(code, message, data);
      });
      // The table of methods is typed as a whole, and the SDK wants each method's own result type.
      return finalResult(result, session) as never;
    });
  }
  return server;
}

function channelOf({ mcpReq }: ServerContext, { redactor }: Session): Channel {
  const progressToken = mcpReq._meta?.progressToken;
  return {
    id: mcpReq.id,
    signal: mcpReq.signal,
    elicitation: elicitationOf(mcpReq),
    mayOpenUrl:
      isObject(objectIn(capabilitiesOf(mcpReq).elicitation).url) &&
      inputResponse(mcpReq.inputResponses, ACCOUNT).kind !== "elicit",
    async progress(progress, total, message) {
      if (progressToken === undefined) return;
      const params = redactMessage({ progressToken, progress, total, message }, redactor);
      await mcpReq.notify({ method: "notifications/progress", params }).catch(() => {});
    },
  };
}

const capabilitiesOf = ({ envelope }: ServerContext["mcpReq"]) =>
  objectIn(objectIn(envelope)[CLIENT_CAPABILITIES_META_KEY]);

/** A stateless server can ask only on protocol 2026-07-28, where the client repeats the call with the answer. */
function elicitationOf(request: ServerContext["mcpReq"]): Channel["elicitation"] {
  const { inputResponses } = request;
  const { elicitation } = capabilitiesOf(request);
  if (!isObject(elicitation) || (elicitation.url && !elicitation.form)) return undefined;
  const response = inputResponse(inputResponses, CONFIRMATION);
  if (response.kind !== "elicit") return "unasked";
  return response.action === "accept" && !Object.values(response.content ?? {}).includes(false)
    ? "accepted"
    : "refused";
}

/** For a client that takes no event stream: the answers alone. */
async function asJson(response: Response, asked: unknown): Promise<Response> {
  const events = Array.from((await response.text()).matchAll(/^data: ?(\S[^\n]*)/gm), ([, json = ""]) => json);
  const answers = events.filter((json) => "id" in JSON.parse(json));
  const body = Array.isArray(asked) ? `[${answers.join(",")}]` : answers[0];
  return new Response(body, { status: response.status, headers: { "content-type": "application/json" } });
}
