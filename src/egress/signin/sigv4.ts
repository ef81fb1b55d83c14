// AWS Signature Version 4.

import { AwsV4Signer } from "aws4fetch";
import { sha256, toHex } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { percentEncode } from "../../base/text.ts";
import { isStreamed } from "../../http/streamed.ts";
import { signingNameOf } from "./aws-services.ts";
import type { MethodFor, Wire } from "./method.ts";

async function hashOf(body: Wire["body"] = ""): Promise<string> {
  if (!isStreamed(body)) return sha256(body);
  const stream = new crypto.DigestStream("SHA-256");
  const writer = stream.getWriter();
  for await (const chunk of body.chunks()) await writer.write(chunk);
  await writer.close();
  return toHex(new Uint8Array(await stream.digest));
}

export const method: MethodFor<"sigv4"> = {
  async apply(wire, _grant, { how, namespace }, tools) {
    // AWS signs the path as its own SDKs write it, with all but the unreserved characters encoded.
    const pathname = wire.url.pathname.replace(/[^\w.~/%-]|%(?![\da-f]{2})/gi, percentEncode);
    wire.url = Object.assign(new URL(wire.url), { pathname });
    const { method, url, headers, body } = wire;
    for (const name of ["x-amz-date", "x-amz-security-token", "x-amz-content-sha256"]) headers.delete(name);
    // A proxy on the way may rewrite other headers, and AWS demands a signature over these alone.
    const signed = [...headers].filter(([name]) => name.startsWith("x-amz-") || name === "content-md5");
    const request = {
      method,
      url: url.href,
      accessKeyId: tools.needed("ACCESS_KEY_ID"),
      secretAccessKey: tools.needed("SECRET_ACCESS_KEY"),
      sessionToken: tools.secret("SESSION_TOKEN"),
      service: how.service ?? signingNameOf(url.hostname),
      region: how.region,
    };
    const { service } = new AwsV4Signer({ ...request, headers: signed });
    if (!service) {
      throw new BridgeError(
        "invalid_setting",
        `The host ${url.host} does not say which AWS service it is. Give service and region in SIGNIN_${namespace.label}.`,
      );
    }
    // The library would leave S3's bodies unsigned, and some services demand this header.
    signed.push(["x-amz-content-sha256", await hashOf(body)]);
    const signer = new AwsV4Signer({ ...request, headers: signed });
    for (const [name, value] of (await signer.sign()).headers) headers.set(name, value);
    // Whoever had the signature could repeat the request for some minutes.
    tools.hide(headers.get("authorization")?.split("Signature=")[1] ?? "");
  },
};
