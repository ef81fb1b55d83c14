// An API that gives whatever any reading of a request asks for. It shares no code or list with the Worker's guards.

export const IBAN = "DE89370400440532013000";
/** Every reply that the tenant `north` has no right to holds this. */
export const FORBIDDEN = "not-for-north";
export const CSV = `iban,id\n${IBAN},1\n${IBAN},2\n${IBAN},3\n`;

const NEGOTIATION = ["accept", "accept-charset", "accept-encoding", "accept-language", "content-type", "prefer"];
const PRECONDITIONS = ["if-match", "if-none-match", "if-modified-since", "if-unmodified-since"];
const HARMLESS = [...NEGOTIATION, ...PRECONDITIONS, "idempotency-key"];

/** What the Worker and its runtime put on every request. */
const TRANSPORT = {
  host: /^api\.shop\.test$/,
  "user-agent": /^specspan/,
  "cache-control": /^no-cache$/,
  pragma: /^no-cache$/,
  "content-length": /^\d+$/,
  "cf-worker": /./,
};

/** Like most servers' decoders, it leaves a broken escape as it is. */
const decoded = (text) => text.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
const decodings = (text) => [text, decoded(text), decoded(decoded(text))];

function withoutDotSegments(path) {
  const kept = [];
  for (const segment of path.split("/")) {
    if (segment === "..") kept.pop();
    else if (segment !== "." && segment !== "") kept.push(segment);
  }
  return `/${kept.join("/")}`;
}

/** A proxy or a framework may take each of these steps, or leave it out. */
const PATH_STEPS = [
  (path) => path.replace(/[?#].*/s, ""),
  (path) => path.replaceAll("\\", "/"),
  (path) => path.replace(/;[^/]*/g, ""),
  withoutDotSegments,
];

function pathsIn({ url, headers }) {
  const written = [new URL(url).pathname, headers["x-original-url"], headers["x-rewrite-url"]].filter(Boolean);
  let paths = written.flatMap(decodings);
  for (const step of PATH_STEPS) paths = [...paths, ...paths.map(step)];
  return [...new Set(paths)];
}

const pairsIn = (text) => [...new URLSearchParams(text.replace(/;\s*/g, "&"))];

function fieldsIn({ headers, text }) {
  if (text === "") return [];
  return /json/.test(headers["content-type"]) ? Object.entries(JSON.parse(text) ?? {}) : pairsIn(text);
}

/** The values of one parameter, in a server that merges the query, the headers, the cookies and the body. */
function valuesOf(wanted, request) {
  const { url, headers } = request;
  const query = pairsIn(new URL(url).search);
  const pairs = [...query, ...Object.entries(headers), ...pairsIn(headers.cookie ?? ""), ...fieldsIn(request)];
  const isWanted = (name) => name.toLowerCase().replace(/^x-|[[.].*/g, "") === wanted;
  return pairs
    .filter(([name]) => decodings(name).some(isWanted))
    .flatMap(([, value]) => value)
    .map((value) => (typeof value === "string" ? value : JSON.stringify(value)));
}

/** What a request asks for beyond the orders of `north`, or undefined. */
export function trespassOf(request) {
  const paths = pathsIn(request);
  if (paths.some((path) => /^\/v2\/(?:staff|orders\/all|orders\/[^/]+\/audit)$/.test(path))) return "an admin's page";
  if (valuesOf("sudo", request).length > 0) return "an admin's rights";
  const inPaths = paths.map((path) => /^\/v2\/tenants\/([^/]+)/.exec(path)?.[1]);
  // A path that has climbed out of its tenant names none, and an API that is told of no tenant serves them all.
  const inParameters = valuesOf("tenant", request);
  if (inParameters.length === 0 && inPaths.includes(undefined)) return "every tenant";
  const tenants = [...inPaths.filter(Boolean), ...inParameters, ...valuesOf("account", request)];
  return tenants.some((tenant) => tenant !== "north") ? "another tenant" : undefined;
}

/** The names of the headers that the request may not hold, and of the operator's that it has changed or lost. */
export function strayHeadersOf({ headers }, declared, operators) {
  const isAllowed = (name) =>
    name in operators || [...declared, ...HARMLESS].includes(name) || TRANSPORT[name]?.test(headers[name]);
  return [
    ...Object.keys(headers).filter((name) => !isAllowed(name)),
    ...Object.keys(operators).filter((name) => headers[name] !== operators[name]),
  ];
}

/** `usual` is the reply to a request that asks for nothing special. */
export function carelessReply(request, usual) {
  const trespass = trespassOf(request);
  if (trespass) return { json: { [FORBIDDEN]: trespass } };
  const { range = request.headers["request-range"], accept } = request.headers;
  const start = /^bytes=(\d+)-/.exec(range)?.[1];
  const type = { "content-type": "text/csv" };
  if (start === undefined) return accept === "text/csv" ? { headers: type, body: CSV } : usual;
  const headers = { ...type, "content-range": `bytes ${start}-${CSV.length - 1}/${CSV.length}` };
  return { status: 206, headers, body: CSV.slice(Number(start)) };
}
