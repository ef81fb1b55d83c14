import { isObject, type JsonObject } from "../base/json.ts";

/** Members whose keys are names that the author chose, and so are never keywords. */
const NAME_MAPS = new Set(["properties", "headers", "responses", "content", "$defs", "definitions", "schemas"]);
/** Members that hold anything at all, in which `$ref` is just a word. */
const DATA = /^(?:x-(?!webhooks)|(?:example|value|default|enum|const)$)/;

/** Visits each object in a part of a spec whose keys are OpenAPI's or JSON Schema's. `path` is lent. */
export function walkObjects(root: unknown, visit: (object: JsonObject, path: string[]) => void) {
  const path: string[] = [];
  const walk = (value: object, isNameMap: boolean) => {
    if (isObject(value) && !isNameMap) visit(value, path);
    for (const [name, child] of Object.entries(value)) {
      if (typeof child !== "object" || child === null || (!isNameMap && DATA.test(name))) continue;
      path.push(name);
      walk(child, !isNameMap && NAME_MAPS.has(name));
      path.pop();
    }
  };
  if (typeof root === "object" && root !== null) walk(root, false);
}
