// A Google service account signs its own grant (RFC 7523).
import { BridgeError } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { objectIn, textIn } from "../../base/json.ts";
import { renewalTime } from "./grant.ts";
import type { MethodFor } from "./method.ts";
import { signedJwt } from "./private-key.ts";

const CLOUD_PLATFORM = "https://www.googleapis.com/auth/cloud-platform";

export const method: MethodFor<"service_account"> = {
  async obtain({ how, scopes, namespace }, tools) {
    const pasted = tools.needed("SERVICE_ACCOUNT");
    // A shell or an env file may have turned the key's escaped line breaks into real ones.
    const file = objectIn(parseIfJson(pasted.replace(/\r?\n/g, " ")));
    const [iss, key] = [textIn(file.client_email), textIn(file.private_key)];
    const url = URL.parse(textIn(file.token_uri) ?? "https://oauth2.googleapis.com/token");
    if (!iss || !key || !url) {
      throw new BridgeError(
        "unknown_secret",
        `SECRET_${namespace.label}_SERVICE_ACCOUNT must be the whole JSON key file, with client_email and private_key.`,
      );
    }
    const claims = { iss, sub: how.subject, aud: url.href, scope: how.scope ?? (scopes.join(" ") || CLOUD_PLATFORM) };
    const form = new URLSearchParams({
      grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
      assertion: await signedJwt(key, claims, tools, { keyId: textIn(file.private_key_id) }),
    });
    const headers = new Map([["content-type", "application/x-www-form-urlencoded"]]);
    const { status, json } = await tools.ask({ method: "POST", url, headers, body: [String(form)] });
    const token = textIn(json.access_token);
    if (token) return { token, renewAt: renewalTime(Number(json.expires_in)) };
    throw tools.refusal(url, status, `${textIn(json.error) ?? ""} ${textIn(json.error_description) ?? ""}`);
  },
};
