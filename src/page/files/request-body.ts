// The body of an upload, from a client that may stall or vanish.
import { BridgeError } from "../../base/error.ts";
import { type Chunks, chunksOf } from "../../base/streams.ts";
import { brokeOff } from "../../files/upload.ts";

const STALL_SECONDS = 30;
const HEAR_OUT_MS = 1000;

export class UploadBody {
  readonly #source: AsyncIterator<Uint8Array>;

  constructor({ body }: Request) {
    this.#source = chunksOf(body, Number.POSITIVE_INFINITY, () => true)[Symbol.asyncIterator]();
  }

  /** Throws if no byte comes for a while. */
  chunks(): Chunks {
    return this.#until((askedAt) => askedAt + STALL_SECONDS * 1000);
  }

  /** A client that is refused while it is still sending may see a broken connection, and not the reason. */
  async hearOut() {
    const end = Date.now() + HEAR_OUT_MS;
    try {
      for await (const _chunk of this.#until(() => end)) if (Date.now() > end) break;
    } catch {
      // The refusal is the same, however the body ends.
    }
  }

  /** One timer watches the whole body, since a timer for each chunk costs more than the chunk. */
  async *#until(deadlineOf: (askedAt: number) => number): Chunks {
    let waiting: { deadline: number; reject(error: BridgeError): void } | undefined;
    const timer = setInterval(() => {
      if (!waiting || Date.now() < waiting.deadline) return;
      waiting.reject(
        new BridgeError("timeout", `Nothing arrived for ${STALL_SECONDS} seconds, so the upload was ended. Try again.`),
      );
    }, HEAR_OUT_MS);
    try {
      for (;;) {
        const next = await new Promise<IteratorResult<Uint8Array>>((resolve, reject) => {
          waiting = { deadline: deadlineOf(Date.now()), reject };
          this.#source.next().then(resolve, () => reject(brokeOff()));
        });
        if (next.done) return;
        yield next.value;
      }
    } finally {
      clearInterval(timer);
    }
  }
}
