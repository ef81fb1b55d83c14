// /files/<key><link>[/<name>]. The URL is the only credential.
import { overRate } from "../../access/rate-limit.ts";
import type { RequestContext } from "../../access/request-context.ts";
import { fileAt } from "../../files/linked-file.ts";
import { refusal } from "../../mcp/serve.ts";
import { download } from "./download.ts";

export async function serveFiles(context: RequestContext): Promise<Response> {
  const { request, url, env } = context;
  const tooMany = await overRate(context);
  if (tooMany) return tooMany;
  const linked = env.FILES && (await fileAt(env.FILES, url.pathname));
  if (linked?.head.bytes === undefined || linked.head.isUpload) {
    return refusal(404, "There is no file at this link. A link lasts an hour, so ask for a new one.");
  }
  if (!["GET", "HEAD"].includes(request.method)) return refusal(405, "This link takes GET.", { allow: "GET, HEAD" });
  return download(request, linked, linked.head.bytes);
}
