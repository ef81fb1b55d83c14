// The Durable Object behind FILES. One object is one file, or one caller's quota. It is never given a file's key.
import { DurableObject } from "cloudflare:workers";
import { free } from "./free.ts";

/** What each of a caller's files takes of their quota, and until when. */
type Ledger = Record<string, [bytes: number, until: number]>;

export interface Row {
  iv: Uint8Array;
  encrypted: ArrayBuffer;
}

export interface Quota {
  bytes: number;
  files: number;
}

const FINISHED = "finished";

export class StoredFile extends DurableObject {
  #lastRead?: ArrayBuffer;

  /**
   * Each row is under 2 MB, the most that one value may be. All of them are deleted at `until`.
   * A row of an upload is refused once a later attempt has begun, and its head ends the upload for good.
   */
  async write(name: string, row: Row, until: number, attempt?: string): Promise<boolean> {
    const { kv } = this.ctx.storage;
    if (attempt && kv.get("attempt") !== attempt) return false;
    kv.put(name, row);
    free(row.encrypted);
    if (attempt && name === "head") kv.put("attempt", FINISHED);
    await this.ctx.storage.setAlarm(until);
    return true;
  }

  /** The runtime copies the answer before any other event runs. The next read frees it, or a timer if none comes. */
  read(name: string): Row | undefined {
    this.#freeLastRead();
    const row = this.ctx.storage.kv.get<Row>(name);
    this.#lastRead = row?.encrypted;
    // A timer alone is not enough, since none runs while reads follow each other without a pause.
    setTimeout(() => this.#freeLastRead());
    return row;
  }

  #freeLastRead() {
    if (this.#lastRead) free(this.#lastRead);
    this.#lastRead = undefined;
  }

  /** Takes over from any attempt that is under way. False if one has finished. */
  async beginUpload(attempt: string, until: number): Promise<boolean> {
    if (this.ctx.storage.kv.get("attempt") === FINISHED) return false;
    this.#restartAs(attempt);
    await this.ctx.storage.setAlarm(until);
    return true;
  }

  /** False if the rows are by now another attempt's, or a whole file's. */
  abandonUpload(attempt: string): boolean {
    const isCurrent = this.ctx.storage.kv.get("attempt") === attempt;
    if (isCurrent) this.#restartAs("");
    return isCurrent;
  }

  /** Rows are numbered without gaps. To list them would read them all. */
  #restartAs(attempt: string) {
    const { kv } = this.ctx.storage;
    kv.put("attempt", attempt);
    for (let row = 0; kv.delete(`${row}`); ) row++;
  }

  /** Sets what one file takes. If the quota has no room for that, gives the time at which the next file expires. */
  async charge(file: string, bytes: number, until: number, quota: Quota): Promise<number | undefined> {
    const ledger = (await this.ctx.storage.get<Ledger>("ledger")) ?? {};
    const others = Object.entries(ledger).filter(([name, [, end]]) => name !== file && end > Date.now());
    const ends = others.map(([, [, end]]) => end);
    const taken = others.reduce((sum, [, [size]]) => sum + size, 0);
    if (until > 0 && (taken + bytes > quota.bytes || others.length >= quota.files)) return Math.min(...ends);
    await this.ctx.storage.put("ledger", { ...Object.fromEntries(others), [file]: [bytes, until] });
    await this.ctx.storage.setAlarm(Math.max(until, ...ends, Date.now() + 1000));
    return undefined;
  }

  async erase() {
    await this.ctx.storage.deleteAlarm();
    await this.ctx.storage.deleteAll();
  }

  override alarm() {
    return this.erase();
  }
}
