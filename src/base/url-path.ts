// A URL's path as servers may read it. They differ, so a guard must consider the loosest reading as well as the letter.
import { decodeText, fromBinaryText } from "./bytes.ts";

const MAX_LAYERS = 5;

/** Overlong UTF-8, which old decoders take for a dot, a slash and a backslash. */
const OVERLONG: Record<string, string> = { "%c0%ae": ".", "%c0%af": "/", "%c1%9c": "\\" };

function decodeOnce(text: string): string {
  return text
    .replace(/%c0%a[ef]|%c1%9c/gi, (overlong) => OVERLONG[overlong.toLowerCase()] ?? overlong)
    .replace(/%u([\da-f]{4})/gi, (_whole, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/(?:%[\da-f]{2})+/gi, (run) =>
      decodeText(
        fromBinaryText(run.replace(/%(..)/g, (_byte, hex: string) => String.fromCharCode(Number(`0x${hex}`)))),
      ),
    )
    .normalize("NFKC");
}

/** With every layer of percent-encoding undone. */
export function withoutEncoding(text: string): string {
  let decoded = text;
  for (let layer = 0; layer < MAX_LAYERS && decoded.includes("%"); layer++) decoded = decodeOnce(decoded);
  return decoded;
}

export const fullyDecoded = (text: string): string => withoutEncoding(text).toLowerCase();

/** A segment without what some servers drop from it: `;parameters`, all after a null byte, and blanks at its ends. */
export const bareSegment = (segment: string): string => segment.replace(/[;\0].*/s, "").trim();

/** A URL parser drops tabs and line breaks wherever they are. */
const looseSteps = (path: string): string[] =>
  fullyDecoded(path)
    .replace(/[\t\r\n]/g, "")
    .split(/[/\\]/)
    .map(bareSegment);

/**
 * Whether some server could take a part of the path for `..`, as in `..%2f`, `%252e%252e` or `..;`. A part that is still
 * encoded after every layer that is undone here could be anything.
 */
export const mayClimb = (path: string): boolean =>
  /%|\.\./.test(path) && looseSteps(path).some((step) => /^\.\.(?:$|[?#])|%(?:25|2e|2f|5c)/.test(step));

/** The segments that such a server ends up with. */
export function looseSegments(path: string): string[] {
  const segments: string[] = [];
  for (const step of looseSteps(path)) {
    if (step === "..") segments.pop();
    else if (step !== "." && step !== "") segments.push(step);
  }
  return segments;
}
