import { messageOf } from "../../base/error.ts";
import { storeFolder } from "../account-store.ts";
import { command, note, print, table } from "../command.ts";
import { demoShop } from "../demo/shop.ts";
import { envFiles, readSettings, withSource } from "../environment.ts";
import { SPEC_FLAGS } from "../examine.ts";
import { Failure } from "../failure.ts";
import { LocalWorker } from "../local-worker.ts";
import { listen } from "../loopback.ts";
import { planService, type Service } from "../service.ts";
import { SharedFolder } from "../shared-folder.ts";
import { isUrl, SpecFiles, specsAt } from "../spec-files.ts";
import { bridgeStdio } from "../stdio.ts";
import { watch } from "../watch.ts";

const FLAGS = {
  port: { about: "The port on loopback, 8787 by default", value: "number" },
  stdio: { about: "Speak MCP on standard input and output, for a client that starts this command" },
  files: { about: "Let calls send files from this folder, and save files into it", value: "folder" },
  ...SPEC_FLAGS,
} as const;

export const serve = command({
  name: "serve",
  about: "Run the Worker on this machine, for some specs or for the demo API",
  operands: ["[url, file or folder...]"],
  flags: FLAGS,
  examples: [
    "specspan serve http://localhost:3000/openapi.json",
    "specspan serve openapi.yaml --base-url http://localhost:3000",
    "specspan serve specs/ --stdio",
  ],
  async run(operands, flags) {
    const port = Number(flags.port ?? (flags.stdio ? 0 : 8787));
    if (!/^\d*$/.test(flags.port ?? "") || port > 65535) throw new Failure("--port takes a number from 0 to 65535.");
    const offLimits = [...envFiles(flags["env-file"]), storeFolder()];
    const folder = flags.files === undefined ? undefined : new SharedFolder(flags.files, offLimits);
    const files = await SpecFiles.start();
    const { DEFAULT_SPEC, HAL_SWAGGER_FILE } = readSettings(flags["env-file"]);
    const demo =
      operands.length > 0 || DEFAULT_SPEC || HAL_SWAGGER_FILE ? undefined : `${await startDemo(port)}/openapi.yaml`;
    const plan = () => planService(demo ? [demo] : operands.flatMap(specsAt), flags, files, !demo);

    let service = plan();
    const worker = await LocalWorker.start(service.settings, port, true, folder);
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
      process.once(signal, () => worker.stop().finally(() => process.exit(0)));
    }
    if (!flags.stdio) announce(service, worker.port, demo !== undefined);
    void checkService(service, worker, files, flags["env-file"]);

    let ready = Promise.resolve();
    void watch(
      () => [...envFiles(flags["env-file"]), ...operands.filter((operand) => !isUrl(operand)), ...files.served],
      async () => {
        files.renew();
        service = plan();
        ready = worker.restart(service.settings);
        await ready;
        note("Reloaded.");
        await checkService(service, worker, files, flags["env-file"]);
      },
    );
    if (!flags.stdio) return undefined;
    await bridgeStdio(() => ready.then(() => worker.origin + service.paths[0]));
    await worker.stop();
    process.exit(0);
  },
});

/** On the port after the Worker's where that is free, so that the printed URL stays the same from run to run. */
async function startDemo(workerPort: number): Promise<string> {
  const shop = demoShop();
  return (await listen(shop, workerPort && workerPort + 1).catch(() => listen(shop))).origin;
}

function announce({ paths, page }: Service, port: number, isDemo: boolean) {
  const origin = `http://localhost:${port}`;
  const rows = [
    ...paths.map((path, index) => [index === 0 ? "MCP URL" : "or just", origin + path]),
    ["Over stdio", `npx -y mcp-remote "${origin}${paths[0]}"`],
    ["Set-up page", `${origin}/${page}`],
  ];
  const next = isDemo ? "\nThis is the demo API. For another, put its spec's URL after spec=." : "";
  print(`specspan is running.\n\n${table(rows)}\n${next}\nPress Ctrl+C to stop.`);
}

/** Says now what a client would be told later. Serving goes on, since the API may simply not be up yet. */
async function checkService(
  { paths }: Service,
  { client }: LocalWorker,
  files: SpecFiles,
  envFile: string | undefined,
) {
  const { pathname, search } = new URL(`http://worker${paths[0]}`);
  const options = [pathname.replace(/^\/mcp\/?/, "").replace(/.+/, "api=$&"), search.slice(1)]
    .filter(Boolean)
    .join("&");
  const problems = await client.inspect(options).then(
    (inspection) => files.explain(inspection).problems,
    (error) => (error instanceof TypeError ? [] : [messageOf(error)]),
  );
  for (const problem of problems) note(`Warning: ${withSource(files.withPaths(problem), envFile)}`);
}
