// A JWT, signed with a private key in whichever form it was pasted.
import { base64url, importJWK, importPKCS8, type JWTPayload, SignJWT } from "jose";
import { concat, fromBase64, toBase64 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { isObject, objectIn, textIn, textsIn } from "../../base/json.ts";
import { pemBody } from "../credentials/vault.ts";
import type { Tools } from "./method.ts";

/** Servers refuse a token from the future, and GitHub one that lasts over ten minutes. */
const CLOCK_SKEW_SECONDS = 30;
const LIFETIME_SECONDS = 300;

export async function signedJwt(
  pasted: string,
  claims: JWTPayload,
  tools: Tools,
  { keyId, seconds = LIFETIME_SECONDS }: { keyId?: string; seconds?: number } = {},
): Promise<string> {
  const { key, alg, kid } = await imported(pasted).catch(() => {
    const settings = [...tools.used].map(({ setting }) => setting).filter((setting) => /KEY$|ACCOUNT$/i.test(setting));
    throw new BridgeError(
      "unknown_secret",
      `${settings.join(", ")} holds no private key that can be read. Paste the whole PEM, RSA or P-256, without a passphrase.`,
    );
  });
  const now = Math.floor(Date.now() / 1000);
  const jwt = await new SignJWT({ ...claims, iat: now - CLOCK_SKEW_SECONDS, exp: now + seconds })
    .setProtectedHeader({ alg, typ: "JWT", kid: keyId ?? kid, ...(await thumbprintsIn(pasted)) })
    .sign(key);
  tools.hide(jwt);
  return jwt;
}

/** Some servers find the key by its certificate's hash (RFC 7515, 4.1.7 and 4.1.8). In a chain, the key's own is first. */
async function thumbprintsIn(pasted: string): Promise<Record<string, string | undefined>> {
  const jwk = objectIn(parseIfJson(pasted));
  const encoded = textsIn(jwk.x5c)[0] ?? /-----BEGIN CERTIFICATE-----(.+?)-----END/s.exec(pasted)?.[1];
  const certificate = encoded ? fromBase64(encoded.replace(/\\+[rn]|\s/g, "")) : undefined;
  const hash = async (name: string) =>
    certificate && base64url.encode(new Uint8Array(await crypto.subtle.digest(name, certificate)));
  return {
    x5t: textIn(jwk.x5t) ?? (await hash("SHA-1")),
    "x5t#S256": textIn(jwk["x5t#S256"]) ?? (await hash("SHA-256")),
  };
}

async function imported(pasted: string): Promise<{ key: CryptoKey | Uint8Array; alg: string; kid?: string }> {
  const jwk = parseIfJson(pasted);
  if (isObject(jwk)) {
    const alg = textIn(jwk.alg) ?? (jwk.kty === "EC" ? "ES256" : "RS256");
    return { key: await importJWK(jwk, alg), alg, kid: textIn(jwk.kid) };
  }
  const bytes = fromBase64(pemBody(pasted) ?? pasted.replace(/\\[rn]|\s/g, "")) ?? new Uint8Array();
  const as = async (alg: string, der: Uint8Array) => ({
    alg,
    key: await importPKCS8(`-----BEGIN PRIVATE KEY-----\n${toBase64(der)}\n-----END PRIVATE KEY-----`, alg),
  });
  return Promise.any([
    as("RS256", bytes),
    as("RS256", inPkcs8(RSA, bytes)),
    as("ES256", bytes),
    as("ES256", inPkcs8(P_256, bytes)),
  ]);
}

/** The algorithm identifiers of RFC 8017 and RFC 5480, in DER. */
const RSA = "MA0GCSqGSIb3DQEBAQUA";
const P_256 = "MBMGByqGSM49AgEGCCqGSM49AwEH";

/** Web Crypto reads only PKCS#8, which is a version and an algorithm around the older forms. */
function inPkcs8(algorithm: string, key: Uint8Array): Uint8Array {
  const tagged = (tag: number, content: Uint8Array) => {
    const { length } = content;
    const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
    return concat([Uint8Array.of(tag, ...size), content]);
  };
  return tagged(0x30, concat([Uint8Array.of(2, 1, 0), fromBase64(algorithm) ?? new Uint8Array(), tagged(4, key)]));
}
