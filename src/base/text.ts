/** At most `length` characters, with an ellipsis where text was cut. */
export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, Math.max(0, length - 1)).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** At most `length` characters on one line. Only the start of a long text is looked at. */
export const oneLine = (text: string, length: number): string =>
  shorten(
    text
      .slice(0, length * 3)
      .replace(/\s+/g, " ")
      .trim(),
    length,
  );

/** Characters that no reader sees: those that turn text around, and tags, in which words can be smuggled to a model. */
export const withoutInvisible = (text: string): string => text.replace(/[\p{Bidi_Control}\u{e0000}-\u{e007f}]/gu, "");

/** Safe to show a person. In a terminal, a control character could rewrite the screen. */
export const printable = (text: string): string => withoutInvisible(text).replace(/(?![\n\t])\p{Cc}/gu, "");

export const commaList = (text: string): string[] =>
  text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);

/** Leaves text that is not valid percent-encoding as it is. */
export function percentDecode(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}

/** Encodes all but RFC 3986's unreserved characters. */
export const percentEncode = (text: string): string =>
  encodeURIComponent(text.toWellFormed()).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);

/** Whether `text` fits a pattern in which `*` stands for any characters. It never backtracks. */
export function matchesWildcards(pattern: string, text: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of middle) {
    const found = text.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** Six characters that tell texts apart (FNV-1a). Tool names hold them, so this must never change. */
export function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(36).padStart(6, "0").slice(-6);
}

const XML_ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };

export const escapeXml = (text: string): string => text.replace(/[&<>"\r]/g, (char) => XML_ESCAPES[char] ?? char);

/** Safe in XML and HTML, as content or in a quoted attribute. */
export const escapeMarkup = (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
