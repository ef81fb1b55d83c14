// Local workerd has no limit on subrequests, so this puts the Free plan's in front of the Worker's `fetch`.
import { workerOptions } from "./bundle.js";

/** Runs in workerd. The count lasts as long as the isolate, and an address that ends in `spent` is always refused. */
function limitSubrequests() {
  const runtimeFetch = globalThis.fetch;
  let left = 50;
  globalThis.fetch = async (url, init) => {
    if (url.endsWith("spent") || (url.includes("//api.") && left-- <= 0)) throw new Error("Too many subrequests.");
    return runtimeFetch(url, init);
  };
}

/** Options for `startBridge`. */
export function onFreePlan() {
  const { modules, modulesRoot } = workerOptions();
  const module = (name, contents) => ({ type: "ESModule", path: modulesRoot + name, contents });
  const main = 'import "./limit.js"; export * from "./kv-switch.js"; export { default } from "./kv-switch.js";';
  return { modules: [module("free-plan.js", main), module("limit.js", `(${limitSubrequests})();`), ...modules] };
}
