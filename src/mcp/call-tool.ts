import type { CallToolResult } from "@modelcontextprotocol/server";
import { asBridgeError, BridgeError } from "../base/error.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { sizeOf } from "../base/json-size.ts";
import { MIB } from "../base/limits.ts";
import { shorten } from "../base/text.ts";
import { MAX_FOLLOW_UPS } from "../call/context.ts";
import { logLine, logRefusal } from "../call/log.ts";
import { cutResult } from "../call/reply/cut-result.ts";
import type { Progress } from "../jobs/job.ts";
import type { Connection } from "./connection.ts";
import { findTool } from "./find-tool.ts";
import { RpcError } from "./rpc-error.ts";
import type { Output } from "./tools/tool.ts";

/** What the transport offers one call. */
export interface Channel {
  id: string | number;
  signal: AbortSignal;
  progress: Progress;
  /** Undefined where the client cannot be asked. */
  elicitation?: "unasked" | "accepted" | "refused";
  /** Whether the client can show the person a link, and has not been asked to yet. */
  mayOpenUrl?: boolean;
}

/** The keys of the two things that are ever asked. */
export const CONFIRMATION = "confirm";
export const ACCOUNT = "account";

/** Of base64. It is the least that a major model API takes. */
const MAX_IMAGE_CHARS = 5 * MIB;

const ALREADY_WROTE =
  " This call has already sent a write, which calling it again would repeat. Make only the remaining calls, one by one.";

export async function callTool(connection: Connection, name: string, given: JsonObject, channel: Channel) {
  const { signal, progress, elicitation } = channel;
  const { egress, upstreamHeaders, files } = connection.resources;
  const { __confirmed, ...args } = given;
  // Where the person can be asked, the model's word for it does not count.
  const confirmed = elicitation ? elicitation === "accepted" : __confirmed === true;
  const writes = { sent: 0 };
  try {
    if (elicitation === "refused") {
      throw new BridgeError("writes_denied", "The person did not agree to this write. Nothing was sent.");
    }
    const run = await findTool(connection, name);
    const context = {
      egress,
      upstreamHeaders,
      files,
      signal,
      confirmed,
      progress,
      room: connection.maxChars,
      writes,
      followUps: { left: MAX_FOLLOW_UPS },
    };
    return toResult(
      await withinLimits(await run(args, { connection, context, progress }), connection),
      connection.maxChars,
    );
  } catch (thrown) {
    // The tool's name is the caller's text, and stays out of the log.
    const about = { role: connection.setup.sources[0]?.role };
    if (thrown instanceof RpcError) logLine(egress, "refusal", about, { status: "unknown_tool" });
    const error = egress.worded(asBridgeError(logRefusal(egress, about, thrown)));
    // A client answers a question by repeating the whole call.
    if (error.code === "account_required" || error.code === "confirmation_required") {
      if (writes.sent > 0) error.message += ALREADY_WROTE;
      else if (error.code === "account_required" && channel.mayOpenUrl) return invitation(String(error.details.url));
      else if (error.code === "confirmation_required" && elicitation === "unasked")
        return question(String(error.details.action), args);
    }
    const data = { error: egress.redactor.value(error.toJSON()) };
    return toResult({ data, isError: true, advice: "Fix what is shown, and call again." }, connection.maxChars);
  }
}

/** With stored files, what would be cut is kept in one, and `files=link` leaves a file's own block out. */
async function withinLimits(
  output: Output,
  { resources: { egress, files }, setup, maxChars }: Connection,
): Promise<Output> {
  if ("text" in output || !files) return output;
  const block = setup.files === "link" && output.data.file ? undefined : output.block;
  if (!egress.hasSent || sizeOf(output.data, maxChars) <= maxChars) return { ...output, block };
  const { cutIntoFile } = await import("../call/files/keep-cut.ts");
  return { ...output, block, data: await cutIntoFile({ egress, files }, output.data, maxChars, output.advice) };
}

function toResult(output: Output, maxChars: number): CallToolResult {
  if ("text" in output) return { content: [{ type: "text", text: output.text }] };
  const { block, isError, advice = "body" in output.data ? undefined : "Ask for less." } = output;
  const data = cutResult(output.data, maxChars, advice);
  const content: CallToolResult["content"] = [{ type: "text", text: JSON.stringify(data) }];
  if (block) {
    const { mimeType, base64, uri } = block;
    // Model APIs refuse a whole request over an image in any other format, or one that is too large.
    const type =
      /^image\/(?:png|jpeg|gif|webp)$/.test(mimeType) && base64.length <= MAX_IMAGE_CHARS
        ? "image"
        : mimeType.startsWith("audio/")
          ? "audio"
          : undefined;
    content.push(
      type ? { type, mimeType, data: base64 } : { type: "resource", resource: { uri, mimeType, blob: base64 } },
    );
  }
  return { content, structuredContent: data, ...(isError && { isError }) };
}

async function invitation(url: string) {
  const { inputRequired } = await import("./sdk.ts");
  const request = inputRequired.elicitUrl({
    message: "This API is called with your own account. Connect it, and then go on.",
    url,
  });
  return inputRequired({ inputRequests: { [ACCOUNT]: request } });
}

const eachLast = ({ _each, ...others }: JsonObject) => ({ ...others, _each });

async function question(action: string, args: JsonObject) {
  const { inputRequired } = await import("./sdk.ts");
  // A long list of items comes last, so that the cut does not hide what they share.
  const shown = { ...eachLast(args), ...(isObject(args.arguments) && { arguments: eachLast(args.arguments) }) };
  const details = Object.keys(args).length > 0 ? `\n\n${shorten(JSON.stringify(shown, null, 2), 4000)}` : "";
  const request = inputRequired.elicit({
    message: `Allow this write?\n\n${action}${details}`,
    requestedSchema: { type: "object", properties: {} },
  });
  return inputRequired({ inputRequests: { [CONFIRMATION]: request } });
}
