// A GitHub App proves itself with a JWT, and is given a token for one installation.
import { textIn } from "../../base/json.ts";
import { renewalTime } from "./grant.ts";
import type { MethodFor } from "./method.ts";
import { signedJwt } from "./private-key.ts";

/** Uploads have a host of their own, and GitHub Enterprise Server has its API below a path. */
const rootOf = ({ origin, pathname }: URL) =>
  origin.replace("//uploads.", "//api.") + (/^\/api\/(?:v3|uploads|graphql)\b/.test(pathname) ? "/api/v3" : "");

export const method: MethodFor<"github_app"> = {
  async obtain({ target }, tools) {
    const jwt = await signedJwt(tools.needed("PRIVATE_KEY"), { iss: tools.needed("APP_ID") }, tools);
    const installation = encodeURIComponent(tools.needed("INSTALLATION_ID"));
    const url = new URL(`${rootOf(target)}/app/installations/${installation}/access_tokens`);
    const headers = new Map([
      ["authorization", `Bearer ${jwt}`],
      ["accept", "application/vnd.github+json"],
      ["content-type", "application/json"],
    ]);
    const { status, json } = await tools.ask({ method: "POST", url, headers, body: ["{}"] });
    const token = textIn(json.token);
    if (token) return { token, renewAt: renewalTime((Date.parse(String(json.expires_at)) - Date.now()) / 1000) };
    throw tools.refusal(url, status, textIn(json.message) ?? "");
  },
};
