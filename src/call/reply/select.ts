import { BridgeError, messageOf } from "../../base/error.ts";

/** The bundler evaluates a required module at its first use, and an imported one at every start. */
declare function require(name: "../../base/jmespath.ts"): typeof import("../../base/jmespath.ts");

const MAX_LENGTH = 2000;

/** Before the request is sent, so that a typing error does not cost a write its reply. */
export function checkSelect(expression: string | undefined) {
  if (expression === undefined) return;
  try {
    if (expression.length > MAX_LENGTH) throw new Error(`it is over ${MAX_LENGTH} characters`);
    require("../../base/jmespath.ts").compile(expression);
  } catch (error) {
    throw new BridgeError(
      "invalid_arguments",
      `Nothing was sent. _select is not valid JMESPath: ${messageOf(error)}. An example: items[].{id: id, name: name}`,
    );
  }
}

/** An expression that fails on this body leaves it whole, since the call may not be repeatable. */
export function select(body: unknown, expression: string): { body: unknown; hint?: string } {
  try {
    const selected = require("../../base/jmespath.ts").evaluate(body, expression);
    if (selected !== null) return { body: selected };
    const shape = Array.isArray(body)
      ? "a list"
      : `an object with ${Object.keys(body ?? {})
          .slice(0, 30)
          .join(", ")}`;
    return { body: null, hint: `_select matched nothing. The body is ${shape}.` };
  } catch (error) {
    return { body, hint: `_select was not applied: ${messageOf(error)}` };
  }
}
