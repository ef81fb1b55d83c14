// One file in its Durable Object: rows of a mebibyte and a head, encrypted under a key that is stored nowhere.
import { decodeText, sha256, toHex, utf8 } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { inMib, MAX_FILE_BYTES, MIB } from "../base/limits.ts";
import type { Chunks } from "../base/streams.ts";
import type { Row, StoredFile } from "./file-object.ts";
import { free } from "./free.ts";

const ROW_BYTES = MIB;
const IV_BYTES = 12;

/** It is written last, so rows without one are no file. */
export interface FileHead {
  /** A digest of who may use the id. It also names their quota. */
  owner: string;
  /** What the URL has besides the key, so that an id does not give the URL away. */
  link: string;
  name: string;
  type: string;
  /** Undefined while an upload is awaited. */
  bytes?: number;
  /** Set for a file that a person uploads. Its URL takes the file, and does not serve it. */
  isUpload?: boolean;
  until: number;
}

export const randomHex = (bytes: number): string => toHex(crypto.getRandomValues(new Uint8Array(bytes)));

export const fileTooLarge = () =>
  new BridgeError("too_large", `The file is over the limit of ${inMib(MAX_FILE_BYTES)}. Get it in smaller parts.`);

export class EncryptedFile {
  private constructor(
    /** Tells nothing of the key. */
    readonly name: string,
    readonly object: DurableObjectStub<StoredFile>,
    private readonly key: CryptoKey,
  ) {}

  static async of(objects: DurableObjectNamespace, secret: string): Promise<EncryptedFile> {
    const name = await sha256(`name ${secret}`);
    const raw = await crypto.subtle.digest("SHA-256", utf8(`key ${secret}`));
    const key = await crypto.subtle.importKey("raw", raw, "AES-GCM", false, ["encrypt", "decrypt"]);
    return new EncryptedFile(name, objectNamed(objects, name), key);
  }

  /** Undefined for a file that never was, or has expired. */
  async head(): Promise<FileHead | undefined> {
    const bytes = await this.#read("head");
    const head: FileHead | undefined = bytes && JSON.parse(decodeText(bytes));
    return head && Date.now() < head.until ? head : undefined;
  }

  async writeHead(head: FileHead, attempt?: string) {
    await this.#write("head", utf8(JSON.stringify(head)), head.until, attempt);
  }

  /** Gives the number of bytes. One row is on its way while the next is filled, and no more are held. */
  async writeRows(chunks: Chunks, until: number, attempt?: string): Promise<number> {
    let [row, length] = [new Uint8Array(0), 0];
    let writing = Promise.resolve();
    const flush = async (bytes: Uint8Array) => {
      await writing;
      writing = this.#write(`${Math.ceil(length / ROW_BYTES) - 1}`, bytes, until, attempt);
      writing.catch(() => {});
    };
    try {
      for await (const chunk of chunks) {
        if (length + chunk.length > MAX_FILE_BYTES) throw fileTooLarge();
        for (let at = 0; at < chunk.length; ) {
          const filled = length % ROW_BYTES;
          const piece = chunk.subarray(at, at + ROW_BYTES - filled);
          if (row.length === 0) row = new Uint8Array(ROW_BYTES);
          row.set(piece, filled);
          at += piece.length;
          length += piece.length;
          if (length % ROW_BYTES === 0) await flush(row);
        }
      }
      if (length % ROW_BYTES > 0) await flush(row.subarray(0, length % ROW_BYTES));
    } finally {
      await writing;
    }
    return length;
  }

  /** The bytes from `start` up to `end`. */
  async *chunks(start: number, end: number): Chunks {
    for (let row = Math.floor(start / ROW_BYTES); row * ROW_BYTES < end; row++) {
      const bytes = await this.#read(`${row}`);
      if (!bytes) throw new BridgeError("invalid_arguments", "The file expired while it was read. Get it again.");
      yield bytes.subarray(Math.max(0, start - row * ROW_BYTES), end - row * ROW_BYTES);
      free(bytes.buffer);
    }
  }

  /** Web Crypto copies `bytes` at once, so the caller may fill them again. The row's name binds it to its place. */
  async #write(row: string, bytes: Uint8Array, until: number, attempt?: string) {
    const iv = crypto.getRandomValues(new Uint8Array(IV_BYTES));
    const encrypted = await crypto.subtle.encrypt({ name: "AES-GCM", iv, additionalData: utf8(row) }, this.key, bytes);
    const isWritten = await reaching(this.object.write(row, { iv, encrypted }, until, attempt));
    free(encrypted);
    if (isWritten) return;
    throw new BridgeError("invalid_arguments", "A later upload to this link has taken the place of this one.");
  }

  async #read(row: string): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const stored = await reaching<Row | undefined>(this.object.read(row));
    if (!stored) return undefined;
    const cipher = { name: "AES-GCM", iv: stored.iv, additionalData: utf8(row) };
    const bytes = await crypto.subtle.decrypt(cipher, this.key, stored.encrypted);
    free(stored.encrypted);
    return new Uint8Array(bytes);
  }
}

export const objectNamed = (objects: DurableObjectNamespace, name: string) =>
  objects.get(objects.idFromName(name)) as DurableObjectStub<StoredFile>;

/** An object can be restarted at any time, and a plan's storage can be used up. */
export async function reaching<T>(call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch {
    throw new BridgeError("busy", "The store for files does not answer. Try again shortly.", {
      retry_after_seconds: 5,
    });
  }
}
