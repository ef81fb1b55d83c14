// Which of an API's security schemes a call would meet, and what to set for the others.

import { baseIfUsable } from "../call/request/server.ts";
import type { CredentialSources } from "../call/request/supplied.ts";
import { allowAdvice, namespaceLabel, ownSettingFor, settingsFor, withAllowList } from "../egress/egress.ts";
import { readSecurity, type Security, type SecurityScheme } from "../openapi/security.ts";
import type { ServedApi } from "../policy/operations.ts";
import { isConfined } from "../settings/caller.ts";

export function credentialReport(sources: CredentialSources, served: ServedApi) {
  const { egress, upstreamHeaders: ownHeaders } = sources;
  const { info, manifest } = served.api;
  const base = baseIfUsable(sources, served);
  const url = base && Object.assign(base, { pathname: base.pathname.replace(/\/*$/, "/") });
  const label = url ? namespaceLabel(egress.keyring, url) : "API";
  const outcome = (security: Security) =>
    url
      ? egress.credentialsFor({ url, ownHeaders, security, namespace: served.source.namespace })
      : { attached: [], satisfied: false };
  const byDefault = readSecurity(manifest.defaults.security, info.schemes);
  const usual = outcome(byDefault).attached;
  const groups = byDefault === "undeclared" ? [] : byDefault.map((all) => all.map(({ scheme }) => scheme));

  const signInAmong = (attached: { settings: string[] }[]) => {
    const used = attached.flatMap(({ settings }) => settings);
    const namespace = egress.keyring.namespaces.find((one) => used.includes(`SIGNIN_${one.label}`));
    if (!namespace?.signIn || isConfined(egress.caller)) return {};
    const { type, personal } = namespace.signIn;
    return { signedInBy: `SIGNIN_${namespace.label} (${type}${personal ? ", with each person's own account" : ""})` };
  };

  const statusOf = (scheme: SecurityScheme) => {
    const { attached, satisfied } = outcome([[{ scheme, scopes: [] }]]);
    // One key could meet several schemes, and goes as only one of them.
    const goesElsewhere = attached.some(({ in: place, name, settings }) => {
      const same = usual.filter((chosen) => chosen.settings.join() === settings.join());
      return same.length > 0 && !usual.some((chosen) => chosen.in === place && chosen.name === name);
    });
    if (satisfied && !goesElsewhere) return { configured: true, ...signInAmong(attached) };
    if (isConfined(egress.caller)) return { configured: false };
    const together = groups.find((all) => all.includes(scheme)) ?? [scheme];
    const secrets = (satisfied ? ownSettingFor : settingsFor)(scheme, label, together);
    const allow = url ? withAllowList(egress.keyring, url) : `, with ${allowAdvice(label, new URL("https://host"))}`;
    return { configured: false, settings: secrets + allow };
  };
  return {
    security: info.schemes.map((scheme) => ({ ...scheme, ...statusOf(scheme) })),
    namespace: isConfined(egress.caller) ? "" : label,
  };
}
