// What each way in proves about a caller, before their roles are looked at.

import { sha256 } from "../base/bytes.ts";
import { commaList } from "../base/text.ts";
import { type Caller, callerOf } from "../settings/caller.ts";
import type { Settings } from "../settings/settings.ts";
import type { Person } from "../settings/team.ts";

/** A person whom the company's provider, or Cloudflare Access, has signed in. */
export interface Employee extends Person {
  /** The issuer and the subject. */
  account: string;
}

/** What a grant or a session keeps of who made it. The settings are asked again each time that it is used. */
export type Identity = { fingerprint: string } | { employee: Employee };

/** "no role" for someone who is known, and may use nothing. */
export type Recognized = Caller | { id: string; hasNoRole: true };

export const fingerprintOf = (accessToken: string): Promise<string> => sha256(`specspan grant ${accessToken}`);

const withRoles = (person: Person, account: string, settings: Settings): Recognized =>
  callerOf(person, account, settings) ?? { id: person.id, hasNoRole: true };

export async function holderOf(token: string, settings: Settings): Promise<Recognized> {
  const id = settings.team.people.get(token);
  if (id !== undefined) return withRoles({ id, groups: [] }, `person ${id}`, settings);
  // The operator may have given each token to someone else, so each has its own accounts.
  const account = settings.accountKeys.length > 0 ? `token ${await fingerprintOf(token)}` : undefined;
  return { id: "operator", groups: [], trusted: true, account };
}

/** Undefined once the token or the provider behind it has left the settings. */
export async function recognized(
  identity: Identity,
  settings: Settings,
): Promise<{ who: Recognized; token?: string } | undefined> {
  if ("employee" in identity) {
    const { employee } = identity;
    const issuer = settings.team.oidc?.issuer ?? settings.team.cloudflare?.team;
    return issuer && employee.account.startsWith(`${issuer} `)
      ? { who: withRoles(employee, employee.account, settings) }
      : undefined;
  }
  const token =
    settings.accessTokens[(await Promise.all(settings.accessTokens.map(fingerprintOf))).indexOf(identity.fingerprint)];
  return token === undefined ? undefined : { who: await holderOf(token, settings), token };
}

/** The one user of a local Worker, or whom `--as` names: a name or an email address, and any `group:` words. */
export function localUser(settings: Settings): Recognized {
  const account = `local ${settings.localProject ?? ""}`;
  if (settings.localCaller === undefined) return { id: "local", groups: [], trusted: true, account };
  const words = commaList(settings.localCaller);
  const groups = words.flatMap((word) => /^group:(.+)/.exec(word)?.[1] ?? []);
  const id = words.find((word) => !word.startsWith("group:"))?.toLowerCase() ?? "member";
  return withRoles({ id, email: id.includes("@") ? id : undefined, groups }, account, settings);
}

/** The claims of a token that has been verified. An id always has `@` or `:`, so it is never a named person's. */
export function employeeOf(issuer: string, claims: Record<string, unknown>, groups: unknown): Employee {
  const { sub, email: written, email_verified: isVerified } = claims;
  const isAddress = typeof written === "string" && /^[!-?A-~]+@[\w.-]+$/.test(written);
  const email = isAddress && String(isVerified) === "true" ? written.toLowerCase() : undefined;
  return {
    id: email ?? `sub:${sub}`,
    email,
    groups: [groups].flat().filter((group) => typeof group === "string"),
    account: `${issuer} ${sub}`,
  };
}

/** Logs the refusal, and gives its words. */
export function noRole({ id }: Recognized): string {
  console.log(JSON.stringify({ event: "refusal", caller: id, status: "no_role" }));
  return `You are signed in as ${id}, who is in no role of ACCESS_ROLES. Ask the operator.`;
}
