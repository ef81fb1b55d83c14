// A method's result as it leaves, on either transport.
import { BridgeError } from "../base/error.ts";
import { objectIn } from "../base/json.ts";
import type { Session } from "./methods.ts";
import { redactedJson, redactMessage } from "./redact-message.ts";

const isStructured = ({ connection }: Session) => connection instanceof BridgeError || connection.setup.structured;

/** `structuredContent` goes only after redaction, which writes the text from it so that the text stays valid JSON. */
export function finalResult(result: object, session: Session): object {
  const redacted = redactMessage(result, session.redactor);
  if (isStructured(session)) return redacted;
  const { structuredContent: _, ...rest } = objectIn(redacted);
  return rest;
}

/** The same as JSON. The usual result is serialised only once. */
export const finalJson = (result: object, session: Session): string =>
  isStructured(session) ? redactedJson(result, session.redactor) : JSON.stringify(finalResult(result, session));
