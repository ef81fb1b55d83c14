// On Cloudflare, `fetch` does not throw when a host cannot be reached. It gives a response that Cloudflare wrote.
// https://developers.cloudflare.com/support/troubleshooting/http-status-codes/

import { decodeText } from "../../base/bytes.ts";
import { chunksOf, collect } from "../../base/streams.ts";

const CHECK_HOST = "Check that the host is right and up.";

const CAUSES: Record<number, [cause: string, remedy?: string]> = {
  520: ["the server gave an empty or broken answer"],
  521: ["the server refused the connection"],
  522: ["the server did not take the connection in time"],
  523: ["there is no route to the server"],
  524: ["the server took the request, and did not answer in time"],
  525: ["the TLS handshake failed", "Check that the server speaks HTTPS on that port."],
  526: ["the server's certificate is not valid", "A Worker trusts only certificates from public authorities."],
  530: ["the host name cannot be resolved", "Check its spelling."],
  1003: ["a deployed Worker cannot call an IP address", "Give the server a host name."],
  1016: ["the host name cannot be resolved", "Check its spelling."],
  1019: ["the Worker was led to call itself too often", "Check that the address is not this Worker's own."],
  1033: ["the Cloudflare Tunnel of the host is down", "Start cloudflared there."],
  1042: ["one Worker may not call another on the same zone", "Set the flag global_fetch_strictly_public."],
};

/** A request that reached no server, or none that answered. */
export class EdgeFailure extends Error {
  readonly remedy: string;

  constructor(code: number) {
    const [cause = "Cloudflare did not pass it on", remedy = CHECK_HOST] = CAUSES[code] ?? [];
    super(`${cause} (Cloudflare error ${code})`);
    this.remedy = remedy;
  }
}

const CODE = /^error code: (\d{3,4})\s*$|class="cf-error-code">(\d{4})<|>Error\W*(?:<\/span>\s*<span>)?(1\d{3})</;
const PAGE_BYTES = 32 * 1024;

/** Throws if a response with an error status is Cloudflare's own account of a failure. */
export async function assertNoEdgeFailure(response: Response) {
  const { status, headers } = response;
  const isCloudflares = headers.get("server") === "cloudflare";
  const isText = /^text\/(?:plain|html)/.test(headers.get("content-type") ?? "");
  // An API may have a use of its own for these statuses, as for 529, and then answers in its own format.
  const isEdgeStatus = CAUSES[status] !== undefined && (isText || !headers.has("content-type"));
  if (!isEdgeStatus && !(isCloudflares && isText)) return;
  const page = await collect(chunksOf(response.clone().body), PAGE_BYTES);
  const written = Number(page && CODE.exec(decodeText(page))?.slice(1).find(Boolean));
  // 1015 is the API's own rate limit, kept by Cloudflare, and is waited out as any other.
  const code = written >= 1000 && written !== 1015 ? written : isEdgeStatus ? status : undefined;
  if (code === undefined) return;
  await response.body?.cancel();
  throw new EdgeFailure(code);
}
