// Which of the operator's secrets a request gets without asking, and where in the request they go.

import { BridgeError } from "../../base/error.ts";
import { type HeaderMap, type Slot, shown } from "../../http/outgoing.ts";
import type { Requirement, Security } from "../../openapi/security.ts";
import type { Keyring } from "../../secrets/keyring.ts";
import type { Namespace } from "../../settings/namespaces.ts";
import { type Credential, credentialFor, fromTemplates, signedIn, slotOf } from "./schemes.ts";

/** The parts of a request that tell which credential it needs, and whether the caller has brought one. */
export interface Target {
  url: URL;
  ownHeaders: HeaderMap;
  security: Security;
  /** Where a spec without schemes has a plain parameter for its key. */
  keySlot?: Slot;
  namespace?: string;
  firstUrl?: URL;
  isAnonymous?: boolean;
  isSignIn?: boolean;
  isDocument?: boolean;
}

export interface Choice {
  credentials: Credential[];
  /** Whether the request ends up with a credential that fits its `security`, from the Worker or from the caller. */
  satisfied: boolean;
}

const USUAL: Requirement[] = [
  { scheme: { name: "bearer", type: "bearer" }, scopes: [] },
  { scheme: { name: "basic", type: "basic" }, scopes: [] },
  { scheme: { name: "API_KEY", type: "apiKey", in: "header", parameter: "X-API-Key" }, scopes: [] },
];

const sameSlot = (a: Slot, b: Slot) => a.in === b.in && a.name === b.name;

export function isFilled({ in: place, name }: Slot, { url, ownHeaders }: Pick<Target, "url" | "ownHeaders">): boolean {
  if (place === "header") return ownHeaders.has(name);
  if (place === "query") return url.searchParams.has(name);
  return (ownHeaders.get("cookie") ?? "").split(/;\s*/).some((cookie) => cookie.startsWith(`${name}=`));
}

/** What the caller has set is never replaced. */
export function chooseCredentials(keyring: Keyring, target: Target): Choice {
  const { url, security } = target;
  const candidates = namespacesFor(keyring, target);
  const isFree = (credential: Credential) => !isFilled(credential, target);
  const alternatives = security === "undeclared" ? [] : security.filter((requirements) => requirements.length > 0);
  const isOpen = security !== "undeclared" && alternatives.length === 0;
  const templates =
    best(candidates, url, (namespace) => {
      const all = namespace.headers && fromTemplates(keyring, namespace, isOpen);
      return all?.length ? all : undefined;
    }) ?? [];
  const custom = templates.filter(isFree);
  const isMet = ({ scheme }: Requirement) =>
    isFilled(slotOf(scheme), target) || custom.some((credential) => sameSlot(credential, slotOf(scheme)));
  const hasCustomSecret = templates.some(({ isConstant }) => !isConstant);

  // Of the namespaces that have anything to sign in with, the most specific decides whether the spec has a say.
  const hasSignIn = !target.isAnonymous && !target.isSignIn && candidates.some(([{ signIn }]) => signIn);
  const hasSecrets = (namespace: Namespace) => keyring.secrets.some((secret) => secret.namespace === namespace);
  const decisive = hasSignIn
    ? best(candidates, url, (one) => (one.signIn || hasSecrets(one) ? one : undefined))
    : undefined;
  if (decisive?.signIn) {
    const credential = signedIn(
      keyring,
      decisive,
      decisive.signIn,
      alternatives[0]?.flatMap(({ scopes }) => scopes) ?? [],
    );
    const isOwn = credential.name !== "cookie" && !isFree(credential);
    const others = (decisive.headers ? fromTemplates(keyring, decisive, false) : []).filter(isFree);
    return { credentials: isOwn ? others : [...others, credential], satisfied: true };
  }
  const plain = candidates.filter(([{ signIn }]) => !signIn);

  if (isOpen) return { credentials: custom, satisfied: USUAL.some(isMet) };
  if (security === "undeclared") {
    if (hasCustomSecret) return { credentials: custom, satisfied: true };
    const usual = best(plain, url, (namespace) => usualCredentials(keyring, namespace, target.keySlot)) ?? [];
    const added = usual.filter(isFree);
    const isOwn = USUAL.some(isMet) || (target.keySlot !== undefined && isFilled(target.keySlot, target));
    return { credentials: [...custom, ...added], satisfied: added.length > 0 || isOwn };
  }
  if (alternatives.some((requirements) => requirements.every(isMet))) return { credentials: custom, satisfied: true };
  const meet = (requirement: Requirement) => best(plain, url, (ns) => credentialFor(keyring, ns, requirement));
  let fallback: Credential[] | undefined;
  for (const requirements of alternatives) {
    const found = requirements.filter((requirement) => !isMet(requirement)).map(meet);
    if (!found.every((credential) => !!credential)) continue;
    if (!found.some(({ isGuess }) => isGuess)) return { credentials: [...custom, ...found], satisfied: true };
    // A cookie is most often a session's, so a key that is not named after it goes there last.
    if (!fallback || (fallback.some(isCookie) && !found.some(isCookie))) fallback = found;
  }
  return { credentials: [...custom, ...(fallback ?? [])], satisfied: fallback !== undefined || hasCustomSecret };
}

const isCookie = (credential: Credential) => credential.in === "cookie";

type Candidate = [namespace: Namespace, specificity: number];

/** A document is cached for everyone, so it is never fetched as one person. Nor has it an operation's scopes. */
const signsInForDocuments = ({ signIn }: Namespace) =>
  !signIn?.personal && !(signIn?.type === "service_account" && !signIn.scope);

function namespacesFor(keyring: Keyring, target: Target): Candidate[] {
  return keyring.namespaces.flatMap((namespace): Candidate[] => {
    const specificity = keyring.specificityFor(namespace, target.url, target);
    return specificity === undefined || (target.isDocument && !signsInForDocuments(namespace))
      ? []
      : [[namespace, specificity]];
  });
}

/** The offer of the namespace with the most specific pattern. To guess between equals could use the wrong account. */
function best<T>(candidates: Candidate[], url: URL, offerOf: (namespace: Namespace) => T | undefined): T | undefined {
  const [first, second] = candidates
    .map(([namespace, specificity]) => ({ namespace, specificity, offer: offerOf(namespace) }))
    .filter(({ offer }) => offer !== undefined)
    .sort((a, b) => b.specificity - a.specificity);
  if (!first || first.specificity !== second?.specificity) return first?.offer;
  const [a, b] = [first, second].map(({ namespace }) => namespace.allow?.setting ?? `ALLOW_${namespace.label}`);
  throw new BridgeError(
    "secret_not_allowed",
    `Two namespaces have a credential for ${shown(url)}, and match it equally. Make ${a} or ${b} more specific.`,
  );
}

function usualCredentials(keyring: Keyring, namespace: Namespace, keySlot?: Slot): Credential[] | undefined {
  const [bearer, basic, key] = USUAL.map((requirement) => credentialFor(keyring, namespace, requirement));
  const asParameter = key && keySlot && !sameSlot(key, keySlot) ? { ...key, ...keySlot } : undefined;
  const found = [bearer ?? basic, key, asParameter].filter((credential) => !!credential);
  return found.length > 0 ? found : undefined;
}
