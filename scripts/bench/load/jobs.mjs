// What a caller does in one turn, and what must be true of each answer.
import { isDeepStrictEqual } from "node:util";
import { BINARY, bytesOf, faulted, OPERATIONS, ROWS, TIMEOUT_MS, writesSeen } from "./api.mjs";
import { breach } from "./breaches.mjs";

const ITEMS = 8;
/** Of each so many turns, one is each of the jobs that are not plain. */
const CYCLE = 40;
/** Three turns of a cycle store a file. This keeps even the largest within the quota of 1,000 files and 1 GiB. */
const LAST_TURN_WITH_FILES = 250 * CYCLE;

/** Undefined unless the API answered 200. Only a request that met a fault may fail. */
async function callApi({ tool, ticket }, name, args) {
  const result = await tool("call_operation", { name, arguments: { ticket, ...args } });
  const { status, body, error } = result;
  if (!faulted.delete(ticket) && status !== 200) breach(`a sound call failed with ${status ?? error?.code}`);
  if (status && status !== 200 && body?.ticket !== ticket) breach("a caller got another's reply");
  return status === 200 ? result : undefined;
}

const operationOf = (number, isWrite) => `${isWrite ? "write" : "read"}${number % (OPERATIONS / 2)}`;
const argumentsOf = (ticket, isWrite) => ({ ticket, ...(isWrite && { body: { ticket } }) });

async function plain(turn) {
  const { ticket, number } = turn;
  const isWrite = number % 3 === 0;
  const result = await callApi(turn, operationOf(number, isWrite), argumentsOf(ticket, isWrite));
  if (result && result.body?.ticket !== ticket) breach("a caller got another's reply");
}

async function download(turn) {
  const result = await callApi(turn, "download");
  if (!result) return;
  if (!result.file) return breach("a download was not stored");
  const { bytes } = await turn.link(result.file.url);
  if (!bytes.equals(bytesOf(turn.ticket))) breach("a link served other bytes");
}

async function cut(turn) {
  const result = await callApi(turn, "listRows");
  if (!result) return;
  if (!result.truncated || !result.file) return breach("a long result was not cut into a file");
  const { body } = await turn.tool("read_file", { id: result.file.id, _select: "[-1].[id, ticket, saw]" });
  if (!isDeepStrictEqual(body?.slice(0, 2), [ROWS - 1, turn.ticket])) breach("read_file did not give the last row");
  // Whatever is stored has been redacted, and the link serves it as it is.
  if ((await turn.link(result.file.url)).bytes.includes("caller-")) breach("a credential was stored");
}

async function upload(turn) {
  const { id, url } = await turn.tool("request_upload", {});
  if (!url) return breach("an upload was given no link");
  const { ok } = await turn.link(url, {
    method: "PUT",
    headers: { "content-type": BINARY },
    body: bytesOf(turn.ticket),
  });
  if (!ok) return breach("an upload was refused");
  // The API compares the bytes.
  const result = await callApi(turn, "upload", { body: { file: id } });
  if (result && result.body?.ticket !== turn.ticket) breach("a caller got another's reply");
}

async function each({ tool, ticket, number }) {
  const isWrite = number % 3 === 0;
  const tickets = Array.from({ length: ITEMS }, (_, index) => `${ticket}-${index}`);
  const _each = tickets.map((item) => argumentsOf(item, isWrite));
  const started = performance.now();
  const result = await tool("call_operation", { name: operationOf(number, isWrite), arguments: { _each } });
  const { succeeded, failed, failures, results = [], resume_at: sent = ITEMS, error } = result;
  const metFault = tickets.map((item) => faulted.delete(item));
  if (error) return breach(`_each failed with ${error.code}`);
  if (succeeded + failed !== sent || failures.length !== failed) breach("_each miscounted");
  // No item starts once less time is left than the slowest one took, which cannot be so in the first half.
  const mayStop = metFault.includes(true) || performance.now() - started >= TIMEOUT_MS / 2;
  if (sent < ITEMS && !mayStop) breach("_each stopped without a reason");
  tickets.forEach((item, index) => {
    const [failure, success] = [failures, results].map((list) => list.find((entry) => entry.index === index));
    if (index >= sent) {
      if (writesSeen.has(item) || metFault[index]) breach("an item from resume_at on was sent");
    } else if (failure) {
      if (!metFault[index]) breach(`a sound item failed with ${failure.status ?? failure.error?.code}`);
      if (failure.status && failure.body?.ticket !== item) breach("an item got another's reply");
    } else if (isWrite ? !writesSeen.has(item) : success?.body?.ticket !== item) {
      breach("an item was counted without its answer");
    }
  });
}

/** Callers start at different places of the cycle, so that the mix is the same at every moment. */
export function jobOf(caller, number) {
  const job = { 0: download, 10: cut, 20: upload, 30: each }[(caller + number) % CYCLE] ?? plain;
  return number < LAST_TURN_WITH_FILES || job === each ? job : plain;
}
