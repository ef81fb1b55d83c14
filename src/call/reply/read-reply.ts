// A redacted answer, to what the model is told.

import { messageOf } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { textOfPage } from "../../base/html.ts";
import { defined } from "../../base/json.ts";
import { essenceOf, isHtml, isJsonLines, kindOf } from "../../base/media-type.ts";
import { shorten } from "../../base/text.ts";
import type { Answer, Content, Egress } from "../../egress/egress.ts";
import { shown } from "../../http/outgoing.ts";
import type { Plan } from "../context.ts";
import type { Reading, Reply } from "./reply.ts";
import { trueType } from "./true-type.ts";
import { verdictOn } from "./verdict.ts";

type Shown = Pick<Reply, "body" | "hint" | "block"> & Pick<Reading, "data" | "fault" | "isWithheld">;

const USEFUL =
  /^(?:content-(?:type|range|disposition)|link|etag|last-modified|allow|www-authenticate|x-(?:total|next|per|page).*)$|retry-after|rate-?limit|location$|asyncoperation|continuation|cursor|pagina|page-?token|total|count$|has-?more|(?:job|task|operation)-id$/;

/** `x-seraph-loginreason`, `x-authentication-denied-reason`, `warning`, `x-api-deprecated` */
const NOTICE = /(?:log-?in|auth).*(?:reason|status|error|fail|required)|warn|deprecat|sunset/;

const STREAM_ADVICE =
  "_wait sets how many seconds to listen. To go on, call again from the last event's id or revision, if the API takes one.";

/** An error page that is longer is mostly markup. */
const LONGEST_PAGE = 1000;

export async function readReply(answer: Answer, plan: Plan, egress: Egress): Promise<Reading> {
  const { status, content, request, redirects, unfinished } = answer;
  const all = plan.mask?.fromHeaders(answer.headers) ?? answer.headers;
  // The usual reply is parsed once, for the verdict and for the result.
  const json = status < 400 && !plan.mask && content.kind === "text" ? jsonIn(content.text, answer, plan) : undefined;
  const { failed, hints } = verdictOn(answer, json, plan, egress);
  const isSuccess = status < 400 && !failed;
  const { body, hint, block, data, fault, isWithheld }: Shown =
    isSuccess && json !== undefined ? { body: json, data: json } : await anyBody(answer, isSuccess, plan, egress);
  const reply = defined({
    status,
    url: !isSuccess || redirects.length > 0 ? shown(request.url) : undefined,
    failed: failed || undefined,
    headers: keptOf(all, plan, request.method),
    body,
    hint: [...hints, ...plan.notes, aboutSecrets(answer), hint].filter(Boolean).join(" ") || undefined,
    block,
    truncated: unfinished && {
      dropped: [`body: the stream ${unfinished}, and this is what came, without an unfinished last event or line`],
      hint: STREAM_ADVICE,
    },
  });
  return {
    reply,
    answer: { status, request, redirects, headers: all },
    data,
    fault,
    isWithheld,
    chars: content.kind === "text" ? content.text.length : 0,
  };
}

async function anyBody(answer: Answer, isSuccess: boolean, plan: Plan, egress: Egress): Promise<Shown> {
  if (plan.mask) return maskedBody(answer, plan, egress);
  const { content, headers, request } = answer;
  const type = headers.get("content-type") ?? "";
  if (content.kind !== "text") return otherBody(content, type, request.url);
  if (isSuccess) return textBody(content.text, answer, plan, egress);
  // Taking tags out can join the pieces of a secret.
  if (isHtml(type) && content.text.length > LONGEST_PAGE)
    return { body: egress.redactor.text(textOfPage(content.text)) };
  const json = jsonIn(content.text, answer, {});
  return json === undefined ? { body: content.text } : { body: json, data: json };
}

function keptOf(headers: Map<string, string>, plan: Plan, method: string): Record<string, string> {
  const kept: [string, string][] = [];
  for (const header of headers) if (isKept(header[0], plan, method)) kept.push(header);
  return Object.fromEntries(kept);
}

