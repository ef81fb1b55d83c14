// OpenAPI Overlay 1.x. An overlay may hide operations, so any fault in it fails the whole load.
import type { JSONValue, jsonpath } from "json-p3";
import { BridgeError, messageOf } from "../base/error.ts";
import { isObject, type JsonObject, member, put, textIn } from "../base/json.ts";
import { suggestion } from "../base/near-names.ts";
import { toPointer, valueAt } from "../base/pointer.ts";
import { shorten } from "../base/text.ts";
import { compileJsonPath } from "./json-path.ts";

export interface Action {
  target: jsonpath.JSONPathQuery;
  /** Where it stands in the overlay, for messages. */
  label: string;
  remove: boolean;
  update?: unknown;
  copy?: jsonpath.JSONPathQuery;
}

const MAX_ACTIONS = 2000;
const ACTION_MEMBERS = ["target", "description", "update", "remove", "copy"];

const invalid = (location: string, fault: string) =>
  new BridgeError("spec_invalid", `The overlay is not valid at ${location}: ${fault}`, { location });

export function parseOverlay(overlay: unknown): Action[] {
  if (!isObject(overlay) || !/^1(?:\.\d+)*$/.test(textIn(overlay.overlay) ?? "")) {
    throw invalid("/overlay", 'it must start with a version, such as "overlay: 1.0.0".');
  }
  const { actions } = overlay;
  if (!Array.isArray(actions) || actions.length === 0 || actions.length > MAX_ACTIONS) {
    throw invalid("/actions", `it must be a list of 1 to ${MAX_ACTIONS} actions.`);
  }
  return actions.map((action, index) => parseAction(action, `/actions/${index}`));
}

function parseAction(action: unknown, at: string): Action {
  if (!isObject(action)) throw invalid(at, "an action is an object with a target.");
  const stray = Object.keys(action).find((key) => !ACTION_MEMBERS.includes(key) && !key.startsWith("x-"));
  if (stray)
    throw invalid(at + toPointer([stray]), `an action has no such member.${suggestion(stray, ACTION_MEMBERS)}`);
  const { target, remove = false, update, copy } = action;
  if (typeof remove !== "boolean") throw invalid(`${at}/remove`, "it must be true or false, without quotes.");
  const query = (text: unknown, location: string) => {
    if (typeof text !== "string") throw invalid(location, "it must be a JSONPath such as $.paths['/items'].get.");
    try {
      return compileJsonPath(text);
    } catch (error) {
      throw invalid(location, `${messageOf(error)}. Write JSONPath as RFC 9535 does: $.paths['/items'].get.`);
    }
  };
  return {
    target: query(target, `${at}/target`),
    label: `${at} (${shorten(String(target), 120)})`,
    remove,
    update,
    copy: copy === undefined ? undefined : query(copy, `${at}/copy`),
  };
}

/** Changes `document` in place, and returns the warnings. */
export function applyOverlay(document: unknown, actions: Action[]): string[] {
  const warnings: string[] = [];
  for (const action of actions) {
    const select = (query: jsonpath.JSONPathQuery) => {
      try {
        return query.query(document as JSONValue).nodes;
      } catch (error) {
        throw invalid(action.label, `${messageOf(error)}.`);
      }
    };
    const nodes = [...new Map(select(action.target).map((node) => [toPointer(node.location), node])).values()];
    if (nodes.length === 0) warnings.push(`The overlay's action ${action.label} matches nothing.`);
    const sources = action.copy && !action.remove ? select(action.copy) : undefined;
    if (sources && sources.length !== 1)
      throw invalid(action.label, `copy must match one node, not ${sources.length}.`);
    // As text, so that each target gets a copy of its own.
    const change = JSON.stringify(sources ? sources[0]?.value : action.update);
    const places = nodes.map(({ location }) => ({
      parent: location.length > 0 ? valueAt(document, location.slice(0, -1).map(String)) : [document],
      key: location.at(-1) ?? 0,
    }));
    if (action.remove) remove(places);
    else if (change !== undefined) for (const place of places) update(place, JSON.parse(change), action.label);
  }
  return warnings;
}

interface Place {
  parent: unknown;
  key: string | number;
}

/** From the end, so that removing one item does not move the next. */
function remove(places: Place[]) {
  const indexOf = ({ key }: Place) => (typeof key === "number" ? key : 0);
  for (const { parent, key } of places.toSorted((a, b) => indexOf(b) - indexOf(a))) {
    if (Array.isArray(parent)) parent.splice(Number(key), 1);
    else if (isObject(parent)) delete parent[key];
  }
}

function update({ parent, key }: Place, change: unknown, label: string) {
  const current = valueAt(parent, [String(key)]);
  if (Array.isArray(current)) current.push(...[change].flat());
  else if (!isObject(current)) put(parent as object, key, change);
  else if (isObject(change)) mergeInto(current, change);
  else throw invalid(label, "the target is an object, so the update must be one too.");
}

function mergeInto(target: JsonObject, change: JsonObject) {
  for (const [key, value] of Object.entries(change)) {
    const current = member(target, key);
    if (isObject(current) && isObject(value)) mergeInto(current, value);
    else put(target, key, Array.isArray(current) && Array.isArray(value) ? [...current, ...value] : value);
  }
}
