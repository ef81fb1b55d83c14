import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect } from "vitest";
import { sdkClient } from "./clients.js";

/** Takes the SDK's client as far as the consent page. `finish` redeems the code, and connects. */
export async function beginSignIn(url, redirectUrl, clientName = "Test client") {
  const kept = {};
  const keeper = (name) => (value) => Object.assign(kept, { [name]: value });
  const authProvider = {
    redirectUrl,
    clientMetadata: {
      client_name: clientName,
      redirect_uris: [redirectUrl],
      token_endpoint_auth_method: "none",
      grant_types: ["authorization_code", "refresh_token"],
    },
    clientInformation: () => kept.client,
    saveClientInformation: keeper("client"),
    tokens: () => kept.tokens,
    saveTokens: keeper("tokens"),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: keeper("verifier"),
    redirectToAuthorization: keeper("consentUrl"),
  };
  await expect(sdkClient(url, { authProvider })).rejects.toThrow(UnauthorizedError);
  const finish = async (callback) => {
    await new StreamableHTTPClientTransport(new URL(url), { authProvider }).finishAuth(
      new URL(callback).searchParams.get("code"),
    );
    return sdkClient(url, { authProvider });
  };
  return { kept, finish };
}
