// Values that are encrypted under a key, and open only for the purpose that they were encrypted for.
import { concat, decodeText, fromBase64, toBase64, utf8 } from "./bytes.ts";

/** A stored form never changes. A new one gets a new number, and the old ones are still opened. */
const VERSION = "1";
const IV_BYTES = 12;

async function keyOf(secret: string): Promise<CryptoKey> {
  const material = await crypto.subtle.importKey("raw", utf8(secret), "HKDF", false, ["deriveKey"]);
  const derivation = {
    name: "HKDF",
    hash: "SHA-256",
    salt: new Uint8Array(),
    info: utf8(`specspan accounts ${VERSION}`),
  };
  return crypto.subtle.deriveKey(derivation, material, { name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]);
}

/** `<version>.<base64 of the IV and the AES-GCM ciphertext of its JSON>`, with `purpose` as the additional data. */
export async function encrypt(value: unknown, purpose: string, [newest = ""]: string[]): Promise<string> {
  const iv = crypto.getRandomValues(new Uint8Array(IV_BYTES));
  const cipher = { name: "AES-GCM", iv, additionalData: utf8(purpose) };
  const encrypted = await crypto.subtle.encrypt(cipher, await keyOf(newest), utf8(JSON.stringify(value)));
  return `${VERSION}.${toBase64(concat([iv, new Uint8Array(encrypted)]))}`;
}

/** Undefined unless one of the keys encrypted it for this purpose. */
export async function decrypt<T>(
  text: string,
  purpose: string,
  keys: string[],
): Promise<{ value: T; isOnOldKey: boolean } | undefined> {
  const bytes = text.startsWith(`${VERSION}.`) ? fromBase64(text.slice(VERSION.length + 1)) : undefined;
  for (const [index, key] of bytes ? keys.entries() : []) {
    const cipher = { name: "AES-GCM", iv: bytes?.subarray(0, IV_BYTES), additionalData: utf8(purpose) };
    const plain = await crypto.subtle
      .decrypt(cipher, await keyOf(key), bytes?.subarray(IV_BYTES) ?? new Uint8Array())
      .catch(() => undefined);
    if (plain) return { value: JSON.parse(decodeText(new Uint8Array(plain))), isOnOldKey: index > 0 };
  }
  return undefined;
}
