import { isHtml } from "../../base/media-type.ts";
import type { Answer, Egress } from "../../egress/egress.ts";
import { isConfined } from "../../settings/caller.ts";
import type { Plan } from "../context.ts";

/** An API that lacks a record says so in its own format. A web page suggests that the API is not there at all. */
export function aboutServer({ status, headers, content }: Answer, { request }: Plan, { caller }: Egress): string[] {
  if (!request.isAtSpecServer || isConfined(caller) || (status !== 404 && status !== 405)) return [];
  const isPage = isHtml(headers.get("content-type") ?? "");
  // What a file host says when the spec names no server, and so calls go to where the spec is.
  const isStock = content.kind === "text" && /^(?:404:? )?(?:page |file )?not found\s*$/i.test(content.text);
  if (!isPage && !isStock) return [];
  return [
    `This may be a web server's answer, and not the API's. If other calls fail alike, the spec's server at ${request.url.origin} is wrong, so give the API's address as base_url.`,
  ];
}
