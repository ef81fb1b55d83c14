// PUT to an upload's URL, from the picker or from `curl -T`.
import type { RequestContext } from "../../access/request-context.ts";
import { asBridgeError, type ErrorCode } from "../../base/error.ts";
import { essenceOf } from "../../base/media-type.ts";
import type { Chunks } from "../../base/streams.ts";
import { percentDecode } from "../../base/text.ts";
import type { NewFile } from "../../files/file-store.ts";
import type { LinkedFile } from "../../files/linked-file.ts";
import { typeOfName } from "../../files/type-of-name.ts";
import { receiveUpload } from "../../files/upload.ts";
import { refusal } from "../../mcp/serve.ts";
import { logTransfer } from "./log.ts";

const STATUSES: Partial<Record<ErrorCode, number>> = {
  timeout: 408,
  invalid_arguments: 409,
  too_large: 413,
  busy: 503,
};

/** What clients send when they have not been told a type. */
const DEFAULT_TYPES = ["", "application/octet-stream", "application/x-www-form-urlencoded"];

export async function takeUpload({ request, ctx }: RequestContext, linked: LinkedFile, chunks: Chunks) {
  const answer = describe(request.headers, linked.nameInUrl)
    .then((announced) => receiveUpload(linked, announced, chunks))
    .then(
      (uploaded) => {
        logTransfer("upload", linked, 201, uploaded.bytes);
        return Response.json(uploaded, { status: 201 });
      },
      (error) => {
        const { code, message } = asBridgeError(error);
        const status = STATUSES[code] ?? 400;
        logTransfer("upload", linked, status);
        return refusal(status, message);
      },
    );
  // If the client hangs up, its rows must still be deleted and its share of the quota given back.
  ctx.waitUntil(answer);
  return answer;
}

async function describe(headers: Headers, nameInUrl: string): Promise<NewFile> {
  const name = nameInUrl || nameIn(headers.get("content-disposition") ?? "") || "upload";
  const type = headers.get("content-type") ?? "";
  const length = headers.get("content-length");
  return {
    name,
    type: DEFAULT_TYPES.includes(essenceOf(type)) ? await typeOfName(name) : type,
    bytes: length === null ? undefined : Number(length),
  };
}

/** From `attachment; filename="a.pdf"`, or from `filename*=UTF-8''a.pdf`, which wins (RFC 6266). */
function nameIn(disposition: string): string | undefined {
  const encoded = /\bfilename\*=utf-8''([^\s;]+)/i.exec(disposition)?.[1];
  const [, quoted, bare] = /\bfilename=(?:"([^"]*)"|([^\s;]+))/i.exec(disposition) ?? [];
  return encoded ? percentDecode(encoded) : (quoted ?? bare);
}
