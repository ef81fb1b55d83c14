import { expect, test } from "vitest";
import { settingsOf } from "../../src/settings/settings.ts";
import { startBridge } from "../support/bridge.js";

test("every setting has a safe default", () => {
  expect(settingsOf({})).toMatchObject({
    access: "token",
    privateNetwork: false,
    writes: "allow",
    cacheTtlMs: 300_000,
    timeoutMs: 30_000,
    maxResultChars: 50_000,
  });
});

test.for([
  ["SECRET_AZURE-STORAGE_ACCESS_KEY", "azure.storage.access_key", "azure.storage"],
  ["SECRET_AWS__S3_KEY", "aws.s3.key", "aws.s3"],
  ["HAL_SECRET_API_KEY", "api.key", "api"],
  ["SECRET_TOKEN", "token", "token"],
])("%s is {secrets.%s}", ([setting, name, id]) => {
  const settings = settingsOf({ [setting]: " hunter2\n" });
  expect(settings.secrets).toMatchObject([{ name, namespace: { id }, setting }]);
  expect(JSON.stringify(settings)).not.toContain("hunter2");
});

test.for([
  ["ACCESS", "open"],
  ["WRITES", "denied"],
  ["PRIVATE_NETWORK", "yes"],
  ["ONLY_NAMED_APIS", "1"],
  ["TIMEOUT_MS", "5s"],
  ["ALLOW_SHOP", "api.shop.test"],
  ["ALLOW_SHOP", ","],
  ["ALLOW_SHOP_TOKEN", "https://api.shop.test"],
  ["HAL_BLACKLIST_URLS", "https://user@host/"],
  ["HEADERS_SHOP", '{"Authorization": pasted-secret}'],
  ["DEFAULT_SPEC", "./openapi.yaml"],
  ["APIS", '{"shop": {"spec": "https://a.test/", "write": "deny"}}'],
  ["APIS", { shop: { spec: "https://a.test/", tags: [] } }],
])("%s = %j is refused by name", ([name, value]) => {
  expect(() => settingsOf({ [name]: value })).toThrow(name);
  expect(() => settingsOf({ [name]: value })).not.toThrow("pasted-secret");
});

test("a malformed setting stops every connection", async () => {
  const response = await (await startBridge({ WRITES: "denied" })).post("");
  expect([response.status, (await response.json()).error.message]).toEqual([500, expect.stringContaining("WRITES")]);
});

test.for([
  [{ WRITE: "deny" }, "WRITE", "WRITES"],
  [{ WRTIES: "confirm" }, "WRTIES", "WRITES"],
  [{ placeholders: "off" }, "placeholders", "PLACEHOLDERS"],
  [{ ONLY_NAMED_API: true }, "ONLY_NAMED_API", "ONLY_NAMED_APIS"],
  [{ URL_ALLOW_LIST: ["https://a.test/*"] }, "URL_ALLOW_LIST", "URL_ALLOWLIST"],
  [{ ACCESS_RULE: { staff: { members: ["ana"], apis: "*" } } }, "ACCESS_RULE", "ACCESS_ROLES"],
  [{ ALOW_SHOP: "https://a.test/*", SECRET_SHOP_TOKEN: "x" }, "ALOW_SHOP", "ALLOW_SHOP"],
])("the misspelt setting in %j is refused with both names", ([env, wrong, right]) => {
  expect(() => settingsOf(env)).toThrow(new RegExp(`setting ${wrong} .* misspelling of ${right}\\.`));
});

test("a name that is near a setting's is left alone where its value is not meant for that setting", () => {
  expect(settingsOf({ WRITER: "Ada", WRITE: { fetch() {} }, ALLOWS_SHOP: "https://a.test/*" }).writes).toBe("allow");
});
