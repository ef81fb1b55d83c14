// The folder of `serve --files`, as the Worker reaches it. `cli/shared-folder.ts` answers, and decides what is inside.
import { BridgeError } from "../base/error.ts";
import { streamOfLength } from "../base/sized-stream.ts";
import { type Chunks, chunksOf } from "../base/streams.ts";

export interface FolderEntry {
  name: string;
  bytes: number;
  /** Differs once the file has changed. */
  version: string;
}

export class LocalFolder {
  constructor(
    private readonly service: Fetcher,
    private readonly key: string,
  ) {}

  async find(path: string): Promise<FolderEntry> {
    return (await this.#ask("find", { path })).json();
  }

  async *chunks(path: string, { version }: FolderEntry, start: number, end: number): Chunks {
    if (start >= end) return;
    const { body } = await this.#ask("read", { path, version, start: `${start}`, end: `${end}` });
    let length = 0;
    for await (const chunk of chunksOf(body, end - start)) {
      length += chunk.length;
      yield chunk;
    }
    if (length !== end - start) throw new BridgeError("invalid_arguments", "The file changed while it was read.");
  }

  /** Gives the path at which the file landed. */
  async save(name: string, bytes: number, chunks: Chunks): Promise<string> {
    return (await this.#ask("save", { name, bytes: `${bytes}` }, streamOfLength(chunks, bytes))).text();
  }

  async #ask(action: string, query: Record<string, string>, body?: ReadableStream): Promise<Response> {
    const response = await this.service.fetch(`http://folder/${action}?${new URLSearchParams(query)}`, {
      method: body ? "PUT" : "GET",
      headers: { authorization: this.key },
      body,
    });
    if (!response.ok) throw new BridgeError("invalid_arguments", await response.text());
    return response;
  }
}
