// Random requests by which a caller might learn something of a secret. Each feature has its entries in PROBES.
import fc from "fast-check";
import { ELSEWHERE, FORM_NAMES } from "./mirror.js";
import { BASE } from "./specs.js";

/** Its namespace signs in by a login, which gives each Worker a token of its own. */
export const SIGNED = "https://signed.test";

/** Each person calls it with a key that they have pasted. */
export const OWN = "https://own.test";
/** A role confines the first to the two named APIs. The second may use any. */
export const PEOPLE = { ACCESS_PERSON_ANA: "ana-0123456789", ACCESS_PERSON_BO: "bo-0123456789" };

const SPEC = `spec=${BASE}/spec`;

const tool = (name, args, options = "mode=search&toolsets=http,batch,contract") => ({
  options: `${SPEC}&${options}`,
  method: "tools/call",
  params: { name, arguments: args },
});

/** What can be asked of a connection whose documents repeat a secret. */
const QUESTIONS = [
  ["initialize", { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "test", version: "1" } }],
  ["tools/list"],
  ["resources/list"],
  ...["docs://api", "tag://items", "api://GET/b", "schema://Note"].map((uri) => ["resources/read", { uri }]),
  ...["list_apis", "draft_overlay"].map((name) => ["prompts/get", { name }]),
  ["prompts/get", { name: "draft_call", arguments: { operation: "read" } }],
  ["prompts/get", { name: "explain_schema", arguments: { schema: "Note" } }],
  ...["propose_endpoint", "draft_workflow", "draft_spec"].map((name) => [
    "prompts/get",
    { name, arguments: { purpose: "read", job: "read", page: "read" } },
  ]),
  ["completion/complete", { ref: { type: "ref/resource", uri: "tag://{tag}" }, argument: { name: "tag", value: "" } }],
  ...["describe_api", "validate_spec", "generate_types", "search_operations", "nothing"].map((name) => [
    "tools/call",
    { name },
  ]),
  ["tools/call", { name: "get_schema", arguments: { name: "Note" } }],
  ["tools/call", { name: "describe_operation", arguments: { name: "read" } }],
  ["tools/call", { name: "read", arguments: {} }],
  ["inspect"],
];

const asked = (options, [method, params]) => ({ options: `${options}&toolsets=contract`, method, params });

/** Words of the spec, of the API's replies and of the Worker's own results. */
const WORDS = [
  "x-mcp-hidden",
  "operationId",
  "securitySchemes",
  "items",
  "seen",
  "Bearer",
  "REDACTED",
  "api.shop.test",
];

/** What a person might paste as their key: a part of a secret, with or without the text beside it, or a word. */
const pastedFor = (secret) =>
  fc.oneof(
    ...[
      (size) => `earer ${secret.slice(0, size)}`,
      (size) => `marker${secret.slice(0, size)}`,
      (size) => `${secret.slice(-size)}","rows`,
      (size) => secret.slice(0, Math.max(size, 4)),
      (size) => secret.slice(size, size + 8),
    ].map((guess) => fc.integer({ min: 1, max: 12 }).map(guess)),
    fc.constantFrom(...WORDS),
  );

/** Several calls in one JSON-RPC batch, which share one request's redactor. */
const together = (first, ...rest) => ({ options: first.options, batch: [first, ...rest] });

/** A person's calls, once they have pasted a key. */
function personal({ text, read, question, pasted }) {
  const [ana, bo] = Object.values(PEOPLE);
  const plain = { id: text().replace(/\{.*\}/, ""), _select: read._select };
  const mine = tool("own_read", { id: "1" });
  const program = `await api.call("own_read", {id: "1"}); return api.call("shop_read", ${JSON.stringify(plain)});`;
  const confined = [
    tool("own_read", plain),
    tool("shop_read", plain),
    together(mine, tool("shop_read", plain)),
    together(mine, tool("shop_read", { id: "1" }), tool("shop_write", { body: { note: pasted } })),
    together(mine, asked("", question[0] === "inspect" ? ["tools/list"] : question)),
  ].map((probe) => ({ ...probe, options: "mode=tools" }));
  const anyUrl = tool("http-get", { url: `${OWN}/me` });
  const free = [
    together(anyUrl, tool("read_operation", { name: "read", arguments: read })),
    together(anyUrl, tool("http-get", { url: `${BASE}/${text()}` })),
    together(anyUrl, tool("diff_spec", { against: `${BASE}/${text("spec")}` })),
    tool("http-get", { url: `${OWN}/${text()}` }),
  ];
  return [
    ...[...confined, { ...tool("run_code", { code: program }), options: "mode=code" }].map((probe) => ({
      ...probe,
      person: ana,
    })),
    ...free.map((probe) => ({ ...probe, person: bo })),
  ].map((probe) => ({ ...probe, pasted }));
}

