import { FunctionExpressionType, JSONPathEnvironment } from "json-p3";
import { MAX_DEPTH } from "../base/limits.ts";
import { testPattern } from "../base/safe-regex.ts";

const environment = new JSONPathEnvironment({ maxRecursionDepth: MAX_DEPTH + 1 });

// The library's own `match` and `search` use the runtime's regular expressions, which can backtrack for ever.
for (const [name, frame] of [
  ["match", (pattern: string) => `^(?:${pattern})$`],
  ["search", (pattern: string) => pattern],
] as const) {
  environment.functionRegister.set(name, {
    argTypes: [FunctionExpressionType.ValueType, FunctionExpressionType.ValueType],
    returnType: FunctionExpressionType.LogicalType,
    call: (text: unknown, pattern: unknown) =>
      typeof text === "string" && typeof pattern === "string" && testPattern(frame(pattern), text) === true,
  });
}

/** An RFC 9535 query. Throws if the text is not one. */
export const compileJsonPath = (text: string) => environment.compile(text);
