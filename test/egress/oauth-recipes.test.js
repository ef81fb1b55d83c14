// Each recipe is read from the docs, and run against a stand-in that insists on what the provider's own docs ask for.
import { createPublicKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { rootCertificates } from "node:tls";
import { jwtVerify } from "jose";
import { expect, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { connectAccount, formOf } from "../support/oauth-stand-in.js";
import { spec } from "../support/specs.js";

const sections = readFileSync("docs/oauth-recipes.md", "utf8").split(/^## /m).slice(1);
const recipes = Object.fromEntries(sections.map((text) => [text.split("\n")[0], /```sh\n(.+?)\n```/s.exec(text)[1]]));

const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
const PEM = key.export({ type: "pkcs8", format: "pem" });
const VALUES = {
  CLIENT_ID: "client-1",
  CLIENT_SECRET: "secret-0123456789",
  PRIVATE_KEY: PEM,
  ACCOUNTS_KEY: "k1".repeat(32),
};
const GOOD = { access_token: "good-0123456789" };
const BASIC = `Basic ${btoa("client-1:secret-0123456789")}`;
const verified = (jwt) => jwtVerify(jwt, createPublicKey(key));

/** A Worker with the recipe's settings, and `values` in place of each `…`. `call` gives what the API was sent. */
async function follow(title, answer, values) {
  const settings = {};
  for (const [, name, value] of recipes[title].matchAll(/^(\w+)=(.*)$/gm))
    settings[name] = value === "…" ? { ...VALUES, ...values }[name.replace(/^SECRET_[A-Z]+_/, "")] : value;
  const setting = (prefix) => Object.entries(settings).find(([name]) => name.startsWith(prefix))[1];
  const [tokenUrl, api] = [JSON.parse(setting("SIGNIN_")).token_url, setting("ALLOW_").split("/*")[0]];
  const bridge = await startBridge(settings, {});
  bridge.routes[tokenUrl] = answer;
  bridge.routes[`${api}/a`] = { json: {} };
  const security = { securitySchemes: { s: { type: "oauth2" } }, security: [{ s: ["read"] }] };
  const client = await bridge.connect(spec({ "GET /a": {} }, { servers: [{ url: api }], ...security }));
  const call = async () => {
    expect(await client.call("run")).toMatchObject({ status: 200 });
    return bridge.sent.at(-1).headers;
  };
  return { bridge, client, call, tokenUrl };
}

const RUNS = {
  async "A JWT grant"(title) {
    const { bridge, call } = await follow(title, { json: GOOD });
    expect((await call()).authorization).toBe(`Bearer ${GOOD.access_token}`);
    const { assertion, ...rest } = formOf(bridge.sent[0]);
    expect(rest).toEqual({ grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", client_id: "client-1" });
    const { payload } = await verified(assertion);
    expect(payload).toMatchObject({ iss: "client-1", sub: "robot@acme.example", aud: "https://login.crm.example" });
    expect(payload.exp - payload.iat).toBeLessThanOrEqual(180);
  },

  async "A certificate"(title) {
    // Only the certificate's hash is used, so any real certificate serves.
    const [pem] = rootCertificates;
    const { fingerprint, fingerprint256, raw } = new X509Certificate(pem);
    const [x5t, sha256] = [fingerprint, fingerprint256].map((hex) =>
      Buffer.from(hex.replaceAll(":", ""), "hex").toString("base64url"),
    );
    const jwk = key.export({ format: "jwk" });
    for (const [PRIVATE_KEY, header] of [
      [`${PEM}${pem}`, { alg: "RS256", x5t, "x5t#S256": sha256 }],
      [`${pem}\n${PEM}`.replaceAll("\n", "\\n"), { alg: "RS256", x5t, "x5t#S256": sha256 }],
      [
        JSON.stringify({ ...jwk, alg: "PS256", x5c: [raw.toString("base64")] }),
        { alg: "PS256", x5t, "x5t#S256": sha256 },
      ],
      [JSON.stringify({ ...jwk, x5t }), { alg: "RS256", x5t }],
    ]) {
      const { bridge, call, tokenUrl } = await follow(title, { json: GOOD }, { PRIVATE_KEY });
      await call();
      const { protectedHeader, payload } = await verified(formOf(bridge.sent[0]).client_assertion);
      expect(protectedHeader).toEqual({ typ: "JWT", ...header });
      expect(payload).toMatchObject({ iss: "client-1", sub: "client-1", aud: tokenUrl });
    }
  },

  async "Another header"(title) {
    const { bridge, call } = await follow(title, { json: GOOD });
    const headers = await call();
    expect(headers["x-store-access-token"]).toBe(GOOD.access_token);
    expect(headers).not.toHaveProperty("authorization");
    expect(formOf(bridge.sent[0])).toMatchObject({ client_id: "client-1", client_secret: VALUES.CLIENT_SECRET });
  },

  async "A token inside the reply"(title) {
    const tokensOf = (who) => ({
      access_token: `${who}-access-0123`,
      refresh_token: `${who}-refresh-0123`,
      expires_in: 600,
    });
    const { bridge, client, call } = await follow(title, (request) => {
      const { code, refresh_token } = formOf(request);
      if (code) return { json: { ok: true, ...tokensOf("bot"), authed_user: { id: "U1", ...tokensOf("user") } } };
      return {
        json:
          refresh_token === "user-refresh-0123"
            ? { ok: true, ...tokensOf("next") }
            : { ok: false, error: "invalid_refresh_token" },
      };
    });
    expect((await connectAccount(bridge, "chat")).asked.user_scope).toBe("search:read");
    expect((await call()).authorization).toBe("Bearer user-access-0123");
    await bridge.skip(600_000);
    expect((await call()).authorization).toBe("Bearer next-access-0123");
    bridge.routes["https://api.chat.example/a"] = { json: ["bot-access-0123", "bot-refresh-0123"] };
    expect((await client.call("run")).body).toEqual(["[REDACTED]", "[REDACTED]"]);
  },

  async "A grant of the provider's own"(title) {
    const { bridge, call } = await follow(title, { json: { ...GOOD, scope: ["read"], refresh_token: null } });
    await call();
    expect(formOf(bridge.sent[0])).toMatchObject({ grant_type: "account_credentials", account_id: "acct-1" });
    expect(bridge.sent[0].headers.authorization).toBe(BASIC);
  },
};

test.for(Object.keys(recipes))("the recipe %j works as the docs give it", (title) => RUNS[title](title));
