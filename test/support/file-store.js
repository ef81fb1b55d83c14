import { FileStore } from "../../src/files/file-store.ts";
import { startBridge, TOKEN } from "./bridge.js";

/** A bridge with FILES, and the store of its token's holder, which runs here against the Worker's own objects. */
export async function startWithStore() {
  const bridge = await startBridge({}, { files: true });
  const objects = await bridge.isolate.miniflare.getDurableObjectNamespace("FILES");
  const store = new FileStore(objects, TOKEN, bridge.origin);
  async function contentOf(id) {
    const { chunks, ...file } = await store.open(id);
    const rows = [];
    for await (const row of chunks()) rows.push(row);
    return { ...file, content: Buffer.concat(rows) };
  }
  return { bridge, store, contentOf };
}

/** Leaves one mebibyte of the quota, by starting large files whose bytes never come. */
export async function fillQuota(store) {
  const never = new Promise(() => {});
  for (const mib of [200, 200, 200, 200, 200, 23]) {
    await new Promise((charged) => {
      const next = () => charged() ?? never;
      store.put({ name: "large", type: "a/b", bytes: mib * 2 ** 20 }, { [Symbol.asyncIterator]: () => ({ next }) });
    });
  }
}
