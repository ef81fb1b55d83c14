// The same bundle that `wrangler deploy` uploads, run in Miniflare.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Miniflare, MiniflareOptions, Request } from "miniflare";
import { WorkerClient } from "../page/worker-client.ts";
import { accountStore } from "./account-store.ts";
import type { Variables } from "./environment.ts";
import { LOOPBACK, listen } from "./loopback.ts";
import { objectFolder } from "./object-folder.ts";
import type { SharedFolder } from "./shared-folder.ts";
import { onBestWorkerd } from "./workerd.ts";

/** It takes half a second to load, which the commands that start no Worker are spared. */
const runtime = (): typeof import("miniflare") => require("miniflare");

const BUNDLE = fileURLToPath(new URL("./worker/", import.meta.url));

export class LocalWorker {
  readonly client = new WorkerClient((path, init) => fetch(this.origin + path, init));

  private constructor(
    private readonly miniflare: Miniflare,
    readonly port: number,
    private readonly logs: boolean,
    private readonly folder: SharedFolder | undefined,
  ) {}

  /** The Worker's log goes to standard error if `logs` is set. */
  static async start(settings: Variables, port: number, logs: boolean, folder?: SharedFolder): Promise<LocalWorker> {
    // The runtime's own complaint about a busy port is a page of C++.
    if (port !== 0) await (await listen(() => {}, port)).close();
    return onBestWorkerd(async () => {
      const miniflare = new (runtime().Miniflare)(optionsFor(settings, port, logs, folder));
      try {
        return new LocalWorker(miniflare, Number((await miniflare.ready).port), logs, folder);
      } catch (error) {
        // Its servers would keep the process alive. Disposing closes them, and throws the same error again.
        await miniflare.dispose().catch(() => {});
        throw error;
      }
    });
  }

  get origin(): string {
    return `http://${LOOPBACK}:${this.port}`;
  }

  restart(settings: Variables): Promise<void> {
    return this.miniflare.setOptions(optionsFor(settings, this.port, this.logs, this.folder));
  }

  stop(): Promise<void> {
    return this.miniflare.dispose();
  }
}

function optionsFor(settings: Variables, port: number, logs: boolean, folder?: SharedFolder): MiniflareOptions {
  const { modules, compatibilityDate, compatibilityFlags } = JSON.parse(readFileSync(`${BUNDLE}manifest.json`, "utf8"));
  const { Log, LogLevel, Response } = runtime();
  const store = accountStore(settings);
  return {
    host: LOOPBACK,
    port,
    // Otherwise Miniflare downloads sample request metadata from Cloudflare.
    cf: false,
    log: new Log(LogLevel.NONE),
    handleStructuredLogs({ message }: { message: string }) {
      if (logs && message.startsWith('{"event":')) process.stderr.write(`${message}\n`);
    },
    modulesRoot: BUNDLE,
    modules: modules.map(({ type, path }: { type: "ESModule" | "Text"; path: string }) => ({
      type,
      path: BUNDLE + path,
    })),
    compatibilityDate,
    compatibilityFlags,
    kvNamespaces: ["SPECS"],
    workerLoaders: { LOADER: {} },
    durableObjects: {
      FILES: { className: "StoredFile", useSQLite: true },
      ...(store && { ACCOUNTS: { className: "Account", useSQLite: true } }),
    },
    durableObjectsPersist: objectFolder(store?.folder),
    serviceBindings: folder && {
      async LOCAL_FOLDER(request: Request) {
        const { status, body } = await folder.answer(request);
        return new Response(body, { status });
      },
    },
    bindings: {
      ...settings,
      ...(store && { ACCOUNTS_KEY: store.key, LOCAL_PROJECT: process.cwd() }),
      ...(folder && { LOCAL_FOLDER_KEY: folder.key }),
      ACCESS: "local",
    },
  };
}
