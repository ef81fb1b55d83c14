// The Durable Object behind FILES. One object is one file, or one caller's quota. It is never given a file's key.
import { DurableObject } from "cloudflare:workers";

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

export class StoredFile extends DurableObject {
  /** Each row is under 2 MB, the most that one value may be. All of them are deleted at `until`. */
  async write(name: string, row: Row, until: number) {
    await Promise.all([this.ctx.storage.put(name, row), this.ctx.storage.setAlarm(until)]);
  }

  read(name: string): Promise<Row | undefined> {
    return this.ctx.storage.get<Row>(name);
  }

  /** True for one caller at a time, who may then upload until `until`. Zero gives the claim up. */
  async claim(until: number): Promise<boolean> {
    if (until > 0 && Date.now() < ((await this.ctx.storage.get<number>("claim")) ?? 0)) return false;
    await this.ctx.storage.put("claim", until);
    return true;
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
