import icon from "../../dist/text/icon.svg.txt";
import script from "../../dist/text/page.js.txt";
import picker from "../../dist/text/picker.js.txt";
import style from "../../dist/text/style.css.txt";
import html from "./browser/index.html";

const POLICY = [
  "default-src 'none'",
  ...["script-src", "style-src", "img-src", "connect-src"].map((directive) => `${directive} 'self'`),
  ...["base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  // With no policy defined, the browser refuses to turn any string into markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

export const SCRIPTED_PAGE_HEADERS = { "content-security-policy": POLICY, "referrer-policy": "no-referrer" };

const ASSETS = new Map([
  ["/", [html, "text/html"]],
  ["/page/page.js", [script, "text/javascript"]],
  ["/page/picker.js", [picker, "text/javascript"]],
  ["/page/style.css", [style, "text/css"]],
  ["/page/icon.svg", [icon, "image/svg+xml"]],
]);

/** The page holds no data, so it is open to all. What it shows comes from /apis, /inspect and /mcp. */
export function assetAt(path: string): Response | undefined {
  const [content, type] = ASSETS.get(path) ?? [];
  if (content === undefined) return undefined;
  const headers = {
    "content-type": `${type}; charset=utf-8`,
    ...SCRIPTED_PAGE_HEADERS,
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
  };
  return new Response(content, { headers });
}
