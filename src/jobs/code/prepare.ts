// The model's JavaScript, as a module for the sandbox.
import { type AnyNode, parse } from "acorn";
import { BridgeError } from "../../base/error.ts";

const LOOPS = /^(?:For|ForIn|ForOf|While|DoWhile)Statement$/;
const FUNCTIONS = /^(?:Function(?:Declaration|Expression)|ArrowFunctionExpression)$/;

/** On a line of its own, so that the program's line numbers are off by exactly one. */
const HEADER = "export default async (api, console, $tick) => {\n";
export const HEADER_LINES = 1;

/**
 * The program is the body of an async function. Each loop and call in it is made to count against a limit,
 * since no timer can stop code that never yields, and only Cloudflare's own servers enforce CPU time.
 */
export function prepareProgram(code: string): string {
  const { body } = parseProgram(code);
  const insertions: [at: number, text: string][] = [];
  const visit = (node: AnyNode) => {
    const inner =
      LOOPS.test(node.type) || FUNCTIONS.test(node.type) ? (Reflect.get(node, "body") as AnyNode) : undefined;
    const isExpression = node.type === "ArrowFunctionExpression" && node.expression;
    if (inner) insertions.push([inner.start, isExpression ? "($tick()," : "{$tick();"]);
    for (const child of Object.values(node).flat()) if (typeof child?.type === "string") visit(child);
    if (inner) insertions.push([inner.end, isExpression ? ")" : "}"]);
  };
  // Models also hand over the function itself: `async () => { … }`.
  const [only] = body;
  const whole = body.length === 1 && only?.type === "ExpressionStatement" ? only.expression : undefined;
  if (whole) insertions.push([only?.start ?? 0, "return ("]);
  body.forEach(visit);
  if (whole) {
    insertions.push([
      (only?.end ?? 0) - Number(code[(only?.end ?? 0) - 1] === ";"),
      FUNCTIONS.test(whole.type) ? ")(api)" : ")",
    ]);
  }

  let counted = "";
  let from = 0;
  for (const [at, text] of insertions.toSorted((a, b) => a[0] - b[0])) {
    counted += code.slice(from, at) + text;
    from = at;
  }
  return `${HEADER}${counted}${code.slice(from)}\n};`;
}

function parseProgram(code: string) {
  try {
    return parse(code, {
      ecmaVersion: "latest",
      strict: true,
      allowAwaitOutsideFunction: true,
      allowReturnOutsideFunction: true,
    });
  } catch (error) {
    const { message, loc } = error as SyntaxError & { loc?: { line: number; column: number } };
    const line = loc?.line ?? 1;
    const column = (loc?.column ?? 0) + 1;
    const fault = message.replace(/ \(\d+:\d+\)$/, "");
    throw new BridgeError(
      "invalid_arguments",
      `The code is not valid JavaScript at line ${line}, column ${column}: ${fault}. Write the body of an async function, with no types and no imports.`,
      { line, column },
    );
  }
}
