import { essenceOf } from "../../base/media-type.ts";
import { percentDecode } from "../../base/text.ts";
import { readable } from "../../secrets/stand-ins.ts";

/** The name that `Content-Disposition` gives (RFC 6266), or else the end of the path, with the extension of its type. */
export async function nameOfDownload(
  disposition: string | undefined,
  url: URL | undefined,
  type: string,
): Promise<string> {
  const encoded = /\bfilename\*\s*=\s*"?[\w-]*'[\w-]*'([^;"]+)/i.exec(disposition ?? "")?.[1];
  const [, quoted, bare] = /\bfilename\s*=\s*(?:"((?:[^"\\]|\\.)+)"|([^;"\s][^;]*))/i.exec(disposition ?? "") ?? [];
  const given = encoded ? percentDecode(encoded) : (quoted?.replace(/\\(["\\])/g, "$1") ?? bare);
  const name = given ?? (readable(percentDecode(url?.pathname.split("/").findLast(Boolean) ?? "")) || "result");
  if (given || /\.[a-z]\w{0,7}$/i.test(name)) return name;
  const extension = (await import("mime")).default.getExtension(essenceOf(type));
  return extension ? `${name}.${extension}` : name;
}
