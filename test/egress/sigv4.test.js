import { Sha256 } from "@aws-crypto/sha256-js";
import { SignatureV4 } from "@smithy/signature-v4";
import fc from "fast-check";
import S3rver from "s3rver";
import { expect, onTestFinished, test } from "vitest";
import { startBridge } from "../support/bridge.js";
import { listen, scratchFolder } from "../support/servers.js";
import { inPath, spec, takes, text } from "../support/specs.js";

const AWS = {
  SIGNIN_AWS: "sigv4",
  SECRET_AWS_ACCESS_KEY_ID: "AKIDEXAMPLE",
  SECRET_AWS_SECRET_ACCESS_KEY: "made/up+0123456789",
  SECRET_AWS_SESSION_TOKEN: "session-0123456789",
  ALLOW_AWS: "https://*.amazonaws.com",
};

test("SigV4 agrees with the AWS SDK's signer on random requests", async () => {
  const bridge = await startBridge(AWS);
  bridge.elsewhere = { json: {} };
  const client = await bridge.open();
  const word = fc.string({ unit: fc.constantFrom(..."aZ09 -_.~!*'()+=&:%é€"), minLength: 1, maxLength: 8 });
  const requests = fc.record({
    service: fc.constantFrom("s3", "lambda", "dynamodb"),
    method: fc.constantFrom("get", "put", "post", "delete"),
    steps: fc.array(
      word.map((step) =>
        encodeURIComponent(`a${step}`).replace(
          /[!'()*]/g,
          (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
        ),
      ),
      { maxLength: 3 },
    ),
    query: fc.dictionary(word, word, { maxKeys: 3 }),
    meta: fc.constantFrom("a", "a  b"),
    body: word,
  });
  const agrees = fc.asyncProperty(requests, async ({ service, method, steps, query, meta, body }) => {
    const url = `https://${service}.eu-west-1.amazonaws.com/${steps.join("/")}`;
    await client.call(`http-${method}`, {
      url,
      query,
      headers: { "x-amz-meta-a": meta },
      ...(method !== "get" && { body }),
    });
    const sent = bridge.sent.at(-1);
    const { hostname, pathname, searchParams } = new URL(sent.url);
    const credentials = {
      accessKeyId: "AKIDEXAMPLE",
      secretAccessKey: AWS.SECRET_AWS_SECRET_ACCESS_KEY,
      sessionToken: AWS.SECRET_AWS_SESSION_TOKEN,
    };
    const isS3 = service === "s3";
    const signer = new SignatureV4({
      service,
      region: "eu-west-1",
      credentials,
      sha256: Sha256,
      uriEscapePath: !isS3,
      applyChecksum: true,
    });
    const signingDate = new Date(sent.headers["x-amz-date"].replace(/(....)(..)(..T..)(..)(..Z)/, "$1-$2-$3:$4:$5"));
    const request = {
      method: sent.method,
      hostname,
      path: pathname,
      query: Object.fromEntries(searchParams),
      headers: { host: hostname, "x-amz-meta-a": meta },
      body: sent.text,
    };
    expect(sent.headers.authorization).toBe((await signer.sign(request, { signingDate })).headers.authorization);
  });
  await fc.assert(agrees, { seed: 15, numRuns: 80 });
});

test("an object is stored in a real S3 server, and read back", async () => {
  const s3 = new S3rver({
    port: 0,
    address: "127.0.0.1",
    silent: true,
    directory: scratchFolder(),
    configureBuckets: [{ name: "notes" }],
  });
  const base = `http://127.0.0.1:${(await s3.run()).port}`;
  onTestFinished(() => s3.close());
  const parameters = [inPath("key")];
  const document = spec({
    "PUT /notes/{key} put": { parameters, ...takes(text, "text/plain") },
    "GET /notes/{key} get": { parameters },
  });
  const docs = await listen((_request, response) => response.end(JSON.stringify(document)));
  const callsAs = async (id) => {
    const SIGNIN_AWS = { type: "sigv4", service: "s3", region: "us-east-1" };
    const bridge = await startBridge(
      { SIGNIN_AWS, SECRET_AWS_ACCESS_KEY_ID: id, SECRET_AWS_SECRET_ACCESS_KEY: "S3RVER", ALLOW_AWS: base },
      { loopback: true },
    );
    return bridge.open(`?spec=${docs.origin}/spec&base_url=${base}`);
  };
  const [client, stranger] = [await callsAs("S3RVER"), await callsAs("NOBODY")];
  await client.call("put", { key: "a b.txt", body: "hello" });
  expect([
    (await client.call("get", { key: "a b.txt" })).body,
    (await stranger.call("get", { key: "a b.txt" })).status,
  ]).toEqual(["hello", 403]);
});

test("a signature that the API repeats is redacted", async () => {
  const bridge = await startBridge(AWS);
  bridge.elsewhere = ({ headers }) => ({
    status: 403,
    json: { provided: /Signature=([\da-f]{64})$/.exec(headers.authorization)[1] },
  });
  const { body } = await (await bridge.open()).call("http-get", { url: "https://s3.eu-west-1.amazonaws.com/notes" });
  expect(body).toEqual({ provided: "[REDACTED]" });
});

test.for([
  ["bedrock-runtime.eu-west-1", "eu-west-1/bedrock"],
  ["bedrock-agent-runtime-fips.us-east-1", "us-east-1/bedrock"],
  ["123456789012.s3-control.eu-west-1", "eu-west-1/s3"],
  ["participant.connect.eu-west-2", "eu-west-2/execute-api"],
  ["connect.eu-west-2", "eu-west-2/connect"],
  ["oidc.s3.eu-west-1", "eu-west-1/s3"],
])("a request to %s is signed for %s, with its path fully encoded", async ([host, scope]) => {
  const bridge = await startBridge(AWS);
  bridge.elsewhere = { json: {} };
  await (await bridge.open()).call("http-post", {
    url: `https://${host}.amazonaws.com/model/a.b:0+c%2Fd/100%`,
    body: {},
  });
  const [{ url, headers }] = bridge.sent;
  expect(headers.authorization).toContain(`/${scope}/aws4_request`);
  expect(new URL(url).pathname).toBe("/model/a.b%3A0%2Bc%2Fd/100%25");
});
