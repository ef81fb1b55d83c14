// Runs the model's JavaScript in a Dynamic Worker that has no network, no bindings and no secrets.

import * as z from "zod";
import sandbox from "../../../dist/text/sandbox.js.txt";
import { limitConcurrency, within } from "../../base/concurrency.ts";
import { asBridgeError, BridgeError, messageOf } from "../../base/error.ts";
import { parseExact, parseIfJson } from "../../base/exact-json.ts";
import { listIn } from "../../base/json.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { AT_A_TIME, MAX_ITEMS } from "../../call/many/items.ts";
import type { Egress } from "../../egress/egress.ts";
import { HEADER_LINES, prepareProgram } from "./prepare.ts";
import { type Host, MAX_OUTPUT_CHARS } from "./protocol.ts";

/** What a program can ask of the Worker, by method name. */
export type Services = Map<string, (...args: unknown[]) => Promise<unknown>>;

const CPU_MS = 5000;
/** Its calls, and some look-ups. */
const MAX_REQUESTS = MAX_ITEMS + 200;

const ProgramOutcome = z.object({
  result: z.string().optional(),
  logs: z.array(z.string()),
  error: z.object({ message: z.string(), stack: z.string(), code: z.unknown().optional() }).optional(),
});

export async function runProgram(
  loader: WorkerLoader,
  code: string,
  services: Services,
  { settings, redactor }: Egress,
) {
  const { timeoutMs } = settings;
  const modules = { "sandbox.js": sandbox, "program.js": prepareProgram(code) };
  const inTurn = limitConcurrency(AT_A_TIME);
  let requests = 0;
  let requestedChars = 0;
  const host: Host = async (request) => {
    try {
      requestedChars += request.length;
      if (++requests > MAX_REQUESTS || request.length > MAX_MESSAGE_BYTES || requestedChars > 2 * MAX_MESSAGE_BYTES) {
        throw new BridgeError(
          "too_large",
          `A program may use api ${MAX_REQUESTS} times, with up to 10 MiB each and 20 MiB in all.`,
        );
      }
      return await inTurn(async () => {
        const [method, ...args] = listIn(parseExact(request));
        return JSON.stringify({ value: await services.get(String(method))?.(...args) });
      });
    } catch (error) {
      return JSON.stringify({ error: redactor.value(asBridgeError(error).toJSON()) });
    }
  };
  const run = async () => {
    const worker = loader.load({
      compatibilityDate: "2026-04-26",
      mainModule: "sandbox.js",
      modules,
      globalOutbound: null,
      limits: { cpuMs: CPU_MS },
    });
    const entrypoint = worker.getEntrypoint() as unknown as { run(host: Host): Promise<unknown> };
    return String(await entrypoint.run(host));
  };
  const text = await within(timeoutMs, run()).catch((error) => {
    throw new BridgeError("program_failed", `The program was stopped: ${messageOf(error)}`);
  });
  if (text === undefined) {
    throw new BridgeError("timeout", `The program did not finish within ${timeoutMs} ms (TIMEOUT_MS).`);
  }
  return readReport(text);
}

function readReport(text: string) {
  const report = ProgramOutcome.safeParse(text.length <= 4 * MAX_OUTPUT_CHARS ? parseIfJson(text) : undefined).data;
  if (!report) throw new BridgeError("program_failed", "The program gave no result that can be read.");
  const { result, logs, error } = report;
  if (!error) return { result: parseIfJson(result ?? "") ?? null, logs };
  const frame = /program\.js:(\d+)/.exec(error.stack)?.[1];
  const line = frame ? Number(frame) - HEADER_LINES : undefined;
  const where = line ? ` at line ${line}` : "";
  throw new BridgeError("program_failed", `The program failed${where}: ${error.message}`, {
    line,
    cause: error.code,
    logs,
  });
}
