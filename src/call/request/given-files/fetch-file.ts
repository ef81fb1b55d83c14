// `{url}`: a download into the caller's store, from where it is sent with its length.

import { BridgeError } from "../../../base/error.ts";
import type { Chunks } from "../../../base/streams.ts";
import { percentDecode } from "../../../base/text.ts";
import { FILES_PATH } from "../../../files/file-ref.ts";
import type { FileStore } from "../../../files/file-store.ts";
import { refuseWrites } from "../../../http/methods.ts";
import { type Outgoing, outgoing, shown } from "../../../http/outgoing.ts";
import { hasPlaceholder } from "../../../secrets/placeholders.ts";
import { mayHoldMarker } from "../../../secrets/stand-ins.ts";
import { isConfined } from "../../../settings/caller.ts";
import type { CallContext } from "../../context.ts";
import { logLater } from "../../log.ts";
import { typeOfName } from "../files.ts";
import { type FoundFile, placeOf } from "./references.ts";

/** Throws unless the caller may fetch it. */
export function downloadOf({ egress }: CallContext, file: FoundFile): Outgoing {
  if (isConfined(egress.caller)) {
    throw new BridgeError(
      "forbidden_url",
      `Nothing was sent. Your role may not fetch a URL. Give ${placeOf(file)} as {"file": id}, with the id of a result's file or of request_upload.`,
    );
  }
  const url = URL.parse(file.address);
  if (!url || url.username || url.password || hasPlaceholder(file.address) || mayHoldMarker(url.href)) {
    throw new BridgeError(
      "invalid_arguments",
      `Nothing was sent. ${placeOf(file)}.url must be a full URL, with no password and no placeholder.`,
    );
  }
  // An upload's link serves the picker, which would go in the file's place.
  if (url.origin === egress.origin && url.pathname.startsWith(FILES_PATH)) {
    throw new BridgeError(
      "invalid_arguments",
      `Nothing was sent. ${placeOf(file)}.url is the link of a stored file, which is for people. Give {"file": id} with its id.`,
    );
  }
  const request = outgoing("GET", url, { isAnonymous: true, guard: refuseWrites });
  egress.check(request);
  return request;
}

/** Gives the stored file's id. */
export async function fetchFile({ egress, signal }: CallContext, store: FileStore, request: Outgoing): Promise<string> {
  const started = Date.now();
  const log = logLater(egress, { api: request.url.host, operation: "fetch-file" });
  let status: number | string = "error";
  let id: string | undefined;
  const keep = async (chunks: Chunks, { headers, bytes }: { headers: Map<string, string>; bytes?: number }) => {
    const name = percentDecode(request.url.pathname.split("/").at(-1) ?? "");
    const type = headers.get("content-type") ?? (await typeOfName(name)) ?? "application/octet-stream";
    ({ id } = await store.put({ name, type, bytes }, chunks));
  };
  try {
    const answer = await egress.send(request, { signal, keep, keepsAll: true });
    status = answer.status;
    if (id) return id;
    const why = answer.content.kind === "withheld" ? answer.content.reason : `it answered ${status}`;
    throw new BridgeError(
      "invalid_arguments",
      `${shown(request.url)} gave no file: ${why}. A url is fetched with no credential. If it needs one, download it with the API's own operation, and give {"file": id}.`,
    );
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    if (status === "error") status = error.code;
    // The request that the file was for has not left.
    throw new BridgeError(error.code, `Nothing was sent. ${error.message}`, error.details);
  } finally {
    log("call", { status, duration_ms: Date.now() - started, secrets: [] });
  }
}
