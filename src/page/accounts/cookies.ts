// What the accounts page remembers of a browser, encrypted in cookies that expire.
import type { RequestContext } from "../../access/request-context.ts";
import { decrypt, encrypt } from "../../base/encryption.ts";

const LIFETIME_SECONDS = 900;

export class EncryptedCookie<T> {
  constructor(private readonly purpose: string) {}

  async read({ request, url, settings }: RequestContext): Promise<T | undefined> {
    const start = `${this.#name(url)}=`;
    const text = request.headers
      .get("cookie")
      ?.split(/;\s*/)
      .find((cookie) => cookie.startsWith(start));
    const opened = await decrypt<{ value: T; until: number }>(
      text?.slice(start.length) ?? "",
      this.#name(url),
      settings.accountKeys,
    );
    return opened && Date.now() < opened.value.until ? opened.value.value : undefined;
  }

  /** Undefined removes it. */
  async write({ url, settings }: RequestContext, value: T | undefined, headers = new Headers()): Promise<Headers> {
    const text =
      value === undefined
        ? ""
        : await encrypt({ value, until: Date.now() + LIFETIME_SECONDS * 1000 }, this.#name(url), settings.accountKeys);
    const attributes = `Path=/; HttpOnly; SameSite=Lax; Max-Age=${text ? LIFETIME_SECONDS : 0}${url.protocol === "https:" ? "; Secure" : ""}`;
    headers.append("set-cookie", `${this.#name(url)}=${text}; ${attributes}`);
    return headers;
  }

  /** With the prefix, no other host of the same site can set it. */
  #name({ protocol }: URL): string {
    return `${protocol === "https:" ? "__Host-" : ""}specspan-${this.purpose}`;
  }
}
