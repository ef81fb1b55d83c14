// The files of one caller.
import { sha256 } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { MAX_FILE_BYTES } from "../base/limits.ts";
import type { Chunks } from "../base/streams.ts";
import { percentEncode } from "../base/text.ts";
import type { Env } from "../settings/env.ts";
import { EncryptedFile, type FileHead, fileTooLarge, randomHex } from "./encrypted-file.ts";
import { FILE_ID, FILES_PATH, type FileRef, safeName } from "./file-ref.ts";
import { LocalFolder } from "./local-folder.ts";
import { charge } from "./quota.ts";
import { typeOfName } from "./type-of-name.ts";

const LIFETIME_MS = 3600 * 1000;

export interface NewFile {
  name: string;
  type: string;
  /** Where it is known beforehand, roughly. Otherwise the largest size is set aside until the file is whole. */
  bytes?: number;
  /** Set where the caller asked for the file to be saved. Under `serve --files`, it then lands in the folder too. */
  isSaved?: boolean;
}

export interface OpenFile extends Pick<FileRef, "name" | "type" | "bytes"> {
  /** Can be asked for again, as a redirect or a signature needs. */
  chunks(start?: number, end?: number): Chunks;
}

export class FileStore {
  /** Only under `serve --files`. */
  private readonly folder?: LocalFolder;

  constructor(
    private readonly objects: DurableObjectNamespace,
    /** Any text that is this caller's alone. Only its digest is stored. */
    private readonly caller: string,
    /** The Worker's own. */
    private readonly origin: string,
    { LOCAL_FOLDER, LOCAL_FOLDER_KEY = "" }: Pick<Env, "LOCAL_FOLDER" | "LOCAL_FOLDER_KEY"> = {},
  ) {
    this.folder = LOCAL_FOLDER && new LocalFolder(LOCAL_FOLDER, LOCAL_FOLDER_KEY);
  }

  /** `chunks` must have been redacted. If they throw, nothing is kept. */
  async put({ name, type, bytes = MAX_FILE_BYTES, isSaved }: NewFile, chunks: Chunks): Promise<FileRef> {
    if (bytes > MAX_FILE_BYTES) throw fileTooLarge();
    const { secret, file, head } = await this.#begin(safeName(name), type, bytes);
    try {
      const length = await file.writeRows(chunks, head.until);
      if (length !== bytes) await charge(this.objects, file, head, length);
      await file.writeHead({ ...head, bytes: length });
      const { id, url, expires } = this.#addressOf(secret, head);
      const ref = { id, url: `${url}/${percentEncode(head.name)}`, name: head.name, type, bytes: length, expires };
      if (!isSaved || !this.folder) return ref;
      return { ...ref, path: await this.folder.save(head.name, length, file.chunks(0, length)) };
    } catch (error) {
      // What is left if these fail too expires by itself.
      await Promise.allSettled([file.object.erase(), charge(this.objects, file, { ...head, until: 0 }, 0)]);
      throw error;
    }
  }

  /** A file that a person is to upload. */
  async expect(): Promise<Pick<FileRef, "id" | "url" | "expires">> {
    const { secret, file, head } = await this.#begin("upload", "application/octet-stream", 0);
    await file.writeHead({ ...head, isUpload: true });
    return this.#addressOf(secret, head);
  }

  /** Someone else's file is refused just as one that never was. */
  async open(id: string): Promise<OpenFile> {
    const secret = FILE_ID.exec(id)?.[1];
    const file = secret ? await EncryptedFile.of(this.objects, secret) : undefined;
    const head = await file?.head();
    if (!file || head?.owner !== (await this.#owner())) {
      throw new BridgeError(
        "invalid_arguments",
        "You have no file with that id. Give the id of a result's file, or of request_upload. A file lasts an hour, so get it again if it is older.",
      );
    }
    const { name, type, bytes } = head;
    if (bytes === undefined) {
      throw new BridgeError(
        "invalid_arguments",
        "That file has not been uploaded yet. Give the person its url, and call again when they are done.",
      );
    }
    return { name, type, bytes, chunks: (start = 0, end = bytes) => file.chunks(start, Math.min(end, bytes)) };
  }

  /** A file in the folder of `serve --files`. */
  async openPath(path: string): Promise<OpenFile> {
    const { folder } = this;
    if (!folder) {
      throw new BridgeError(
        "invalid_arguments",
        "A path can be read only when specspan runs locally with serve --files <folder>. Call request_upload, and give {file: id} instead.",
      );
    }
    const entry = await folder.find(path);
    const { bytes } = entry;
    if (bytes > MAX_FILE_BYTES) throw fileTooLarge();
    return {
      name: safeName(entry.name),
      type: await typeOfName(entry.name),
      bytes,
      chunks: (start = 0, end = bytes) => folder.chunks(path, entry, start, Math.min(end, bytes)),
    };
  }

  #owner(): Promise<string> {
    return sha256(`specspan files ${this.caller}`);
  }

  async #begin(name: string, type: string, bytes: number) {
    const secret = randomHex(16);
    const file = await EncryptedFile.of(this.objects, secret);
    const head: FileHead = {
      owner: await this.#owner(),
      link: randomHex(8),
      name,
      type,
      until: Date.now() + LIFETIME_MS,
    };
    await charge(this.objects, file, head, bytes);
    return { secret, file, head };
  }

  #addressOf(secret: string, { link, until }: FileHead) {
    return {
      id: `file_${secret}`,
      url: this.origin + FILES_PATH + secret + link,
      expires: new Date(until).toISOString(),
    };
  }
}
