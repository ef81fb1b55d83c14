// A model that calls one tool and then stops, in OpenAI's two formats, Gemini's and Anthropic's.
// It records what it is shown.
import { randomUUID } from "node:crypto";
import { json } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { listen } from "./targets.mjs";

const DONE = "Done.";

const responses = {
  tools: ({ tools = [] }) =>
    tools.flatMap((tool) => tool.tools?.map((inner) => ({ ...inner, namespace: tool.name })) ?? tool),
  results: ({ input }) => [input].flat().filter((item) => item.type === "function_call_output"),
  answer(call) {
    const content = [{ type: "output_text", text: DONE, annotations: [] }];
    const made = call
      ? { type: "function_call", call_id: "call_1", ...call, arguments: JSON.stringify(call.arguments) }
      : { type: "message", role: "assistant", content };
    const item = { id: "item_1", status: "completed", ...made };
    const usage = { input_tokens: 1, output_tokens: 1, total_tokens: 2 };
    const whole = {
      id: "r",
      object: "response",
      created_at: 1,
      model: "mock",
      status: "completed",
      output: [item],
      usage,
    };
    const events = [
      { type: "response.created", response: { ...whole, output: [] } },
      { type: "response.output_item.done", output_index: 0, item },
      { type: "response.completed", response: whole },
    ];
    return { whole, events };
  },
};

const chat = {
  tools: ({ tools = [] }) => tools.map((tool) => tool.function),
  results: ({ messages }) => messages.filter(({ role }) => role === "tool"),
  answer(call) {
    const made = call && { name: call.name, arguments: JSON.stringify(call.arguments) };
    const tool_calls = call && [{ index: 0, id: randomUUID(), type: "function", function: made }];
    const message = { role: "assistant", content: call ? null : DONE, tool_calls };
    const usage = { prompt_tokens: 1, completion_tokens: 1, total_tokens: 2 };
    const reply = (part) => {
      const choices = [{ index: 0, ...part, finish_reason: call ? "tool_calls" : "stop" }];
      return { id: "r", created: 1, model: "mock", choices, usage };
    };
    return { whole: reply({ message }), events: [reply({ delta: message })] };
  },
};

const gemini = {
  tools: ({ tools = [] }) => tools.flatMap((tool) => tool.functionDeclarations ?? []),
  results: ({ contents = [] }) => contents.flatMap(({ parts }) => parts).filter((part) => part.functionResponse),
  answer(call) {
    const parts = [call ? { functionCall: { name: call.name, args: call.arguments } } : { text: DONE }];
    const usageMetadata = { promptTokenCount: 1, candidatesTokenCount: 1, totalTokenCount: 2 };
    const whole = {
      candidates: [{ index: 0, content: { role: "model", parts }, finishReason: "STOP" }],
      usageMetadata,
    };
    return { whole, events: [whole] };
  },
};

const anthropic = {
  tools: ({ tools = [] }) => tools.map((tool) => ({ ...tool, inputSchema: tool.input_schema })),
  results: ({ messages }) => messages.flatMap(({ content }) => content).filter(({ type }) => type === "tool_result"),
  /** Its clients go by the name of each event. */
  namesEvents: true,
  answer(call) {
    const block = call ? { type: "tool_use", id: "call_1", name: call.name, input: {} } : { type: "text", text: "" };
    const delta = call
      ? { type: "input_json_delta", partial_json: JSON.stringify(call.arguments) }
      : { type: "text_delta", text: DONE };
    const usage = { input_tokens: 1, output_tokens: 1 };
    const message = { id: randomUUID(), type: "message", role: "assistant", model: "mock", content: [], usage };
    const stop_reason = call ? "tool_use" : "end_turn";
    const events = [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block: block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason }, usage },
      { type: "message_stop" },
    ];
    const content = [{ ...block, ...(call ? { input: call.arguments } : { text: DONE }) }];
    return { whole: { ...message, content, stop_reason }, events };
  },
};

/** Clients put the server's name before the tool's. */
export const isNamed = ({ name = "" }, tool) => name === tool || name.endsWith(`_${tool}`);

const MAX_TRIES = 40;

async function nextCall({ tool, args, proof }, tools, results) {
  const direct = tools.find((offered) => isNamed(offered, tool));
  if (direct)
    return results.length > 0 ? undefined : { name: direct.name, namespace: direct.namespace, arguments: args };
  // OpenCode 2 offers a server's tools to code alone, and starts its first turn before the server has connected.
  if (!tools.some(({ name }) => name === "execute")) return undefined;
  if (results.length >= MAX_TRIES || JSON.stringify(results).includes(proof)) return undefined;
  await setTimeout(500);
  const listing = '(await search({ namespace: "specspan", limit: 50 })).items.map((item) => item.path)';
  const code = `return [await tools.specspan.${tool}(${JSON.stringify(args)}), ${listing}];`;
  return { name: "execute", arguments: { code } };
}

/** A model for one run against `target`. */
export async function mockModel(target) {
  const seen = { tools: [], results: [] };
  const origin = await listen(async (request, response) => {
    const formats = {
      "/responses": responses,
      "/chat/completions": chat,
      enerateContent: gemini,
      "/messages?": anthropic,
    };
    const format = Object.entries(formats).find(([part]) => request.url.includes(part))?.[1];
    if (!format || request.method !== "POST") return response.writeHead(404).end();
    const body = await json(request);
    const [tools, results] = [format.tools(body), format.results(body)];
    // An application also asks for such things as a title, with no tools.
    if (tools.length > 0) seen.tools = tools;
    seen.results.push(...results);
    const { whole, events } = format.answer(await nextCall(target, tools, results));
    const streams = body.stream || request.url.includes(":stream");
    response.writeHead(200, { "content-type": streams ? "text/event-stream" : "application/json" });
    const framed = (event) => `${format.namesEvents ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`;
    response.end(streams ? events.map(framed).join("") : JSON.stringify(whole));
  });
  return { origin, seen };
}