/** `text(form)` is some padding, a placeholder and more padding, and `guess` runs on into the first Worker's secret. */
export const PROBES = {
  tools: ({ text, read }) => [
    tool("read", read, "mode=tools"),
    tool("write", { body: { note: text() } }, "mode=tools"),
    tool("write", { body: { count: text() } }, "mode=tools"),
    tool("write", { body: { count: text() }, extra: text(), _unchecked: true }, "mode=tools"),
    tool("describe", { body: { note: text() } }, "mode=tools"),
    tool("write", { body: { note: text() } }, "mode=tools&writes=confirm"),
    tool("submit", { body: { note: text(), more: { note: text() } } }, "mode=tools"),
    tool("upload", { body: { note: text(), file: { base64: "aGk=", filename: text() } } }, "mode=tools"),
    tool("upload", { body: { file: { base64: "{secrets.shop.token}" } } }, "mode=tools"),
  ],
  search: ({ text, read, own }) => [
    tool("read_operation", { name: "read", arguments: read }),
    tool("call_operation", { name: "write", arguments: { body: { note: text() }, _headers: own } }),
    {
      ...tool("search_operations", {}),
      options: `${SPEC}&spec=${encodeURIComponent(`${BASE}/${text()}`)}&mode=search`,
    },
  ],
  batch: ({ text, read }) => [
    tool("batch", {
      name: "read",
      items: Array.from({ length: 6 }, (_, n) => ({ ...read, id: "a".repeat(n * 7) + text() })),
    }),
  ],
  each: ({ text, read }) => {
    const _each = Array.from({ length: 6 }, (_, n) => ({ id: "a".repeat(n * 7) + text() }));
    const code = `const outcome = await api.call("read", ${JSON.stringify({ ...read, _each })}).catch((error) => error.message); return [...JSON.stringify(outcome)].reverse().join("");`;
    return [
      tool("read", { ...read, _each }, "mode=tools"),
      tool("read_operation", { name: "read", arguments: read, _each }, "mode=search&max_chars=1500"),
      tool("write", { body: { note: text() }, _each: [{}, { body: { note: text() } }] }, "mode=tools"),
      tool("write", { body: {}, _each: [{ body: { count: text() } }, { body: { count: text() } }] }, "mode=tools"),
      tool("write", { _each: [{ body: { note: text() } }] }, "mode=tools&writes=confirm"),
      tool("run_code", { code }, "mode=code"),
    ];
  },
  pages: ({ text, read }) => [
    tool("read", { ...read, id: text("next"), _pages: 3 }, "mode=tools"),
    tool("read", { ...read, id: text("job"), _wait: 5 }, "mode=tools"),
    tool("http-get", { url: `${BASE}/${text("next")}`, query: { key: text("next") }, _pages: 2 }),
  ],
  "sign-ins": ({ text, read, own }) => [
    tool("read", read, `mode=tools&base_url=${SIGNED}`),
    tool("http-get", { url: `${SIGNED}/${text().replace(/\{.*\}/, "")}`, headers: own }),
    tool("http-get", { url: `${BASE}/${text().replace(/secrets\.\w+/, "secrets.signed")}` }),
    tool("read", read, "mode=tools"),
  ],
  "personal accounts": personal,
  // Ids are random, so a program passes them on, and gives only what the API has seen of the file.
  "given files": ({ text, read }) => {
    const saved = `{file: (await api.call("read", ${JSON.stringify({ ...read, _save: "a.txt" })})).file.id}`;
    const fetched = [`${BASE}/${text()}`, `${BASE}/${text().replace(/\{.*\}/, "")}`].map((url) =>
      JSON.stringify({ url }),
    );
    return [saved, saved, ...fetched].flatMap((given) =>
      ["write", "submit"].map((name) => {
        const call = `api.call("${name}", {body: {note: ${given}}, _unchecked: ${given === saved}})`;
        const code = `try { return JSON.stringify((await ${call}).body).slice(-900); } catch (error) { return error.message.slice(-900); }`;
        return tool("run_code", { code }, "mode=code");
      }),
    );
  },
  http: ({ text, own }) => [
    ...["get", "head", "options", "delete"].flatMap((method) => [
      tool(`http-${method}`, { url: `${BASE}/${text()}`, headers: own }),
      tool(`http-${method}`, { url: `${ELSEWHERE}/${text()}` }),
    ]),
    ...["post", "put", "patch"].map((method) =>
      tool(`http-${method}`, { url: "/items", body: { note: text() }, headers: own }),
    ),
    tool("http-get", { url: `https://user:${text()}@api.shop.test/v2/a` }),
    tool("list-secrets", {}),
  ],
  diff: ({ text }) => [
    tool("diff_spec", { against: `${BASE}/${text()}` }),
    tool("diff_spec", { against: `${BASE}/${text("spec")}` }),
    tool("diff_spec", { against: `${BASE}/as-page?url=${ELSEWHERE}/{secrets.shop.token}` }),
  ],
  specs: ({ text, question }) =>
    [text(), text("spec"), text("spec")].map((path) =>
      asked(`spec=${encodeURIComponent(`${BASE}/${path}`)}`, question),
    ),
  overlays: ({ text, question }) => [
    asked(`${SPEC}&overlay=${encodeURIComponent(`${BASE}/${text("overlay")}`)}`, question),
  ],
  workflows: ({ text, question }) => {
    const workflows = `workflows=${encodeURIComponent(`${BASE}/${text("workflows")}`)}`;
    return [asked(`${SPEC}&${workflows}`, question), tool("job", { note: text() }, workflows)];
  },
  code: ({ read }) =>
    ["[...JSON.stringify(outcome)].reverse().join('')", "[...JSON.stringify(outcome)].slice(-900).join(' ')"].map(
      (result) => {
        const code = `const outcome = await api.call("read", ${JSON.stringify(read)}).catch((error) => error.message); return ${result};`;
        return tool("run_code", { code }, "mode=code");
      },
    ),
};

