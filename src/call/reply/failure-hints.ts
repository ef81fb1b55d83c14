// What the bridge knows that may explain a refusal, and that the API's own words cannot.

import { isObject } from "../../base/json.ts";
import { isXml } from "../../base/media-type.ts";
import type { Operation } from "../../openapi/model.ts";
import { keepsSlashes } from "../../openapi/segments.ts";
import type { ServedApi } from "../../policy/operations.ts";
import type { Arguments } from "../request/arguments.ts";
import { bodyNotSent } from "../request/check-body.ts";
import { hasUpload } from "../request/files.ts";

interface Call {
  served: ServedApi;
  operation: Operation;
  args: Arguments;
  assumed: string[];
  hasFiles: boolean;
}

export function hintsOnFailure(status: number, { served, operation, args, assumed, hasFiles }: Call): string[] {
  const hints: (string | false | undefined)[] = [];
  const isAboutInput = [400, 411, 415, 422].includes(status);
  if (status === 404 || status === 405) {
    const encoded = args.parameters.find(
      ({ parameter, value }) =>
        parameter.in === "path" &&
        JSON.stringify(value).includes("/") &&
        !parameter.allowReserved &&
        !keepsSlashes(parameter, value),
    );
    hints.push(
      droppedBasePath(served),
      encoded &&
        `The slashes in ${encoded.parameter.argument} went as %2F, since the spec has it as one segment. If the API wants them plain, an overlay can set allowReserved on it.`,
    );
  }
  const left = assumed.filter((name) => !args.parameters.some(({ parameter }) => parameter.argument === name));
  if (left.length > 0 && (isAboutInput || status === 401 || status === 403)) {
    hints.push(
      `The spec also asks for ${left.join(" and ")}, which was taken for the attached credential and left out. If it is something else, pass it.`,
    );
  }
  if (isAboutInput || status === 500) {
    const { bodies, method, unsendableBody } = operation;
    const takesFile = bodies.some(({ kind }) => kind === "multipart") && !hasUpload(args.body?.value);
    const mayLackBody = bodies.length === 0 && !args.body && /^P/.test(method) && args.unchecked !== "unavailable";
    const { declared, value } = args.body ?? {};
    const isBuiltXml = declared && isXml(declared.mediaType) && isObject(value) && !hasUpload(value);
    hints.push(
      takesFile &&
        `If a field is a file, give it as ${hasFiles ? '{"file": id} or ' : ""}{"base64": "…", "filename": "…"}, whatever its listed type.`,
      isBuiltXml &&
        "body was written as XML by its schema. If the API wants other elements, give body as XML text, or name another Content-Type in _headers.",
      mayLackBody && 'The spec declares no body. If the API wants one, pass body with "_unchecked": true.',
      unsendableBody === "optional" && bodyNotSent(method),
    );
  }
  return hints.filter((hint) => typeof hint === "string");
}

/** `base_url` replaces the whole server, path and all, which people do not expect. */
export function droppedBasePath({ api, source: { baseUrl } }: ServedApi): string | undefined {
  const given = URL.parse(baseUrl ?? "");
  const path = /^[^/]*\/\/[^/]*(\/.+)$/.exec(api.info.servers[0] ?? "")?.[1];
  if (given?.pathname !== "/" || !path) return undefined;
  return `base_url replaces the spec's server, and so drops its path ${path}. If the API needs that, set base_url to ${given.origin}${path}.`;
}
