import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { inspect } from "node:util";
import { parse } from "acorn";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { Egress } from "../src/egress/egress.ts";
import { settingsOf } from "../src/settings/settings.ts";

const LAYERS = [
  "index.ts",
  "worker.ts",
  "library",
  "page",
  "access",
  "mcp",
  "jobs",
  "search",
  "review",
  "present",
  "call",
  "files",
  "catalog",
  "policy",
  "egress",
  "http",
  "secrets",
  "settings",
  "openapi",
  "base",
];

const everySource = readdirSync("src", { recursive: true })
  .map((path) => path.replaceAll(sep, "/"))
  .filter((path) => path.endsWith(".ts"))
  .map((path) => ({ path, code: readFileSync(join("src", path), "utf8") }));
const sources = everySource.filter(({ path }) => !/^(?:cli|page\/browser)\//.test(path));

test("one line of the Worker calls fetch", () => {
  const callers = sources.flatMap(({ path, code }) =>
    (
      code.match(/(?<![.\w]|async )fetch\((?!\w+: )|= fetch;|(?:globalThis|self)\W+fetch|cloudflare:sockets/g) ?? []
    ).map(() => path),
  );
  // The detour only replaces it, to lead a library's downloads to that line.
  expect(callers.filter((path) => path !== "access/oauth/detour.ts")).toEqual(["egress/send/exchange.ts"]);
});

/** What the rest of the Worker may know of `egress/`. None of these gives out a value or a reply as it came. */
const DOOR = ["egress/egress.ts", "egress/accounts/account-object.ts"];

const importsOf = ({ path, code }) =>
  Array.from(code.matchAll(/(?:from |import\(|require\()"(\.[^"]+\.ts)"/g), ([, target]) =>
    relative(".", join(dirname(path), target)).replaceAll(sep, "/"),
  );

test("only egress/ can reach a secret's value or an unredacted reply", () => {
  const outside = sources.filter(({ path }) => !path.startsWith("egress/"));
  const within = outside.flatMap((source) =>
    importsOf(source)
      .filter((target) => target.startsWith("egress/") && !DOOR.includes(target))
      .map((target) => `${source.path} imports ${target}`),
  );
  const readingEnv = outside.filter(({ code }) =>
    /\benv\[|\b(?:Reflect|Object)\.\w+\((?:\w+\.)?env\b|\benv as /.test(code),
  );
  const exported = sources
    .filter(({ path }) => DOOR.includes(path))
    .flatMap(({ code }) => code.match(/^export .*\b(?:Vault|RawAnswer|Response|Exchange|Hop)\b.*/gm) ?? []);
  expect([within, readingEnv.map(({ path }) => path), exported]).toEqual([[], ["settings/env.ts"], []]);
});

test("nothing that egress/ hands out holds a value", async () => {
  const env = { SECRET_SHOP_TOKEN: "Vq7-sealed-0123456789", ALLOW_SHOP: "https://api.shop.test/*" };
  const egress = await Egress.open(env, settingsOf(env), { id: "operator", groups: [], trusted: true });
  const sealed = egress.placeholders.inUrl("https://api.shop.test/{secrets.shop.token}");
  expect(inspect([egress, sealed], { depth: null, showHidden: true, getters: true })).not.toContain("Vq7");
  expect(egress.redactor.text(env.SECRET_SHOP_TOKEN)).toBe("[REDACTED]");
});

test("each folder imports only from those below it", () => {
  const layerOf = (path) => LAYERS.indexOf(path.split(/[/\\]/)[0]);
  const upward = sources.flatMap((source) =>
    importsOf(source)
      .filter((target) => layerOf(target) < layerOf(source.path))
      .map((target) => `${source.path} imports ${target}`),
  );
  expect(sources.filter(({ path }) => layerOf(path) < 0 && !path.endsWith(".d.ts")).map(({ path }) => path)).toEqual(
    [],
  );
  expect(upward).toEqual([]);
});

test("no files import each other in a circle, counting types", () => {
  const left = new Map(everySource.map((source) => [source.path, importsOf(source)]));
  for (let before = 0; before !== left.size; ) {
    before = left.size;
    const imported = new Set([...left.values()].flat());
    for (const [path, targets] of left) {
      if (!imported.has(path) || !targets.some((target) => left.has(target))) left.delete(path);
    }
  }
  expect([...left.keys()]).toEqual([]);
});

test("no two of the Worker's exported types have one name", () => {
  const names = sources.flatMap(({ code }) => code.match(/(?<=^export (?:interface|class|type) )\w+/gm) ?? []);
  expect(names.filter((name, at) => names.indexOf(name) !== at)).toEqual([]);
});

/** What runs in an app that mounts a bridge. */
const ofLibrary = new Set(everySource.filter(({ path }) => path === "index.ts"));
for (const { path, code } of ofLibrary) {
  const targets = importsOf({ path, code: code.replace(/^(?:import|export) type [^;]+;/gm, "") });
  for (const source of everySource) if (targets.includes(source.path)) ofLibrary.add(source);
}

test("the library reaches no code that names the global object, the console or the Worker's settings", () => {
  const naming = (pattern, among) => [...among].filter(({ code }) => pattern.test(code)).map(({ path }) => path);
  expect(naming(/\bglobalThis\b/, sources)).toEqual(["access/oauth/detour.ts"]);
  expect(naming(/\bglobalThis\b|\bconsole\.\w+\(|(?<!function )\bsettingsOf\(/, ofLibrary)).toEqual([]);
});

/** All other state belongs in `BridgeState`. */
const SHARED_BY_BRIDGES = {
  "memos of pure functions": [
    "base/safe-regex.ts compiled",
    "egress/redaction/redactor.ts finders",
    "present/example-pattern.ts membersByClass",
    "review/official-schemas.ts validators",
    "search/search-index.ts builds",
  ],
  "keyed weakly by an object that one bridge owns": [
    "call/log.ts backlogs",
    "call/log.ts logged",
    "call/pages/joined.ts knownIds",
    "call/request/assertions.ts choiceSets",
    "call/request/attach-body.ts written",
    "call/request/server.ts allowedLists",
    "egress/credentials/choose.ts usualByKeyring",
    "egress/credentials/vault.ts opened",
    "policy/reach.ts tables",
    "policy/schemas.ts used",
    "policy/selection.ts kept",
    "search/search-index.ts indexes",
    "search/suppliers.ts known",
    "search/teach.ts known",
  ],
  "set afresh by each synchronous query": ["base/jmespath.ts left", "openapi/json-path.ts spent"],
  "never changed once their module has loaded": [
    "base/jmespath.ts interpreter",
    "call/reply/formats.ts xml",
    "egress/credentials/vault.ts EMPTY",
    "openapi/json-path.ts environment",
    "search/vocabulary.ts synonyms",
  ],
  "used by the Worker alone": ["settings/settings.ts parsed", "settings/settings.ts workerState"],
};

/** Whether evaluating an expression makes something to fill. `makers` name the functions given to `BridgeState.own`. */
function makesState(node, makers) {
  if (Object(node) !== node || /Function/.test(node.type)) return false;
  if (node.type === "CallExpression" && makers.includes(node.callee.name)) return true;
  if (node.type !== "NewExpression") return Object.values(node).some((child) => makesState(child, makers));
  const isTable = /^(?:Map|Set)$/.test(node.callee.name) && node.arguments.length > 0;
  return !isTable && !/^(?:RegExp|Text(?:En|De)coder)$/.test(node.callee.name);
}

function stateAtTopOf({ path, code }) {
  const makers = code.match(/(?<=\.own\()\w+/g) ?? [];
  const isState = (value) => (value?.elements ?? value?.properties)?.length === 0 || makesState(value, makers);
  const { body } = parse(transformSync(code, { loader: "ts" }).code, { ecmaVersion: "latest", sourceType: "module" });
  return body
    .map((statement) => statement.declaration ?? statement)
    .flatMap(({ type, kind, declarations = [], body }) =>
      type === "ClassDeclaration"
        ? body.body.filter((member) => member.static && isState(member.value)).map(({ key }) => key)
        : declarations.filter(({ init }) => kind !== "const" || isState(init)).map(({ id }) => id),
    )
    .map(({ name }) => `${path} ${name}`);
}

test("no module of the library keeps a cache or a budget that bridges would share", () => {
  expect([...ofLibrary].flatMap(stateAtTopOf).sort()).toEqual(Object.values(SHARED_BY_BRIDGES).flat().sort());
});
