// `file` for a reply that is binary, an attachment or too large to hold, and for `_save`.

import { asBridgeError } from "../../base/error.ts";
import { sizeOf } from "../../base/json-size.ts";
import { inMib, MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { essenceOf } from "../../base/media-type.ts";
import type { Keeping } from "../../egress/egress.ts";
import type { FileRef } from "../../files/file-ref.ts";
import type { CallContext, Plan } from "../context.ts";
import { listsIn } from "../pages/facts.ts";
import { type Reply, withHint } from "../reply/reply.ts";
import { typeOfName } from "../request/files.ts";
import { nameOfDownload } from "./file-name.ts";
import { HOW_TO_READ, previewOf } from "./preview.ts";
import { type Storing, storeBase64, storeBody, storeCsv, typeOfBody } from "./store-body.ts";

export const HOW_TO_PASS = 'Give the person file.url, or pass {"file": file.id} to an operation.';

/** Stores a body as it comes. It has been redacted on the way. */
export async function keepStream(
  { files }: Storing,
  { save }: Plan,
  ...[chunks, { headers, url, bytes }]: Parameters<NonNullable<Keeping["keep"]>>
): Promise<FileRef> {
  const type = essenceOf(headers.get("content-type") ?? "") || "application/octet-stream";
  const name = save ?? (await nameOfDownload(headers.get("content-disposition"), url, type));
  return (await files()).put({ name, type, bytes, isSaved: save !== undefined }, chunks);
}

/** The call has been made, so a file that cannot be stored costs only itself. */
export async function withFile(context: Storing & CallContext, plan: Plan, reply: Reply): Promise<Reply> {
  if (reply.file) {
    const isUnapplied = plan.select !== undefined || plan.pages !== undefined;
    const why = `The body is over ${inMib(MAX_MESSAGE_BYTES)}, so it is only in file${isUnapplied ? ", and _select and _pages were not applied" : ""}.`;
    return withHint(reply, why, HOW_TO_PASS, HOW_TO_READ);
  }
  try {
    return await stored(context, plan, reply);
  } catch (error) {
    return withHint(reply, `The body could not be stored as a file. ${asBridgeError(error).message}`);
  }
}

async function stored(context: Storing & CallContext, { save, select, request }: Plan, reply: Reply): Promise<Reply> {
  const { block, body, ...rest } = reply;
  const type = block?.mimeType ?? typeOfBody(body, select ? undefined : reply.headers["content-type"]);
  const name = save ?? (await nameOfDownload(reply.headers["content-disposition"], request.url, type));
  const about = { name, type, isSaved: save !== undefined };
  if (block) {
    const file = await storeBase64(context, about, block.base64);
    return withHint(save ? { ...rest, body, file } : { ...reply, file }, HOW_TO_PASS);
  }
  const isTable = save !== undefined && /\.csv$/i.test(save) && typeof body !== "string";
  const rows = isTable ? listsIn(body)[0] : undefined;
  const csv = rows && (await storeCsv(context, about, rows.items));
  const file = csv ?? (await storeBody(context, about, body));
  if (!save && sizeOf(body, context.room) < context.room - 1000) return { ...reply, file };
  const aboutTable = csv
    ? `It has ${rows.items.length} rows.`
    : isTable && "It is JSON, because CSV needs a list of objects with much the same members. Pick one with _select.";
  return withHint(
    { ...rest, file, preview: previewOf(csv ? rows.items : body) },
    aboutTable || (await aboutName(file)),
    reply.next && "More pages follow, and are not in the file: use _pages.",
    HOW_TO_PASS,
    !save && HOW_TO_READ,
  );
}

/** Only a list becomes another format. Any other body is saved as it came, whatever the name promises. */
async function aboutName({ name, type }: FileRef): Promise<string | false> {
  const promised = await typeOfName(name);
  const isKept =
    !promised ||
    promised === "text/plain" ||
    type === "text/plain" ||
    promised.split("/")[1] === type.split(/[/+]/).at(-1);
  return !isKept && `The file is ${type}, as the API gave it, although its name says otherwise.`;
}
