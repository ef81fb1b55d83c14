import { BridgeError, messageOf } from "../../base/error.ts";

/** The bundler evaluates a required module at its first use, and an imported one at every start. */
declare function require(name: "../../base/jmespath.ts"): typeof import("../../base/jmespath.ts");

const MAX_LENGTH = 2000;

/** Written out, so that a handshake need not load the library. A test holds the two together. */
export const SELECT_FUNCTIONS = (
  "abs avg ceil contains ends_with find_first find_last floor from_items group_by items join keys length lower map " +
  "max max_by merge min min_by not_null pad_left pad_right replace reverse sort sort_by split starts_with sum " +
  "to_array to_number to_string trim trim_left trim_right type upper values zip"
).split(" ");

/** Before the request is sent, so that a typing error does not cost a write its reply. */
export function checkSelect(expression: string | undefined) {
  if (expression === undefined) return;
  const fault = faultIn(expression);
  if (fault) throw new BridgeError("invalid_arguments", `Nothing was sent. _select ${fault}`);
}

function faultIn(expression: string): string | undefined {
  try {
    if (expression.length > MAX_LENGTH) throw new Error(`it is over ${MAX_LENGTH} characters`);
    const called = require("../../base/jmespath.ts").functionsIn(expression);
    const unknown = called.find((name) => !SELECT_FUNCTIONS.includes(name));
    return unknown && `has no function ${unknown}(). Its functions are ${SELECT_FUNCTIONS.join(", ")}.`;
  } catch (error) {
    return `is not valid JMESPath: ${messageOf(error)}. An example: items[].{id: id, name: name}`;
  }
}

/** An expression that fails on this body leaves it as it is. */
export function select(body: unknown, expression: string): { body: unknown; hint?: string; hasFailed?: true } {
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
    return { body, hint: `_select was not applied: ${messageOf(error).replace(/\.?$/, ".")}`, hasFailed: true };
  }
}
