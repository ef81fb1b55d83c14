// The OAuth 2 device authorization grant, RFC 8628.
import { setTimeout as sleep } from "node:timers/promises";
import { textIn } from "../base/json.ts";
import { postAsClient, requestTokens } from "../http/token-client.ts";
import { note } from "./command.ts";
import { type OAuthClient, refusalIn, signingIn } from "./oauth-client.ts";

export const runDeviceFlow = (deviceUrl: string, given: OAuthClient) =>
  signingIn(deviceUrl, given, async (client) => {
    const started = await postAsClient(client, new URL(deviceUrl), given.scope ? { scope: given.scope } : {});
    const { body } = started;
    const [device_code, userCode] = [textIn(body.device_code), textIn(body.user_code)];
    const page = textIn(body.verification_uri_complete ?? body.verification_uri ?? body.verification_url);
    if (!device_code || !userCode || !page)
      throw new Error(started.reason || `the reply (HTTP ${started.status}) has no device code, user code and address`);
    note(`Open ${page} and enter the code ${userCode}. Waiting…`);
    const fields = { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code };
    let seconds = secondsIn(body.interval) ?? 5;
    for (const deadline = Date.now() + (secondsIn(body.expires_in) ?? 600) * 1000; Date.now() < deadline; ) {
      await sleep(seconds * 1000);
      const { reply, tokens } = await requestTokens(client, new URL(given.tokenUrl), fields);
      if (tokens) return tokens;
      if (reply.error === "slow_down") seconds += 5;
      else if (reply.error !== "authorization_pending") throw refusalIn(reply);
    }
    throw new Error("the code expired");
  });

const secondsIn = (value: unknown) => (Number(value) > 0 ? Number(value) : undefined);
