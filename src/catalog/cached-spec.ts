import { decodeText, gunzip, gzip, isGzip, utf8 } from "../base/bytes.ts";
import { MIB } from "../base/limits.ts";
import type { Manifest } from "../openapi/compile.ts";
import { RecordIndex } from "../openapi/records.ts";
import { digestOf, type Head, type KvStore } from "./kv-store.ts";
import type { Fetched } from "./origin.ts";

/** How long KV keeps a spec, and so the longest outage that a stale copy outlasts. */
const RETENTION_MS = 30 * 24 * 3600 * 1000;

/** A compiled spec in this isolate's memory. */
export class CachedSpec {
  readonly index: RecordIndex;
  /** The shards that KV does not have yet, by digest. */
  unsaved = new Map<string, Uint8Array>();

  private constructor(
    public head: Head,
    readonly manifest: Manifest,
    /** Those that have been needed so far. */
    readonly shards: (Uint8Array | undefined)[],
  ) {
    this.index = new RecordIndex(manifest.directory);
  }

  static async fromOrigin({ manifest, shards, validator }: Fetched): Promise<CachedSpec> {
    const digests = await Promise.all(shards.map(digestOf));
    // With the digests inside it, the manifest's own digest stands for the whole spec.
    const json = utf8(JSON.stringify({ ...manifest, digests }));
    const stored = json.length > MIB ? await gzip(json) : json;
    const head: Head = {
      manifest: await digestOf(stored),
      shards: digests,
      // The parsed manifest, with the search index and the selections that hang on it, is about four times its JSON.
      weight: json.length * 4 + shards.reduce((sum, shard) => sum + shard.length, 0),
      validator,
      checkedAt: Date.now(),
      expiresAt: Date.now() + RETENTION_MS,
    };
    const spec = new CachedSpec(head, manifest, shards);
    spec.unsaved = new Map([[head.manifest, stored], ...shards.map((shard, i) => [digests[i] ?? "", shard] as const)]);
    return spec;
  }

  static async fromKv(store: KvStore): Promise<CachedSpec | undefined> {
    const head = await store.readHead();
    const stored = head && (await store.readShard(head.manifest));
    if (!head || !stored) return undefined;
    return new CachedSpec(head, JSON.parse(decodeText(isGzip(stored) ? await gunzip(stored) : stored)), []);
  }

  /** Two specs with one id have the same content. */
  get id(): string {
    return this.head.manifest;
  }

  get isWhole(): boolean {
    return this.head.shards.every((_digest, index) => this.shards[index]);
  }

  /** Half-way to its expiry in KV, a spec is downloaded and stored afresh even if it has not changed. */
  get isDueForStorage(): boolean {
    return this.head.expiresAt - Date.now() < RETENTION_MS / 2;
  }
}
