import { expect, test } from "vitest";
import { keyPrefixIn } from "../../src/openapi/key-prefix.ts";

test.for([
  ["Send `Authorization: SSWS {API token}`", "SSWS"],
  ["Authorization: GenieKey $apiKey", "GenieKey"],
  ["Example: Authorization: Key 8fece4405662dd83", "Key"],
  ["The key, in the format Token token=<API_KEY>", "Token token="],
  ['With the prefix "Token": `Token token="<key>"`', "Token token="],
  ["Set the header to `Shop-API-Key your-private-key`<br>See the guide", "Shop-API-Key"],
  ["<code>Bot &lt;token&gt;</code>", "Bot"],
  ["Authorization: key=<server key>", "key="],
  ["Unlike a bearer token, it goes as `Authorization: Key <key>`", "Key"],
  ["Without the Bearer prefix. Authorization: Key <key>", "Key"],
  ["Either `Bearer <token>` or `Legacy <key>`", "Bearer"],
  ['With the required prefix "Token"', "Token"],
  ["A bearer token", "Bearer"],
  ["Do not send a prefix such as `Bearer <token>`", undefined],
  ["Authorization: <key>", undefined],
  ["Authorization: your <key>", undefined],
  ['Find it under "API keys", or "Personal Access Token"', undefined],
  ['It is shown as "Live api-key" in the console', undefined],
  ['Create it under "Settings 2024-01"', undefined],
  ["Authorization: Sig id=<key>, signature=<value>", undefined],
])("the description %j gives Authorization the prefix %j", ([description, prefix]) => {
  expect(keyPrefixIn(description, "Authorization")).toBe(prefix);
});

test.for([
  ["X-Auth: Key <key>", "Key"],
  ["Or send `Authorization: Bearer <key>`", undefined],
  ["X-Auth: your-key", undefined],
])("the description %j gives another header the prefix %j", ([description, prefix]) => {
  expect(keyPrefixIn(description, "X-Auth")).toBe(prefix);
});
