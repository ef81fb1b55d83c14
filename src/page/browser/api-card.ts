import type { InspectedApi } from "../inspection.ts";
import { byId, count, element } from "./dom.ts";

export function showApi(api: InspectedApi, problems: string[]) {
  const { title, version, openapi, description, servers, counts, security } = api;
  const warnings = [...new Set([...problems, ...api.warnings])];
  const facts = [
    version && `version ${version}`,
    `OpenAPI ${openapi}`,
    `${count(counts.operations)} operations`,
    servers[0],
  ];
  const opening = description.split(/\n\s*\n/)[0] ?? "";
  const parts = [
    element("h2", {}, title),
    element("ul", { className: "facts" }, ...facts.filter(Boolean).map((fact) => element("li", {}, fact))),
    element("p", { className: "muted" }, opening.length > 300 ? `${opening.slice(0, 300)}…` : opening),
    element("h3", {}, "Credentials"),
    element(
      "ul",
      { className: "notes" },
      ...(security.length > 0 ? security.map(credential) : [element("li", {}, "The spec asks for none.")]),
    ),
  ];
  const list = element("ul", { className: "notes" }, ...warnings.map((warning) => element("li", {}, warning)));
  const summary = element(
    "summary",
    { className: "caution" },
    `${warnings.length} ${warnings.length === 1 ? "warning" : "warnings"}`,
  );
  byId("api", HTMLElement).replaceChildren(
    ...parts,
    ...(warnings.length > 0 ? [element("details", { open: warnings.length <= 3 }, summary, list)] : []),
  );
}

function credential({ name, type, configured, settings }: InspectedApi["security"][number]) {
  const state = element(
    "strong",
    { className: configured ? "good" : "caution" },
    configured ? "✓ On the Worker" : "Missing",
  );
  return element(
    "li",
    {},
    state,
    ` ${name} (${type})`,
    settings && ": set ",
    settings && element("code", {}, settings),
  );
}
