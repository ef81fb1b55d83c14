import { openAccounts } from "./accounts-page.js";
import { TOKEN } from "./bridge.js";

export const formOf = ({ text }) => Object.fromEntries(new URLSearchParams(text));

/** The operator connects a personal account, at a provider that agrees at once. Gives what the provider was asked. */
export async function connectAccount(bridge, namespace) {
  const { submit, visit } = await openAccounts(bridge, TOKEN);
  const { url } = await submit({ action: "connect", namespace }, ({ origin }) => origin !== bridge.origin);
  const page = await visit(
    `${url.searchParams.get("redirect_uri")}?code=code-1&state=${url.searchParams.get("state")}`,
  );
  return { asked: Object.fromEntries(url.searchParams), page: page.text };
}
