// The way to a body's files. Their code is loaded only where a body may name one.
import { BridgeError } from "../../../base/error.ts";
import type { JsonObject } from "../../../base/json.ts";
import { kindOf } from "../../../base/media-type.ts";
import type { Operation, SchemaSource } from "../../../openapi/model.ts";
import type { FixedArgument } from "../../../policy/fixed.ts";
import type { CallContext } from "../../context.ts";
import { coerce } from "../coerce.ts";
import { OCTETS } from "../files.ts";
import type { BodyOffer, GivenFiles } from "./given-files.ts";
import { mayHoldReference, referenceIn } from "./references.ts";

/** `{"file": "file_0123…"}` inside a text. */
const ID_IN_JSON = /"(?:file|id)"\s*:\s*"file_[\da-f]{32}"/;

async function filesIn(context: CallContext, offer: BodyOffer): Promise<GivenFiles | undefined> {
  if (!context.files || !mayHoldReference(offer.body)) return undefined;
  return (await import("./given-files.ts")).GivenFiles.in(context, await context.files(), offer);
}

export async function filesOfOperation(
  context: CallContext,
  { bodies, parameters }: Operation,
  { body, _headers: headers, _unchecked }: JsonObject,
  { source, fixed }: { source: SchemaSource; fixed: FixedArgument[] },
) {
  if (bodies.length === 0 && (!_unchecked || parameters.some(({ argument }) => argument === "body"))) return undefined;
  // Some clients turn an argument into JSON text.
  const parsed = typeof body === "string" && ID_IN_JSON.test(body) ? coerce(body, ["object"]) : undefined;
  const files = await filesIn(context, { body: parsed ?? body, bodies, headers, source });
  if (!files?.whole || !fixed.some(({ field }) => field)) return files;
  throw new BridgeError(
    "invalid_arguments",
    "Nothing was sent. The operator fixes a field of this body, so a file cannot be the whole of it. Give its fields.",
  );
}

/** Where no type is named, a file that is the whole body goes in its own, and any other body as JSON. */
export function filesOfHttp(context: CallContext, body: unknown, named: string | undefined) {
  const reference = referenceIn(body);
  const isStored = reference?.by === "file" && reference.address.startsWith("file_");
  const mediaType = named ?? (isStored ? OCTETS : "application/json");
  const bodies = [{ mediaType, kind: kindOf(mediaType), required: true, schema: {}, encoding: {} }];
  return filesIn(context, {
    body,
    bodies,
    headers: { "content-type": mediaType },
    source: { schema: async () => ({}) },
  });
}
