// The accounts page signs each person in itself, so that a link to it grants nothing.
import { ASSERTION_HEADER } from "../../access/admit.ts";
import { employeeIn } from "../../access/cloudflare-access.ts";
import { Company, type Departure, newDeparture } from "../../access/company.ts";
import { problemPage, redirectTo } from "../../access/html-page.ts";
import { fingerprintOf, type Identity, localUser, type Recognized, recognized } from "../../access/identity.ts";
import { FOR_ACCOUNTS } from "../../access/oauth/endpoints.ts";
import type { RequestContext } from "../../access/request-context.ts";
import { indexOfToken } from "../../access/tokens.ts";
import { EncryptedCookie } from "./cookies.ts";
import { ACCOUNTS_PATH, signInPage } from "./views.ts";

const session = new EncryptedCookie<Identity>("session");
const departure = new EncryptedCookie<Departure & { state: string }>("sign-in");

export async function whoIsHere(context: RequestContext): Promise<Recognized | undefined> {
  const { request, settings } = context;
  if (settings.access === "local") return localUser(settings);
  const assertion = settings.access === "cloudflare" && request.headers.get(ASSERTION_HEADER);
  const employee = assertion && (await employeeIn(assertion, context));
  const identity = employee ? { employee } : await session.read(context);
  return identity && (await recognized(identity, settings))?.who;
}

export async function signIn(context: RequestContext, typed: string, formKey: string): Promise<Response> {
  const { url, env, settings } = context;
  if (settings.team.oidc && typed === "") {
    const leaving = { ...newDeparture(), state: FOR_ACCOUNTS + crypto.randomUUID() };
    const address = await (await Company.of(env, settings)).signInUrl(url.origin, leaving.state, leaving);
    return redirectTo(address, await departure.write(context, leaving), 303);
  }
  const token = settings.accessTokens[indexOfToken(typed, settings.accessTokens)];
  if (token === undefined) return signInPage(settings, formKey, "That is not one of this Worker's access tokens.");
  return redirectTo(ACCOUNTS_PATH, await session.write(context, { fingerprint: await fingerprintOf(token) }), 303);
}

export async function backFromCompany(context: RequestContext): Promise<Response> {
  const { url, env, settings } = context;
  const left = await departure.read(context);
  if (!left || left.state !== url.searchParams.get("state")) {
    return problemPage(400, "This sign-in was not started in this browser, or has expired. Open /accounts again.");
  }
  const { employee } = await (await Company.of(env, settings)).finish(url, left);
  // A cookie holds 4 kB, and only the groups that a role names matter.
  const named = new Set(settings.team.roles?.flatMap(({ members }) => members));
  const identity = {
    employee: { ...employee, groups: employee.groups.filter((group) => named.has(`group:${group}`)) },
  };
  return redirectTo(
    ACCOUNTS_PATH,
    await session.write(context, identity, await departure.write(context, undefined)),
    303,
  );
}

export const signOut = async (context: RequestContext): Promise<Response> =>
  redirectTo(ACCOUNTS_PATH, await session.write(context, undefined), 303);
