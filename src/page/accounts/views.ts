import { html, htmlPage, type Markup } from "../../access/html-page.ts";
import type { Namespace } from "../../settings/namespaces.ts";
import type { Settings } from "../../settings/settings.ts";

export const ACCOUNTS_PATH = "/accounts";

export interface AccountView {
  namespace: Namespace;
  isConnected: boolean;
  /** Where its credential may go. */
  destinations: string[];
}

const form = (key: string, action: string, fields: Markup, namespace?: Namespace) => html`
  <form method="post" action="${ACCOUNTS_PATH}">
    <input type="hidden" name="form_key" value="${key}">
    <input type="hidden" name="action" value="${action}">
    <input type="hidden" name="namespace" value="${namespace?.id}">
    ${fields}
  </form>`;

export function signInPage(
  { team, accessTokens }: Settings,
  formKey: string,
  complaint = "",
  headers?: Headers,
): Response {
  const byToken = form(
    formKey,
    "sign-in",
    html`
    <label for="token">Your access token for this Worker</label>
    <input id="token" name="token" type="password" autocomplete="current-password" required>
    <p class="error" role="alert">${complaint}</p>
    <button type="submit" ${!team.oidc && html`class="primary"`}>Sign in</button>`,
  );
  const byCompany =
    team.oidc &&
    html`
    ${form(formKey, "sign-in", html`<button type="submit" class="primary">Sign in at ${new URL(team.oidc.issuer).host}</button>`)}
    ${accessTokens.length > 0 && html`<details ${complaint && "open"}><summary>Use an access token instead</summary>${byToken}</details>`}`;
  const content = html`<p>Sign in as you do in your MCP client, to connect your own accounts.</p>${byCompany ?? byToken}`;
  return htmlPage("Your accounts", content, complaint ? 401 : 200, headers);
}

function accountSection({ namespace, isConnected, destinations }: AccountView, formKey: string): Markup {
  const { label, id, signIn } = namespace;
  const connect =
    signIn?.type === "oauth2"
      ? html`<button type="submit" class="primary">Connect ${label}</button>`
      : html`<label for="key-${id}">Your key for ${label}</label>
        <input id="key-${id}" name="key" type="password" autocomplete="off" required>
        <button type="submit" class="primary">Save the key</button>`;
  return html`
    <section class="account" aria-labelledby="name-${id}">
      <h2 id="name-${id}">${label} <span class="${isConnected ? "good" : "muted"}">${isConnected ? "Connected" : "Not connected"}</span></h2>
      <p class="muted">Your credential is sent only to</p>
      <ul>${destinations.map((pattern) => html`<li><code>${pattern}</code></li>`)}</ul>
      ${isConnected && signIn?.type === "oauth2" && form(formKey, "connect", html`<button type="submit">Sign in to ${label} again</button>`, namespace)}
      ${isConnected ? form(formKey, "disconnect", html`<button type="submit">Disconnect ${label}</button>`, namespace) : form(formKey, "connect", connect, namespace)}
    </section>`;
}

export interface AccountsView {
  person: string;
  maySignOut: boolean;
  accounts: AccountView[];
  formKey: string;
  complaint?: string;
}

export function accountsPage(
  { person, maySignOut, accounts, formKey, complaint }: AccountsView,
  headers?: Headers,
): Response {
  const content = html`
    <p>Signed in as <strong>${person}</strong>. Calls to these APIs are made as you, and the model never sees the credential.</p>
    <p class="error" role="alert">${complaint}</p>
    ${accounts.length > 0 ? accounts.map((account) => accountSection(account, formKey)) : html`<p>None of your APIs uses a personal account.</p>`}
    ${maySignOut && form(formKey, "sign-out", html`<button type="submit">Sign out</button>`)}`;
  return htmlPage("Your accounts", content, complaint ? 400 : 200, headers);
}
