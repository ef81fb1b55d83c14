// The main module of the Dynamic Worker in which a program runs. It is bundled apart, and trusts nothing to itself:
// the program shares its isolate, so every limit that matters is kept by the host.
import { WorkerEntrypoint } from "cloudflare:workers";
import { parseExact } from "../../base/exact-json.ts";
// @ts-expect-error The loader supplies this module.
import program from "./program.js";
import { type Host, MAX_OUTPUT_CHARS, MAX_TICKS, type ProgramOutcome } from "./protocol.ts";

const MAX_LOG_LINES = 100;

export default class Sandbox extends WorkerEntrypoint {
  async run(host: Host): Promise<string> {
    const report: ProgramOutcome = { logs: [] };
    const ask =
      (method: string) =>
      async (...args: unknown[]) => {
        const origin = new Error();
        const { value, error } = parseExact(await host(JSON.stringify([method, ...args]))) as {
          value?: unknown;
          error?: object;
        };
        if (error) throw Object.assign(origin, error);
        return value;
      };
    const log = (...values: unknown[]) => {
      const line = values.map((value) => (typeof value === "string" ? value : JSON.stringify(value))).join(" ");
      if (report.logs.length < MAX_LOG_LINES) report.logs.push(line.slice(0, 2000));
    };
    let ticks = 0;
    const tick = () => {
      if (++ticks > MAX_TICKS) {
        throw new RangeError(`The program passed the limit of ${MAX_TICKS} loop turns and calls`);
      }
    };
    try {
      const api = { search: ask("search"), describe: ask("describe"), schema: ask("schema"), call: ask("call") };
      report.result = JSON.stringify((await program(api, { log, info: log, warn: log, error: log }, tick)) ?? null);
      if (report.result?.length > MAX_OUTPUT_CHARS) {
        throw new RangeError(`The result is over ${MAX_OUTPUT_CHARS} characters. Return less`);
      }
    } catch (thrown) {
      const { message = String(thrown), stack = "", code } = Object(thrown);
      report.result = undefined;
      report.error = { message: String(message).slice(0, 3000), stack: String(stack).slice(0, 3000), code };
    }
    return JSON.stringify(report);
  }
}
