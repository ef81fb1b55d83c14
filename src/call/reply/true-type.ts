// A file's type by its first bytes.

/** How the formats that model APIs take begin. They refuse a whole request over an image that is not what it says. */
const IMAGES: [RegExp, string][] = [
  [/^\x89PNG/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^GIF8/, "image/gif"],
  [/^RIFF.{4}WEBP/s, "image/webp"],
];

export function typeOfBytes(base64: string): string | undefined {
  const start = atob(base64.slice(0, 16).replaceAll("-", "+").replaceAll("_", "/"));
  return start.startsWith("%PDF-") ? "application/pdf" : IMAGES.find(([signature]) => signature.test(start))?.[1];
}

export function trueType(base64: string, declared: string): string {
  const found = typeOfBytes(base64);
  if (found?.startsWith("image/")) return found;
  return IMAGES.some(([, type]) => type === declared) ? (found ?? "application/octet-stream") : declared;
}