function isKept(name: string, { declaredHeaders, mask }: Plan, method: string): boolean {
  // In a collection such as `x-ms-meta-*`, the rest of a header's name is the name of a field.
  const collection = declaredHeaders.find(
    (declared) => /.\*$/.test(declared) && name.startsWith(declared.slice(0, -1)),
  );
  if (collection) return !mask?.names(name.slice(collection.length - 1));
  return (
    USEFUL.test(name) ||
    NOTICE.test(name) ||
    declaredHeaders.includes(name) ||
    (name === "content-length" && method === "HEAD")
  );
}

const aboutSecrets = ({ secretsInBody }: Answer) =>
  secretsInBody.length > 0 &&
  `The request's body carried the value of the secret ${secretsInBody.join(" and ")}, which the API may now keep or show to others. Tell the person if that was not meant.`;

/** What cannot be parsed cannot be searched for the masked fields. */
async function maskedBody(answer: Answer, plan: Plan, egress: Egress): Promise<Shown> {
  const { status, content, headers } = answer;
  if (content.kind === "none") return { body: null };
  const isParsable = content.kind === "text" && status !== 206 && !isHtml(headers.get("content-type") ?? "");
  const parsed = isParsable ? await anyData(content.text, answer, { ...plan, select: "@" }, egress) : undefined;
  const isTable = /csv|separated-values/.test(headers.get("content-type") ?? "");
  if (parsed === undefined || (isTable && plan.mask?.isHeaderIn(parsed))) {
    const why = status === 206 ? "it is only a part (206)" : "it is in no format that they can be removed from";
    const hint = `The body is withheld, because some of this API's fields are masked, and ${why}.`;
    return { body: { content_type: essenceOf(headers.get("content-type") ?? "") }, hint, isWithheld: true };
  }
  const data = plan.mask?.from(parsed);
  return { body: data, data };
}

async function anyData(text: string, answer: Answer, plan: Plan, egress: Egress): Promise<unknown> {
  const json = jsonIn(text, answer, plan);
  return json === undefined ? (await textBody(text, answer, plan, egress)).data : json;
}

/** For a success that is not JSON. It is parsed only if it may be selected from or paged. */
async function textBody(text: string, { headers }: Answer, plan: Plan, { redactor }: Egress): Promise<Shown> {
  const type = headers.get("content-type") ?? "";
  const mayPage = async () => headers.has("link") || ((await plan.pager?.inputs()) ?? []).length > 0;
  if (plan.select === undefined && !(await mayPage())) return { body: text };
  try {
    const data = (await import("./formats.ts")).parseFormat(text, type);
    // Parsing can join the pieces of a secret.
    return {
      body: text,
      data: data !== undefined && redactor.suspects(JSON.stringify(data)) ? redactor.value(data) : data,
    };
  } catch (error) {
    return {
      body: text,
      fault: `the body cannot be read as ${essenceOf(type)}${error instanceof SyntaxError ? "" : `: ${shorten(messageOf(error), 200)}`}`,
    };
  }
}

function otherBody(content: Exclude<Content, { kind: "text" }>, type: string, url: URL): Shown {
  if (content.kind === "none" || content.kind === "kept") return { body: null };
  const declared = essenceOf(type) || "application/octet-stream";
  if (content.kind === "withheld") {
    return {
      body: { content_type: declared },
      hint: `The file is withheld, because ${content.reason}.`,
      isWithheld: true,
    };
  }
  const mimeType = trueType(content.base64, declared);
  return {
    body: { content_type: mimeType, bytes: content.size },
    block: { mimeType, base64: content.base64, uri: shown(url) },
  };
}

/** Undefined unless the text is one JSON value. */
function jsonIn(text: string, { headers, unfinished }: Answer, { select }: Pick<Plan, "select">): unknown {
  const type = headers.get("content-type") ?? "";
  if (unfinished || isJsonLines(type) || type.includes("json-seq")) return undefined;
  const isSelectedFrom = select !== undefined;
  if (kindOf(type) !== "json" && !((type === "" || isSelectedFrom) && /^\s*[{[]/.test(text))) return undefined;
  // An expression must be able to compare 1.50 with a number, so for one only values are kept exact, not digits.
  return (isSelectedFrom ? undefined : parseIfJson(text, "digits")) ?? parseIfJson(text, "value");
}
