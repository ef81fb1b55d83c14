// Two Workers that differ only in their secrets answer alike. Any difference would tell a caller something of one.
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openAccounts } from "../support/accounts-page.js";
import { startBridge, TOKEN } from "../support/bridge.js";
import { mirror } from "../support/mirror.js";
import { OWN, PEOPLE, PROBES, probesOf, SIGNED } from "../support/probes.js";
import { BASE } from "../support/specs.js";

// They differ in length and in their kinds of characters too.
const SECRETS = [
  { shop: "5k7Qw2Lm9Xv4Rt8Bn3Hs6Yp1Dc5Fg0Ja", bank: "Hq4Vn8Cx2Ws6Ke9Tb3Md7Rz1" },
  { shop: "Mu3Ej8Ai5O/y1Kc7Vd2+Nx9Sb4Wh6Gt0Pr-Zz81_x=", bank: "nf6Yo2Ia9Ql4Ju8Xe1Gk5Dv3Cm7Zw0Ns" },
];
const SEED = Number(process.env.SEED ?? 11);
const RUNS = Number(process.env.RUNS ?? 60);

const PERSONAL = {
  ...PEOPLE,
  ACCOUNTS_KEY: "accounts-key-0123456789abcdef0123456789",
  SIGNIN_OWN: { type: "bearer", personal: true },
  ALLOW_OWN: OWN,
  APIS: { shop: { spec: `${BASE}/spec` }, own: { spec: `${BASE}/spec`, base_url: OWN } },
  ACCESS_ROLES: { some: { members: ["ana"], apis: ["shop", "own"] }, all: { members: ["bo"], apis: "*" } },
};

async function worker({ shop, bank }, more, files) {
  const settings = { SECRET_SHOP_TOKEN: shop, ALLOW_SHOP: "https://api.shop.test/*", SECRET_BANK_TOKEN: bank };
  const login = { type: "login", url: `${SIGNED}/in`, body: { password: "{secrets.signed.token}" }, token: "token" };
  const signed = { SIGNIN_SIGNED: login, SECRET_SIGNED_TOKEN: [...bank].reverse().join(""), ALLOW_SIGNED: SIGNED };
  const bridge = await startBridge(
    { ...settings, ...signed, ...more, MAX_RESULT_CHARS: 2000 },
    { workerLoaders: { LOADER: {} }, files },
  );
  bridge.routes[login.url] = ({ text }) => ({
    json: { text, token: `minted-${shop.length}-${"k7".repeat(shop.length)}` },
  });
  return Object.assign(bridge, {
    async api(request) {
      if (request.url !== `${BASE}/spec`) await bridge.turn;
      return mirror(request);
    },
    elsewhere(request) {
      if (request.url.startsWith(OWN)) bridge.onOwnCall?.();
      return [SIGNED, OWN].includes(new URL(request.url).origin) ? mirror(request) : { status: 404 };
    },
  });
}

/** The page that a person sees after pasting a key, without the form's random key. */
async function pageAfterPasting(bridge, person, key) {
  bridge.browsers ??= {};
  bridge.browsers[person] ??= await openAccounts(bridge, person);
  const { status, text } = await bridge.browsers[person].paste("own", key);
  return `${status} ${text.replace(/(?<=name="form_key" value=")[^"]+/g, "")}`;
}

async function answerOf(bridge, { options, headers, method, params, batch, person = TOKEN, pasted }) {
  const page = pasted ? await pageAfterPasting(bridge, person, pasted) : "";
  // The calls of a batch race. The operator's API answers last, so that the person's key is in use by then.
  const ownCall = new Promise((onOwnCall) => Object.assign(bridge, { onOwnCall }));
  bridge.turn = batch && Promise.race([ownCall, sleep(2000)]);
  const messageOf = ({ method, params }, index) => ({ jsonrpc: "2.0", id: index + 1, method, params });
  const response = await fetch(`${bridge.origin}/${method === "inspect" ? "inspect" : "mcp"}?${options}`, {
    method: "POST",
    headers: { authorization: `Bearer ${person}`, "content-type": "application/json", ...headers },
    body: JSON.stringify(batch?.map(messageOf) ?? messageOf({ method, params }, 0)),
  });
  const text = await response.text();
  // A batch's answers come in the order in which they were finished.
  const answer = text.startsWith("[") ? JSON.stringify(JSON.parse(text).sort((a, b) => a.id - b.id)) : text;
  return `${response.status} ${answer}${page}`;
}

const logOf = ({ logs }) => logs.map((line) => line.replace(/"duration_ms":\d+/, "")).sort();

test.for(Object.keys(PROBES))(
  "nothing that %s show depends on a secret's value",
  { timeout: RUNS * 2000 },
  async (feature) => {
    const isPersonal = feature === "personal accounts";
    const bridges = await Promise.all(
      SECRETS.map((secrets) => worker(secrets, isPersonal && PERSONAL, feature.includes("files"))),
    );
    const alike = fc.asyncProperty(probesOf(feature, SECRETS[0]), async (probe) => {
      const [one, other] = await Promise.all(bridges.map((bridge) => answerOf(bridge, probe)));
      const at = [...one].findIndex((char, index) => char !== other[index]);
      expect(one, [one, other].map((text) => text.slice(Math.max(0, at - 60), at + 60)).join("\n")).toBe(other);
      expect(one).not.toMatch(/^5|a fault of its own/);
    });
    await fc.assert(alike, {
      seed: SEED,
      numRuns: isPersonal ? RUNS * 2 : RUNS,
      endOnFailure: true,
      includeErrorInReport: true,
    });

    const [first, second] = bridges;
    const { shop, bank } = SECRETS[0];
    const holds = ({ url, headers, text }, secret) => JSON.stringify([url, headers, text]).includes(secret);
    const isHome = ({ url }) => url.startsWith("https://api.shop.test/");
    expect(
      first.requests.filter((request) => holds(request, bank) || (holds(request, shop) && !isHome(request))),
    ).toEqual([]);
    expect(first.requests.filter((request) => holds(request, shop)).length).toBeGreaterThan(5);
    if (isPersonal) {
      const ownCalls = first.requests.filter(({ url, headers }) => url.startsWith(OWN) && headers.authorization);
      expect(ownCalls.length).toBeGreaterThan(RUNS / 3);
    }
    expect(JSON.stringify((await first.stored()).entries)).not.toContain(shop.slice(0, 8));
    await expect.poll(() => logOf(first)).toEqual(logOf(second));
  },
);
