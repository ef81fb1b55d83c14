import { isDistinctive } from "../../secrets/likeness.ts";
import { markerText } from "../../secrets/stand-ins.ts";
import type { Vault } from "../credentials/vault.ts";
import type { Replace } from "./redactor.ts";
import { holds } from "./redactor.ts";

/** Leaves a reference in place of a secret, so that an address that needs it can be restored. `held` gets its name. */
export const referencesTo =
  (vault: Vault, held: Set<string>): Replace =>
  (hidden) => {
    // Any spelling counts, since which ones differ from the plain value depends on that value.
    const isInside = (value: string) => hidden === value || (isDistinctive(value) && holds(hidden, value));
    const inside = vault.keyring.secrets.filter((secret) => isInside(vault.reveal(secret)));
    const name = inside.sort((a, b) => vault.reveal(b).length - vault.reveal(a).length)[0]?.name;
    if (name) held.add(name);
    return markerText({ name: name ?? "" });
  };
