// What a way of signing in may use: its namespace's secrets, and requests within that namespace's allow-list.
import { decodeText } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { parseIfJson } from "../../base/exact-json.ts";
import { objectIn } from "../../base/json.ts";
import { MIB } from "../../base/limits.ts";
import { readUpTo } from "../../base/streams.ts";
import { oneLine } from "../../base/text.ts";
import { outgoing, shown } from "../../http/outgoing.ts";
import type { Namespace, Secret } from "../../settings/namespaces.ts";
import type { EgressContext } from "../context.ts";
import { finderOf } from "../redaction/redactor.ts";
import { Exchange } from "../send/exchange.ts";
import type { Tools } from "./method.ts";

/** Signing in is the Worker's own request, and no write of the caller's. */
const unguarded = () => {};

export function toolsFor(namespace: Namespace, context: EgressContext): Tools {
  const { vault, redactor, derived } = context;
  const used = new Set<Secret>();
  const secret = (key: string) => {
    const found = vault.keyring.keyIn(namespace, key);
    if (found) used.add(found);
    return found && vault.reveal(found);
  };
  return {
    context,
    used,
    secret,
    needed(key) {
      const value = secret(key);
      if (value) return value;
      throw new BridgeError(
        "unknown_secret",
        `SIGNIN_${namespace.label} needs the secret SECRET_${namespace.label}_${key}. Set it on the Worker.`,
      );
    },
    hide: (value) => void derived.add(finderOf(value)),
    // A renewal may serve other requests too, so it does not end with the one that began it.
    ask({ method, url, headers, body }, followsRedirects = true) {
      const request = outgoing(method, url, {
        headers: new Map([...headers].filter(([name]) => name === "content-type" || name === "accept")),
        ownHeaders: headers,
        body,
        guard: unguarded,
        isSignIn: true,
        namespace: namespace.id,
      });
      return new Exchange(context, { carries: [...used], followsRedirects }).run(request, async ({ response }) => {
        const text = decodeText((await readUpTo(response, MIB)) ?? new Uint8Array());
        return { status: response.status, headers: response.headers, text, json: objectIn(parseIfJson(text)) };
      });
    },
    refusal(url, status, said) {
      const settings = [
        ...[...used].map(({ setting }) => setting),
        ...(namespace.signIn ? [`SIGNIN_${namespace.label}`] : []),
      ];
      const reason = `HTTP ${status}${said.trim() && `: ${oneLine(redactor.text(said), 300)}`}`;
      const isRefusal = status < 500 && status !== 408;
      return new BridgeError(
        "network_error",
        `${shown(url)} gave no token (${reason}). Check ${settings.join(", ")}.`,
        { sign_in: isRefusal ? "refused" : "unavailable" },
      );
    },
  };
}
