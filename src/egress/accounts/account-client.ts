// The Worker's side of the ACCOUNTS object.
import { sha256 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { mapStrings } from "../../base/json.ts";
import { markerText, replaceMarkers } from "../../secrets/stand-ins.ts";
import type { Namespace } from "../../settings/namespaces.ts";
import type { SignIn } from "../../settings/sign-in.ts";
import type { EgressContext } from "../context.ts";
import type { SignInRequest } from "../signin/method.ts";
import type { Outcome, StoredAccount } from "./account-keeper.ts";
import type { Account } from "./account-object.ts";

const ATTEMPTS = 4;

/** A new refresh token in the settings is a new account. */
async function nameOf(namespace: Namespace, { vault, caller }: EgressContext): Promise<string> {
  if (namespace.signIn?.personal) {
    if (caller.account) return JSON.stringify([caller.account, namespace.id]);
    throw new BridgeError(
      "secret_not_allowed",
      "This API is called with each person's own account, and you are not signed in.",
    );
  }
  const first = vault.keyring.keyIn(namespace, "REFRESH_TOKEN");
  return JSON.stringify([`shared ${await sha256(first ? vault.reveal(first) : "")}`, namespace.id]);
}

/** An object can be restarted at any time, and its stub is then of no more use. */
export async function withAccount<T>(
  namespace: Namespace,
  context: EgressContext,
  use: (object: Account, name: string) => Promise<T>,
): Promise<T> {
  const name = await nameOf(namespace, context);
  const objects = context.vault.accounts as DurableObjectNamespace;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      return await use(objects.get(objects.idFromName(name)) as unknown as Account, name);
    } catch {
      await scheduler.wait(50 * 3 ** attempt);
    }
  }
  throw new BridgeError("busy", "The ACCOUNTS object does not answer. Try again shortly.", { retry_after_seconds: 5 });
}

export async function accountGrant(
  { namespace, how }: SignInRequest,
  context: EgressContext,
  rejected: string | undefined,
): Promise<StoredAccount> {
  // A stand-in is good for this request alone, so the object gets a reference in its place.
  const held: string[] = [];
  const asReferences = (text: string) =>
    replaceMarkers(text, ({ seal = "", name }) =>
      markerText({ name: context.placeholders.authorOf(seal) && held.push(name) ? name : "" }),
    );
  const request = { namespace: namespace.id, how: mapStrings(how, asReferences) as SignIn, held, rejected };
  let copy: string | undefined;
  const outcome: Outcome = await withAccount(namespace, context, async (object, name) => {
    if (copy) await object.recover(copy);
    copy = undefined;
    return object.grant({ ...request, name }, async (encrypted) => {
      copy = encrypted;
    });
  });
  if (outcome && "grant" in outcome) {
    const { grant, replaced } = outcome;
    return { grant, replaced: [replaced, grant.unused ?? [], grant.refreshToken ?? []].flat() };
  }
  const { failure } = outcome ?? {};
  if (failure && !(how.personal && failure.details.sign_in === "refused"))
    throw new BridgeError(failure.code, failure.message, failure.details);
  const url = `${context.origin}/accounts`;
  const happened = rejected ? "The API answered 401." : "Nothing was sent.";
  const advice = failure
    ? `Your account could not be renewed: ${failure.message} Connect it again at ${url}`
    : `This API is called with your own account. Connect it at ${url}`;
  throw new BridgeError("account_required", `${happened} ${advice}, and call again.`, { ...failure?.details, url });
}
