// The folder of `serve --files`. The Worker reaches it through a service binding, and reaches nothing outside it.
import { randomUUID, timingSafeEqual } from "node:crypto";
import { constants, existsSync, realpathSync, statSync } from "node:fs";
import { type FileHandle, open, realpath, rm, stat } from "node:fs/promises";
import { basename, isAbsolute, join, parse, relative, resolve, sep } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Request } from "miniflare";
import { safeName } from "../files/file-ref.ts";
import { codeOf, Failure } from "./failure.ts";

const MAX_NAMESAKES = 1000;

// One message for every case, so that it does not tell what exists outside.
const NO_FILE =
  "There is no such file in the folder of --files. Give a path inside that folder. Hidden files, settings, and links to files elsewhere are not read.";

export interface FolderAnswer {
  status: number;
  body: string | AsyncIterable<Uint8Array>;
}

/** The steps from `folder` down to `path`, or undefined if `path` is not inside it. */
function stepsInto(folder: string, path: string): string[] | undefined {
  const way = relative(folder, path);
  const steps = way.split(sep);
  return isAbsolute(way) || steps[0] === ".." ? undefined : steps;
}

export class SharedFolder {
  /** Miniflare carries a service binding over a loopback port of its own, so each request must prove its sender. */
  readonly key = randomUUID();
  readonly #named: string;
  readonly #root: string;

  /** `offLimits` are files and folders that hold secrets. They are not read even if they are inside. */
  constructor(
    folder: string,
    private readonly offLimits: string[],
  ) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
      throw new Failure(`There is no folder ${folder}. Create it, or give --files another.`);
    }
    this.#named = resolve(folder);
    this.#root = realpathSync.native(folder);
  }

  async answer({ url, headers, body }: Request): Promise<FolderAnswer> {
    const [given, key] = [Buffer.from(headers.get("authorization") ?? ""), Buffer.from(this.key)];
    if (given.length !== key.length || !timingSafeEqual(given, key)) return { status: 403, body: "" };
    const { pathname, searchParams } = new URL(url);
    const query = Object.fromEntries(searchParams);
    if (pathname !== "/save") return this.#read(pathname, query).catch(() => ({ status: 404, body: NO_FILE }));
    try {
      return { status: 200, body: await this.#save(query.name ?? "", Number(query.bytes), Readable.from(body ?? [])) };
    } catch (error) {
      const cause = codeOf(error) ?? "it broke off";
      return { status: 500, body: `The file could not be written to the folder of --files (${cause}).` };
    }
  }

  async #read(action: string, { path = "", version, start, end }: Record<string, string>): Promise<FolderAnswer> {
    const { handle, entry } = await this.#open(path);
    if (action === "/read" && version === entry.version) {
      return { status: 200, body: handle.createReadStream({ start: Number(start), end: Number(end) - 1 }) };
    }
    await handle.close();
    return action === "/find"
      ? { status: 200, body: JSON.stringify(entry) }
      : { status: 409, body: "The file changed while it was read. Call again." };
  }

  async #open(path: string) {
    const asked = resolve(this.#root, path);
    // Even to look at a path outside could mount a drive, or ask a file server.
    if (!stepsInto(this.#root, asked) && !stepsInto(this.#named, asked)) throw new Error(NO_FILE);
    const real = await realpath(asked);
    if (!this.#isShared(real)) throw new Error(NO_FILE);
    // Opening a named pipe would otherwise wait for a writer.
    const handle = await open(real, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    try {
      const opened = await handle.stat({ bigint: true });
      // A folder on the way may have been swapped for a link since the path was resolved.
      const now = (await realpath(real)) === real ? await stat(real, { bigint: true }) : undefined;
      const isSame = now?.ino === opened.ino && now.dev === opened.dev;
      // A file with a second hard link may be one from outside.
      if (!isSame || !opened.isFile() || opened.nlink > 1) throw new Error(NO_FILE);
      const version = `${opened.ino}-${opened.mtimeNs}-${opened.size}`;
      return { handle, entry: { name: basename(asked), bytes: Number(opened.size), version } };
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** Hidden files are left out because a project's folder has `.env` and `.git`, and a home has `.ssh`. */
  #isShared(real: string): boolean {
    const isVisible = stepsInto(this.#root, real)?.every((step) => !step.startsWith(".")) ?? false;
    return isVisible && !this.offLimits.some((path) => existsSync(path) && stepsInto(realpathSync.native(path), real));
  }

  async #save(name: string, bytes: number, content: Readable): Promise<string> {
    const { path, handle } = await this.#create(safeName(name));
    try {
      const file = handle.createWriteStream();
      await pipeline(content, file);
      if (file.bytesWritten !== bytes) throw new Error("The file broke off.");
      return path;
    } catch (error) {
      await rm(path, { force: true });
      throw error;
    }
  }

  /** `report.pdf`, or else `report-2.pdf` and so on. The flag `wx` neither overwrites a file nor follows a link. */
  async #create(wanted: string): Promise<{ path: string; handle: FileHandle }> {
    const { name, ext } = parse(wanted);
    for (let number = 1; ; number++) {
      const path = join(this.#root, number === 1 ? wanted : `${name}-${number}${ext}`);
      try {
        return { path, handle: await open(path, "wx") };
      } catch (error) {
        if (codeOf(error) !== "EEXIST" || number === MAX_NAMESAKES) throw error;
      }
    }
  }
}
