// Some clients add members of their own to a tool's arguments. The model cannot leave them out, so a refusal would be final.

import type { JsonObject } from "../../base/json.ts";

/** `toolCallId`, `tool_call_id` or `tool_use_id`. */
const CALL_ID = /^tool_?(?:call|use)_?id$/i;
const CHAT_EVENT = ["action", "chatInput", "sessionId"];

/** A model could mean `action` or `sessionId`, so they count only as parts of the chat event that started the agent. */
export const isBookkeeping = (name: string, args: JsonObject): boolean =>
  CALL_ID.test(name) || (CHAT_EVENT.includes(name) && args.action === "sendMessage" && "chatInput" in args);
