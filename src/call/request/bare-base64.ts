// Models give base64 or a file's name as plain text where bytes are wanted, which would be stored as a broken file.
import { decodeIfUtf8, fromBase64 } from "../../base/bytes.ts";
import { member, objectIn } from "../../base/json.ts";
import type { GivenBody } from "./check-body.ts";

/** `iVBORw0KGgo…`, also as a data URL. Text has spaces, and a digest or a word has no mix of capitals and small letters. */
const BASE64 = /^(?:data:[^,]{0,200};base64,)?(?=[^A-Z]*[A-Z])(?=[^a-z]*[a-z])[A-Za-z\d+/\r\n]{6,}={0,2}$/;
/** `scan.pdf`, `./in/scan 2.pdf` or `https://cdn.example/scan.pdf`. Nothing here opens a file by a bare name. */
const FILE_NAME = /^[\w~./\\: -]{1,200}\.[a-z][a-z\d]{1,4}$/i;
/** The starts of PNG, JPEG, GIF, WebP, PDF, ZIP and gzip, in base64. */
const KNOWN_FORMAT = /^(?:data:|iVBORw0KGg|\/9j\/|R0lGOD|UklGR|JVBERi0|UEsDB|H4sI)/;

/** Decodes it where it leaves no doubt, and otherwise says that it went as text. */
export function withBase64Read({ declared, value }: GivenBody): GivenBody & { notes: string[] } {
  const notes: string[] = [];
  const read = (given: unknown, path: string): unknown => {
    if (Array.isArray(given)) return given.map((item) => read(item, path));
    if (typeof given === "string" && FILE_NAME.test(given)) {
      notes.push(
        `${path} went as the text "${given}", and not as a file of that name. If a file was meant, send it again as one.`,
      );
    }
    if (typeof given !== "string" || !BASE64.test(given.trimEnd())) return given;
    if (KNOWN_FORMAT.test(given)) {
      notes.push(`${path} was base64, and went as the bytes that it stands for.`);
      return { base64: given };
    }
    const bytes = given.replace(/\s/g, "").length % 4 === 0 ? fromBase64(given) : undefined;
    if (bytes && (given.length >= 16 || given.includes("=") || decodeIfUtf8(bytes) !== undefined)) {
      notes.push(`${path} went as text, though it looks like base64. To send its bytes, give {"base64": "…"}.`);
    }
    return given;
  };
  if (declared.kind === "bytes" && typeof value === "string") return { declared, value: read(value, "body"), notes };
  const fields = objectIn(value);
  const named = declared.kind === "multipart" ? (declared.fileFields ?? []) : [];
  const files = named.filter((name) => member(fields, name)).map((name) => [name, read(fields[name], `body.${name}`)]);
  return { declared, value: files.length > 0 ? { ...fields, ...Object.fromEntries(files) } : value, notes };
}