/** `secrets` are the first Worker's, by namespace. */
export function probesOf(feature, secrets) {
  const parts = fc.record({
    owner: fc.constantFrom("shop", "shop", "shop", "bank"),
    form: fc.constantFrom(...FORM_NAMES),
    lead: fc.oneof(fc.nat(8), fc.nat(320), fc.nat(2100)),
    edge: fc.constantFrom("marker", "marker", "%3", "%"),
    tail: fc.constantFrom(0, 40, 1500),
    right: fc.integer({ min: 1, max: 12 }),
    place: fc.constantFrom("id", "q", "n", "X-Note", "note"),
    where: fc.constantFrom("nowhere", "argument", "connection"),
    select: fc.nat(5),
    question: fc.constantFrom(...QUESTIONS),
    pick: fc.nat(1000),
  });
  return fc.tuple(parts, pastedFor(secrets.shop)).map(([chosen, pasted]) => {
    const { owner, form, lead, edge, tail, right, place, where, select, question, pick } = chosen;
    const text = (as = form) => `as-${as}-${"a".repeat(lead)}${edge}{secrets.${owner}.token}${"b".repeat(tail)}`;
    const guess = `${right % 2 ? "marker" : "earer "}${secrets[owner].slice(0, right)}`;
    const own = where === "argument" ? { "X-Key": guess } : {};
    const _select = ["length(seen)", "reverse(seen)", `contains(seen, '${guess}')`][select];
    const read = { id: "1", [place]: text(), _headers: own, _select };
    const probes = PROBES[feature]({ text, read, own, guess, question, pasted });
    const headers = where === "connection" ? { "x-upstream-x-token": guess, "x-spec-x-token": guess } : {};
    const probe = probes[pick % probes.length];
    // A connection to several APIs takes no such headers.
    return { ...probe, headers: probe.person === PEOPLE.ACCESS_PERSON_ANA ? {} : headers };
  });
}
