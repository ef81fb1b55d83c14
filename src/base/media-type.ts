export type MediaKind = "json" | "form" | "multipart" | "text" | "bytes";

const TEXT =
  /^text\/|[/+](?:xml|yaml|csv|json-seq)$|\/(?:x-)?(?:yaml|ndjson|jsonl|jsonlines|javascript|graphql|sql|toml|jwt|sh|pem-file)$/;

/** `Application/JSON; charset=utf-8` without its parameters and capitals. */
export function essenceOf(mediaType: string): string {
  const end = mediaType.indexOf(";");
  return (end < 0 ? mediaType : mediaType.slice(0, end)).trim().toLowerCase();
}

export const charsetOf = (mediaType: string): string | undefined =>
  /;\s*charset\s*=\s*["']?([\w:.-]+)/i.exec(mediaType)?.[1]?.toLowerCase();

export const isXml = (mediaType: string): boolean => /[/+]xml$/.test(essenceOf(mediaType));

export const isHtml = (mediaType: string): boolean => /^text\/html$|\/xhtml\+xml$/.test(essenceOf(mediaType));

export const isJsonLines = (mediaType: string): boolean =>
  /[/+-](?:ndjson|jsonl|jsonlines)$/.test(essenceOf(mediaType));

export const isAlwaysBinary = (mediaType: string): boolean =>
  /^(?:image|audio|video|font)\/|\/pdf$/.test(essenceOf(mediaType));

export function kindOf(mediaType: string): MediaKind {
  const essence = essenceOf(mediaType);
  if (/[/+]json$|\/x-amz-json|\/x-json$/.test(essence)) return "json";
  if (essence === "application/x-www-form-urlencoded") return "form";
  if (essence.startsWith("multipart/")) return "multipart";
  return TEXT.test(essence) ? "text" : "bytes";
}
