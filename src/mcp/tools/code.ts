import { asBridgeError, BridgeError } from "../../base/error.ts";
import { objectIn } from "../../base/json.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import { nested } from "../../call/context.ts";
import { MAX_ITEMS } from "../../call/many/items.ts";
import { isWriteMethod } from "../../http/methods.ts";
import type { ProgramCalls } from "../../jobs/code/program-calls.ts";
import type { Services } from "../../jobs/code/run-program.ts";
import { readOnly } from "../../policy/operations.ts";
import { assertMayWrite } from "../../policy/writes.ts";
import { titlesOf } from "../overview.ts";
import { getSchema } from "./contract.ts";
import { flag, optional, text } from "./fields.ts";
import { describeOperationTool, searchOperations } from "./search.ts";
import { type BuiltIn, builtIn, type Invocation, MAY_WRITE } from "./tool.ts";

const missingLoader = () =>
  new BridgeError(
    "invalid_option",
    'mode=code needs the Worker Loader binding, which is on the Paid plan. Add [[worker_loaders]] with binding = "LOADER" to wrangler.toml and deploy again, or use mode=search.',
  );

const runCode = builtIn({
  name: "run_code",
  async description(connection) {
    if (!connection.resources.loader) throw missingLoader();
    return [
      `Run JavaScript that calls ${titlesOf(await connection.operations(), 200)}, to chain, loop or filter in one step.`,
      "code is the body of an async function. What it returns, and its console.log lines, come back. It has:",
      "await api.search(query) -> {operations: [{name, method, path, summary}]}",
      "await api.describe(name) -> {inputSchema, responses, example}",
      "await api.schema(name) -> {schema}",
      "await api.call(name, {...parameters, body}) -> {status, headers, body, next?}; _pages: n joins pages; check status, as only a refused call throws",
      "With _each: [arguments, ...] it calls once for each -> {succeeded, failed, failures, results?, resume_at?}",
      `There is no fetch and no import. At most ${MAX_ITEMS} calls.`,
    ].join("\n");
  },
  input: {
    code: text(undefined, { maxLength: 100_000 }),
    read_only: optional(flag("Refuse writes, which spares asking the person")),
  },
  annotations: MAY_WRITE,
  async run({ code, read_only: isReadOnly = false }, invocation) {
    const { connection, context, progress } = invocation;
    const { loader, egress } = connection.resources;
    if (!loader) throw missingLoader();
    // What a program will do is known only as it runs, and the person must be asked before that.
    const asks = (await connection.operations())
      .all()
      .some(({ source, entry }) => source.writes === "confirm" && isWriteMethod(entry.method));
    if (asks && !isReadOnly) assertMayWrite("confirm", context.confirmed, "A program without read_only");

    const { ProgramCalls } = await import("../../jobs/code/program-calls.ts");
    const { runProgram } = await import("../../jobs/code/run-program.ts");
    // Whatever the program leaves running ends with it.
    const ended = new AbortController();
    const signal = AbortSignal.any([context.signal, ended.signal]);
    const inner = { ...nested(context, MAX_MESSAGE_BYTES), signal };
    const calls = new ProgramCalls(inner, progress);
    const services = servicesFor({ ...invocation, context: inner }, isReadOnly, calls);
    try {
      const { result, logs } = await runProgram(loader, code, services, egress);
      const data = { result, ...(logs.length > 0 && { logs }), calls: calls.account() };
      return { data, advice: "Have the program return less." };
    } catch (error) {
      const { code, message, details } = asBridgeError(error);
      throw new BridgeError(code, message, { ...details, calls: calls.account() });
    } finally {
      ended.abort();
    }
  },
});

/** The program gets what the tools would give the model, redacted like them. */
function servicesFor(invocation: Invocation, isReadOnly: boolean, calls: ProgramCalls): Services {
  const { connection, context } = invocation;
  const asking = (tool: BuiltIn, key: string) => async (argument: unknown) => {
    const output = await tool.run(typeof argument === "string" ? { [key]: argument } : objectIn(argument), invocation);
    return "data" in output ? context.egress.redactor.value(output.data) : undefined;
  };
  const call = async (name: unknown, args: unknown) => {
    const operation = await connection.find(String(name));
    return calls.call(isReadOnly ? readOnly(operation) : operation, objectIn(args));
  };
  const services = {
    search: asking(searchOperations, "query"),
    describe: asking(describeOperationTool, "name"),
    schema: asking(getSchema, "name"),
    call,
  };
  return new Map(Object.entries(services));
}

export const CODE_TOOLS = [searchOperations, describeOperationTool, runCode];
