// The OAuth 2 authorization code grant with PKCE and a loopback redirect, RFC 8252.
import * as oauth from "oauth4webapi";
import { consentFor, requestTokens } from "../http/token-client.ts";
import { note } from "./command.ts";
import { listen } from "./loopback.ts";
import { type OAuthClient, refusalIn, signingIn } from "./oauth-client.ts";

const PATIENCE_MS = 10 * 60 * 1000;

export const runCodeFlow = (authorizeUrl: string, port: number, given: OAuthClient) =>
  signingIn(authorizeUrl, given, async (client) => {
    const [state, verifier] = [oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
    let arrive = (_query: URLSearchParams) => {};
    const arrival = new Promise<URLSearchParams>((resolve, reject) => {
      arrive = resolve;
      setTimeout(reject, PATIENCE_MS, new Error("nobody signed in within ten minutes")).unref();
    });
    const receiver = await listen(({ url = "" }, response) => {
      const query = new URL(url, "http://loopback").searchParams;
      if (query.get("state") !== state) return void response.writeHead(404).end();
      // The server is closed soon after, which must not cut the page off.
      response.socket?.once("close", () => arrive(query));
      response
        .writeHead(200, { "content-type": "text/plain", connection: "close" })
        .end("You can close this tab, and go back to the terminal.");
    }, port);
    try {
      const redirect_uri = `${receiver.origin}/callback`;
      const address = new URL(authorizeUrl);
      const challenge = {
        code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
      };
      const scopes = given.scope && {
        scope: given.scope,
        ...consentFor(given.scope),
      };
      const query = {
        response_type: "code",
        client_id: given.id,
        redirect_uri,
        state,
        ...challenge,
        ...scopes,
      };
      for (const [name, value] of Object.entries(query)) address.searchParams.set(name, value);
      note(`Open ${address.href}\nThe client must allow the redirect to ${redirect_uri}. Waiting…`);
      const answer = await arrival;
      const code = answer.get("code");
      if (!code) throw new Error(`${answer.get("error") ?? "no code"} ${answer.get("error_description") ?? ""}`.trim());
      const fields = { grant_type: "authorization_code", code, redirect_uri, code_verifier: verifier };
      const { reply, tokens } = await requestTokens(client, new URL(given.tokenUrl), fields);
      if (!tokens) throw refusalIn(reply);
      return tokens;
    } finally {
      await receiver.close();
    }
  });
