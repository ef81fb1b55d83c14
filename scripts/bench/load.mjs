// npm run load -- [seconds]. Many people with accounts of their own share one isolate, on loopback,
// while the API fails in every way and KV goes down. It ends by itself, and fails on any broken promise.
import { setTimeout as sleep } from "node:timers/promises";
import { percentile, post } from "../lib/rpc.mjs";
import { HEAP_MB, newObjectsFolder, startKv, startWorkerd } from "../lib/runtime.mjs";
import { credentialOf, keyOf, startApi, TIMEOUT_MS } from "./load/api.mjs";
import { breach, broken } from "./load/breaches.mjs";
import { jobOf } from "./load/jobs.mjs";

/** The process takes about a minute to grow to its working size, so a shorter run cannot show that it levels off. */
const SECONDS = Math.min(Number(process.argv[2] ?? 240), 600);
const [CALLERS, SPECS] = [200, 50];
const LOST_AFTER_MS = TIMEOUT_MS * 5;

const tokenOf = (caller) => `person-${caller}-51e0c7a9b3d6`;

const upstream = await startApi();
const kv = await startKv();
const everyone = Array.from({ length: CALLERS }, (_, caller) => caller);
const worker = await startWorkerd({
  kv,
  objectsFolder: newObjectsFolder(),
  settings: {
    ...Object.fromEntries(everyone.map((caller) => [`ACCESS_PERSON_P${caller}`, tokenOf(caller)])),
    ACCOUNTS_KEY: crypto.randomUUID(),
    SIGNIN_THINGS: JSON.stringify({ type: "bearer", personal: true }),
    ALLOW_THINGS: upstream.origin,
    TIMEOUT_MS: String(TIMEOUT_MS),
    CACHE_TTL_SECONDS: "10",
  },
});

async function connectAccount(caller) {
  const cookies = [];
  const visit = async (fields) => {
    const form = fields && { method: "POST", body: new URLSearchParams(fields) };
    const response = await fetch(`${worker.origin}/accounts`, {
      ...form,
      redirect: "manual",
      headers: { cookie: cookies.join("; ") },
    });
    cookies.push(...response.headers.getSetCookie().map((line) => line.split(";")[0]));
    return response.text();
  };
  const form_key = /name="form_key" value="([^"]+)"/.exec(await visit())[1];
  await visit({ form_key, action: "sign-in", token: tokenOf(caller) });
  await visit({ form_key, action: "connect", namespace: "things", key: keyOf(caller) });
}

for (const caller of everyone) await connectAccount(caller);
const ends = performance.now() + SECONDS * 1000;
const latencies = [];
const [outcomes, jobs] = [{}, {}];

function count(counts, name) {
  counts[name] = (counts[name] ?? 0) + 1;
}

async function unlessLost(what, answer) {
  const answered = new AbortController();
  const late = sleep(LOST_AFTER_MS, undefined, { signal: answered.signal }).then(() => {
    throw new Error(`no answer in ${LOST_AFTER_MS} ms`);
  });
  try {
    return await Promise.race([answer, late]);
  } catch (error) {
    throw new Error(`${what} was lost: ${(error.cause ?? error).message}`);
  } finally {
    answered.abort();
  }
}

function link(url, init) {
  const whole = async (response) => ({ ok: response.ok, bytes: Buffer.from(await response.arrayBuffer()) });
  return unlessLost("a request to a link", fetch(url, init).then(whole));
}

async function takeTurn(caller, number) {
  // The last specs are first asked for while KV is down.
  const spec = Math.floor(Math.random() * (kv.down || ends - performance.now() < SECONDS * 500 ? SPECS : SPECS - 10));
  const ticket = `${caller}-${spec}-${number}`;
  const headers = {
    authorization: `Bearer ${tokenOf(caller)}`,
    // Now and then the credential comes in a header instead.
    ...(number % 5 === 0 && { "x-upstream-authorization": credentialOf(caller) }),
  };
  async function tool(name, args) {
    const message = { id: ticket, method: "tools/call", params: { name, arguments: args } };
    const started = performance.now();
    const reply = await unlessLost(
      `a call of ${name}`,
      post(`${worker.origin}/mcp?spec=${upstream.origin}/spec${spec}`, message, headers),
    );
    latencies.push(performance.now() - started);
    const { id, result } = JSON.parse(reply.body);
    const data = result?.structuredContent ?? {};
    count(outcomes, data.status ?? data.error?.code ?? "no status");
    if (id !== ticket) breach("a caller got another's reply");
    if (reply.body.includes("caller-")) breach("a credential came back");
    return data;
  }
  const job = jobOf(caller, number);
  count(jobs, job.name);
  await job({ tool, link, ticket, number }).catch((error) => breach(error.message));
}

const callers = Array.from({ length: CALLERS }, async (_, caller) => {
  for (let turn = 0; performance.now() < ends && worker.isAlive(); turn++) await takeTurn(caller, turn);
});
const memory = [];
for (let sixth = 1; sixth <= 6 && worker.isAlive(); sixth++) {
  kv.down = sixth === 3 || sixth === 4;
  const samples = [];
  while (performance.now() < ends - (SECONDS * 1000 * (6 - sixth)) / 6 && worker.isAlive()) {
    samples.push(worker.memory().now);
    await sleep(250);
  }
  memory.push(Math.max(...samples));
}
await Promise.all(callers);
if (!worker.isAlive()) breach("the isolate ran out of memory");
if (Math.max(...memory.slice(4)) > Math.max(...memory.slice(0, 4)) * 1.1) breach("memory did not level off");

const [p50, p99] = [0.5, 0.99].map((share) => Math.round(percentile(latencies, share)));
console.log(`${CALLERS} callers, ${SPECS} specs, ${SECONDS} s, a heap of ${HEAP_MB} MB`);
console.log(
  `${latencies.length} calls, ${Math.round(latencies.length / SECONDS)} a second; p50 ${p50} ms, p99 ${p99} ms`,
);
console.log(`Turns: ${JSON.stringify(jobs)}`);
console.log(`Outcomes: ${JSON.stringify(outcomes)}`);
console.log(`The process's peak in each sixth of the run: ${memory.join(", ")} MB`);
console.log(broken.size === 0 ? "Clean." : `Broken: ${JSON.stringify(Object.fromEntries(broken))}`);
process.exit(broken.size === 0 ? 0 : 1);
