// Which of the operator's secrets a request gets without asking, and where in the request they go.

import { BridgeError } from "../../base/error.ts";
import { type HeaderMap, type Slot, shown } from "../../http/outgoing.ts";
import type { Requirement, Security } from "../../openapi/security.ts";
import type { Keyring } from "../../secrets/keyring.ts";
import type { Namespace } from "../../settings/namespaces.ts";
import { type KeySearch, turnOf } from "./keys.ts";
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
  const hasSignIn = !target.isAnonymous && !target.isSignIn && candidates.some(({ namespace }) => namespace.signIn);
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
  const plain = candidates.filter(({ namespace }) => !namespace.signIn);

  if (isOpen) return { credentials: custom, satisfied: USUAL.some(isMet) };
  if (security === "undeclared") {
    if (hasCustomSecret) return { credentials: custom, satisfied: true };
    const usual = best(plain, url, (namespace) => usualCredentials(keyring, namespace, target)) ?? [];
    const added = usual.filter(isFree);
    const isOwn = USUAL.some(isMet) || (target.keySlot !== undefined && isFilled(target.keySlot, target));
    return { credentials: [...custom, ...added], satisfied: added.length > 0 || isOwn };
  }
  if (alternatives.some((requirements) => requirements.every(isMet))) return { credentials: custom, satisfied: true };
  const meet: Meet = (requirement, search) => best(plain, url, (ns) => credentialFor(keyring, ns, requirement, search));
  const needs = alternatives.map((all) => ({ all, unmet: all.filter((requirement) => !isMet(requirement)) }));
  // An operator who has written a secret into a header has said where it goes.
  const offer = bestOffer(needs, meet, !hasCustomSecret);
  return { credentials: [...custom, ...(offer?.credentials ?? [])], satisfied: offer?.satisfied || hasCustomSecret };
}

type Meet = (requirement: Requirement, search: KeySearch) => Credential | undefined;

/** One alternative of an operation's `security`. */
interface Need {
  all: Requirement[];
  unmet: Requirement[];
}

/** The first alternative that the secrets are named for, or else the likeliest guess. */
function bestOffer(needs: Need[], meet: Meet, mayBeLoose: boolean): Choice | undefined {
  const offers: Choice[] = [];
  for (const need of needs) {
    const offer = offerFor(need, meet, false);
    if (offer?.satisfied && !offer.credentials.some(({ isGuess }) => isGuess)) return offer;
    if (offer) offers.push(offer);
  }
  // A cookie is most often a session's, so a key that is not named after it goes there last.
  const hasNoCookie = ({ credentials }: Choice) => !credentials.some(isCookie);
  const whole = offers.filter(({ satisfied }) => satisfied);
  const likely = whole.find(hasNoCookie) ?? offers.find(hasNoCookie);
  if (likely || !mayBeLoose) return likely ?? whole[0] ?? offers[0];
  const loose = needs.flatMap((need) => offerFor(need, meet, true) ?? []).filter(({ satisfied }) => satisfied);
  return loose.find(hasNoCookie) ?? whole[0] ?? loose[0] ?? offers[0];
}

/**
 * One secret fills one place. Where that alone leaves a place empty, the rest is still offered, because specs often
 * list as a pair what are two ways to give one key.
 */
function offerFor({ all, unmet }: Need, meet: Meet, mayBeLoose: boolean): Choice | undefined {
  const together = all.map(({ scheme }) => scheme);
  const inTurn = unmet.toSorted((a, b) => turnOf(a.scheme) - turnOf(b.scheme));
  const found = new Map<Requirement, Credential>();
  const fill = (isLoose: boolean) => {
    for (const requirement of inTurn.filter((one) => !found.has(one))) {
      const elsewhere = [...found.values()].filter((other) => !sameSlot(other, slotOf(requirement.scheme)));
      const credential = meet(requirement, { together, taken: elsewhere.flatMap(({ secrets }) => secrets), isLoose });
      if (credential) found.set(requirement, credential);
    }
  };
  fill(false);
  if (mayBeLoose) fill(true);
  const missing = unmet.filter((requirement) => !found.has(requirement));
  if (found.size === 0 || !missing.every((requirement) => meet(requirement, { together, taken: [] }))) return undefined;
  return { credentials: unmet.flatMap((requirement) => found.get(requirement) ?? []), satisfied: missing.length === 0 };
}

const isCookie = (credential: Credential) => credential.in === "cookie";

interface Candidate {
  namespace: Namespace;
  specificity: number;
}

/** A document is cached for everyone, so it is never fetched as one person. Nor has it an operation's scopes. */
const signsInForDocuments = ({ signIn }: Namespace) =>
  !signIn?.personal && !(signIn?.type === "service_account" && !signIn.scope);

function namespacesFor(keyring: Keyring, target: Target): Candidate[] {
  const candidates: Candidate[] = [];
  for (const namespace of keyring.namespaces) {
    const specificity = keyring.specificityFor(namespace, target.url, target);
    if (specificity === undefined || (target.isDocument && !signsInForDocuments(namespace))) continue;
    candidates.push({ namespace, specificity });
  }
  return candidates;
}

/** The offer of the namespace with the most specific pattern. To guess between equals could use the wrong account. */
function best<T>(candidates: Candidate[], url: URL, offerOf: (namespace: Namespace) => T | undefined): T | undefined {
  if (candidates.length <= 1) return candidates[0] && offerOf(candidates[0].namespace);
  const [first, second] = candidates
    .map(({ namespace, specificity }) => ({ namespace, specificity, offer: offerOf(namespace) }))
    .filter(({ offer }) => offer !== undefined)
    .sort((a, b) => b.specificity - a.specificity);
  if (!first || first.specificity !== second?.specificity) return first?.offer;
  const [a, b] = [first, second].map(({ namespace }) => namespace.allow?.setting ?? `ALLOW_${namespace.label}`);
  throw new BridgeError(
    "secret_not_allowed",
    `Two namespaces have a credential for ${shown(url)}, and match it equally. Make ${a} or ${b} more specific.`,
  );
}

/** Most specs without schemes ask for these with every request, and they change only with the secrets. */
const usualByKeyring = new WeakMap<Keyring, Map<Namespace, (Credential | undefined)[]>>();

function usualIn(keyring: Keyring, namespace: Namespace) {
  const known = usualByKeyring.get(keyring) ?? new Map<Namespace, (Credential | undefined)[]>();
  const usual = known.get(namespace) ?? USUAL.map((requirement) => credentialFor(keyring, namespace, requirement));
  usualByKeyring.set(keyring, known.set(namespace, usual));
  return usual;
}

function usualCredentials(keyring: Keyring, namespace: Namespace, target: Target): Credential[] | undefined {
  const [bearer, basic, key] = usualIn(keyring, namespace);
  const { keySlot } = target;
  const placed = key && keySlot && !isFilled(keySlot, target) ? { ...key, ...keySlot } : key;
  const found = [bearer ?? basic, placed].filter((credential) => !!credential);
  return found.length > 0 ? found : undefined;
}
