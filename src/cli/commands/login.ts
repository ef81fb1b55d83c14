import { existsSync, readFileSync } from "node:fs";
import { patternFor } from "../../http/addresses.ts";
import { runCodeFlow } from "../code-flow.ts";
import { command, print } from "../command.ts";
import { runDeviceFlow } from "../device-flow.ts";
import type { Variables } from "../environment.ts";
import { envFiles, plainName, readVariables } from "../environment.ts";
import { examine } from "../examine.ts";
import { Failure } from "../failure.ts";
import { replaceFile } from "../replace-file.ts";

export const login = command({
  name: "login",
  about: "Sign in to an API with OAuth, by device code or in a browser, and store the refresh token as a secret",
  operands: ["<spec>"],
  flags: {
    "client-id": { about: "The OAuth client that you registered with the API", value: "id" },
    "client-secret": { about: "Its secret, if it has one", value: "secret" },
    scope: { about: "The scopes to ask for, with spaces between", value: "scopes" },
    namespace: { about: "The secrets' namespace, by default from the API's host", value: "name" },
    "device-url": { about: "The device authorization endpoint, where the spec names none", value: "url" },
    "authorize-url": { about: "Sign in with a browser at this endpoint, rather than by device code", value: "url" },
    browser: { about: "Sign in with a browser, even where there is a device flow" },
    port: { about: "The loopback port that the browser comes back to, any free one by default", value: "number" },
    "token-url": { about: "The token endpoint, where the spec names none", value: "url" },
    "base-url": { about: "The API's address, where it is not the spec's server", value: "url" },
    "env-file": { about: "Where to store the secrets, .dev.vars by default", value: "file" },
  },
  examples: ['specspan login openapi.yaml --client-id my-client --scope "offline_access orders"'],
  async run([spec = ""], flags) {
    const { "client-id": id, "client-secret": secret, "env-file": file = ".dev.vars", scope } = flags;
    if (!id) throw new Failure("Give --client-id: the id of the OAuth client that you registered with the API.");
    const existing = { "base-url": flags["base-url"], "env-file": existsSync(file) ? flags["env-file"] : undefined };
    const [api] = (
      await examine(spec, existing, async ({ client, options, files }) => files.explain(await client.inspect(options)))
    ).apis;
    const scheme = api?.security.find(({ type }) => type === "oauth2");
    const discovered = scheme?.discoveryUrl ? await discover(scheme.discoveryUrl) : {};
    const deviceUrl = flags["device-url"] ?? scheme?.deviceUrl ?? discovered.device_authorization_endpoint;
    const tokenUrl = flags["token-url"] ?? scheme?.tokenUrl ?? discovered.token_endpoint;
    const authorizeUrl = flags["authorize-url"] ?? scheme?.authorizeUrl ?? discovered.authorization_endpoint;
    const inBrowser = flags.browser || flags["authorize-url"] || !deviceUrl;
    if (!api || !URL.canParse((inBrowser ? authorizeUrl : deviceUrl) ?? "") || !URL.canParse(tokenUrl ?? "")) {
      throw new Failure(
        "The spec does not say where to sign in. Give --token-url, and --authorize-url or --device-url.",
      );
    }
    if (!/^\d{1,5}$/.test(flags.port ?? "0")) throw new Failure("--port takes a number from 0 to 65535.");
    if (!URL.canParse(api.servers[0] ?? "")) throw new Failure("The spec names no full server URL. Give --base-url.");
    const label = (flags.namespace ?? api.namespace).toUpperCase();
    if (!/^[A-Z0-9]+(?:(?:-|__)[A-Z0-9]+)*$/.test(label)) {
      throw new Failure("--namespace takes letters and digits, with - between words.");
    }

    const tokens = await (inBrowser
      ? runCodeFlow(authorizeUrl, Number(flags.port ?? 0), { tokenUrl, id, secret, scope })
      : runDeviceFlow(deviceUrl, { tokenUrl, id, secret, scope }));
    const renewable = tokens.refreshToken !== undefined;
    const keys = renewable
      ? { CLIENT_ID: id, CLIENT_SECRET: secret, REFRESH_TOKEN: tokens.refreshToken }
      : { TOKEN: tokens.accessToken };
    const variables: Variables = Object.fromEntries(
      Object.entries(keys).flatMap(([key, value]) => (value ? [[`SECRET_${label}_${key}`, value]] : [])),
    );
    if (renewable && !(scheme?.tokenUrl ?? scheme?.discoveryUrl)) {
      variables[`SIGNIN_${label}`] = JSON.stringify({ type: "oauth2", token_url: tokenUrl });
    }
    const patterns = [...new Set([api.servers[0] ?? "", tokenUrl].map((url) => patternFor(new URL(url))))].join(",");
    // An allow-list that the person wrote is not widened on a spec's word.
    const [allowed] =
      Object.entries(readVariables([...envFiles(undefined), file])).find(
        ([name, value]) => plainName(name) === plainName(`ALLOW_${label}`) && value.trim() !== "",
      ) ?? [];
    if (!allowed) variables[`ALLOW_${label}`] = patterns;
    replaceFile(file, withVariables(existsSync(file) ? readFileSync(file, "utf8") : "", variables));

    print(`Signed in. Stored in ${file}: ${Object.keys(variables).join(", ")}.`);
    print(allowed ? `${allowed} was kept as it is. It must cover ${patterns}.` : `They may go to ${patterns}.`);
    if (!renewable) {
      print("The token cannot be renewed, so sign in again when it expires. The scope offline_access may help.");
    }
    print("For a deployed Worker, set each with: npx wrangler secret put <name>");
    return 0;
  },
});

async function discover(url: string) {
  const response = await fetch(url, { signal: AbortSignal.timeout(30_000) }).catch(() => undefined);
  return Object(await response?.json().catch(() => undefined));
}

function withVariables(text: string, variables: Variables): string {
  const isReplaced = (line: string) =>
    Object.hasOwn(variables, /^\s*(?:export\s+)?([\w.-]+)\s*=/.exec(line)?.[1] ?? "");
  const kept = text
    .split(/(?<=\n)/)
    .filter((line) => !isReplaced(line))
    .join("");
  const lines = Object.entries(variables).map(([name, value]) => {
    // A server's token must not be able to add a setting of its own.
    if (/['\r\n]/.test(value)) {
      throw new Failure(`The value for ${name} holds a quote or a line break, and was not stored.`);
    }
    return `${name}='${value}'\n`;
  });
  return kept.replace(/(?<=[^\n])$(?![\s\S])/, "\n") + lines.join("");
}
