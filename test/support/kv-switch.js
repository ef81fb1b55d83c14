// Runs in workerd, in front of the Worker. /kv/down and /kv/up switch KV, and /kv tells how it has been used.
import worker from "./worker.js";

const state = { down: false, get: 0, put: 0, delete: 0, list: 0, busy: 0 };
let switched;

function withSwitch(env) {
  const methods = ["get", "put", "delete", "list"].map((name) => [
    name,
    async (...args) => {
      if (state.down) throw new Error("KV is down");
      state[name]++;
      return env.SPECS[name](...args);
    },
  ]);
  return { ...env, SPECS: Object.fromEntries(methods) };
}

export default {
  fetch(request, env, ctx) {
    const { pathname } = new URL(request.url);
    if (pathname.startsWith("/kv")) {
      if (pathname !== "/kv") state.down = pathname === "/kv/down";
      return Response.json(state);
    }
    switched ??= withSwitch(env);
    const waitUntil = (work) => {
      state.busy++;
      ctx.waitUntil(work.finally(() => state.busy--));
    };
    return worker.fetch(request, switched, { waitUntil });
  },
};
