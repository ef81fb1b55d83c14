// What a client does on connecting: the handshake, and the whole tool list.
import { VERSION } from "../../base/version.ts";
import { Handshake, ToolPage, type WorkerReply } from "./answers.ts";
import { refusalIn, remedyFor, SEE_LOG, unexpected } from "./explain.ts";
import { type Finding, failed, Obstacle, ok, skipped } from "./finding.ts";
import { type RemoteWorker, read } from "./remote-worker.ts";

/** A page holds a megabyte of definitions. */
const MAX_PAGES = 200;

export const NO_SPEC = skipped(
  "The address names no spec.",
  "To check this too, give a connection URL: /mcp?spec=<url> or /mcp/<name>.",
);

/** Some Workers serve only an address that names an API, which is no fault of theirs. */
export const wantsSpec = ({ address }: RemoteWorker, reply: WorkerReply): boolean =>
  address.tail === "" && refusalIn(reply)?.data?.code === "invalid_option";

export async function* checkHandshake(worker: RemoteWorker): AsyncGenerator<Finding> {
  const clientInfo = { name: "specspan-check", version: VERSION };
  const reply = await worker.rpc("initialize", { protocolVersion: "2025-11-25", capabilities: {}, clientInfo });
  const { protocolVersion } = read(reply, Handshake).result;
  worker.headers["mcp-protocol-version"] = protocolVersion;
  const acknowledgement = await worker.rpc("notifications/initialized");
  if (acknowledgement.status !== 202) throw unexpected(acknowledgement);
  yield ok(`The Worker speaks MCP ${protocolVersion}.`);
}

export async function* checkTools(worker: RemoteWorker): AsyncGenerator<Finding> {
  let count = 0;
  let cursor: string | undefined;
  for (let page = 0; page < MAX_PAGES; page++) {
    const reply = await worker.rpc("tools/list", { cursor });
    if (wantsSpec(worker, reply)) return yield NO_SPEC;
    const { tools, nextCursor, _meta } = read(reply, ToolPage).result;
    count += tools.length;
    cursor = nextCursor;
    if (cursor !== undefined) continue;
    yield count > 0
      ? ok(`${count === 1 ? "1 tool is" : `${count} tools are`} listed.`)
      : failed("The tool list is empty.", "Check that the spec has operations, and that the filters leave some.");
    // Each page repeats them.
    for (const { code, message } of _meta?.["specspan/problems"] ?? []) {
      yield failed(`A part is not served. ${message}`, remedyFor(code));
    }
    return;
  }
  throw new Obstacle(`The tool list does not end within ${MAX_PAGES} pages.`, SEE_LOG);
}
