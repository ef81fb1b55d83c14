import { asBridgeError, BridgeError } from "../base/error.ts";
import { charsetOf } from "../base/media-type.ts";
import { chunksOf } from "../base/streams.ts";
import { percentDecode } from "../base/text.ts";
import { namespaceLabel } from "../egress/credential-advice.ts";
import type { Answer, Egress } from "../egress/egress.ts";
import { type HeaderMap, outgoing } from "../egress/outgoing.ts";
import { shown } from "../egress/url-policy.ts";
import type { SourceFile } from "../openapi/compile.ts";
import { decode } from "../openapi/read/decode.ts";
import { Allowance } from "../openapi/read/parts.ts";
import { credentialsIn } from "../secrets/caller-credentials.ts";
import { Placeholders } from "../secrets/placeholders.ts";
import { Redactor } from "../secrets/redactor.ts";
import type { Secret } from "../secrets/vault.ts";

export interface Download extends SourceFile {
  etag?: string;
}

/** Thrown by `open` when the origin says that the copy with the given ETag is still right. */
export class NotModified extends Error {}

const ACCEPT = "application/json, application/yaml, text/yaml, */*;q=0.5";

/** A plain word, such as a weak password, occurs in a spec by chance. To remove it would change the API. */
const isDistinctive = (value: string) => value.length >= 12 || (value.length >= 6 && /[^a-z]/i.test(value));

/** Downloads a document, and others on its behalf. Credentials go only to the origin of the first. */
export class Downloader {
  readonly url: URL;
  readonly #inUrl: Placeholders;
  readonly #sent = new Set<Secret>();
  /** A spec may have thousands of files on a host that does not answer, and must wait for it only once. */
  readonly #silentOrigins = new Set<string>();
  readonly #scrubber = new Redactor();

  constructor(
    private readonly egress: Egress,
    address: string,
    /** The caller's `X-Spec-*` headers. */
    private readonly ownHeaders: HeaderMap = new Map(),
  ) {
    this.#inUrl = new Placeholders(egress.vault);
    this.url = rawFile(this.#inUrl.inUrl(address));
    this.#keepOut([...credentialsIn(ownHeaders), percentDecode(this.url.password)]);
  }

  /** Opens a file for as long as `read` runs. */
  async open<T>(url: URL, read: (file: Download) => Promise<T>, etag?: string): Promise<T> {
    if (this.#silentOrigins.has(url.origin))
      throw new BridgeError("spec_unavailable", `${url.origin} does not answer.`);
    const request = outgoing("GET", url, { isDocument: true, headers: new Map([["accept", ACCEPT]]) });
    if (etag) request.headers.set("if-none-match", etag);
    if (url.href === this.url.href) request.secrets.url = this.#inUrl.used;
    if (url.origin === this.url.origin) Object.assign(request, { ownHeaders: this.ownHeaders, security: "undeclared" });
    const opened = async (answer: Answer) => {
      const { status, ok, headers, body } = answer.response;
      if (status === 304 && etag) return { notModified: true } as const;
      if (!ok) throw this.#refusal(answer);
      this.#keepOut([...this.#sent].filter(({ key }) => key !== "USERNAME").map(({ value }) => value));
      const length = Number(headers.get("content-length")) || 0;
      // Refuses at once what is announced as too large.
      new Allowance().spend(length);
      const chunks = chunksOf(body, length);
      const content = await decode(chunks, charsetOf(headers.get("content-type") ?? ""));
      return { value: await read({ url: answer.url.href, content, etag: headers.get("etag") ?? undefined }) };
    };
    const outcome = await this.egress
      .send(request, opened, { sent: this.#sent })
      .catch((error) => this.#fail(error, url));
    if (outcome.notModified) throw new NotModified();
    return outcome.value;
  }

  /** Some servers write the reader's own key into the spec. It must not be stored. */
  scrub = (json: string): string =>
    this.#scrubber.suspects(json) ? JSON.stringify(this.#scrubber.value(JSON.parse(json))) : json;

  #fail(error: unknown, { origin }: URL): never {
    const { code, message } = asBridgeError(error);
    if (code === "timeout") this.#silentOrigins.add(origin);
    throw code === "timeout" || code === "network_error" ? new BridgeError("spec_unavailable", message) : error;
  }

  #keepOut(values: string[]) {
    for (const value of values) if (isDistinctive(value)) this.#scrubber.add(value);
  }

  #refusal({ response: { status }, url }: Answer): BridgeError {
    const label = namespaceLabel(this.egress.vault, url);
    let remedy = status >= 500 || status === 429 ? "Try again later." : "Check the URL.";
    if (status === 401 || status === 403) {
      remedy = `If it needs a credential, send an X-Spec-Authorization header, or set SECRET_${label}_TOKEN with ALLOW_${label}=${url.origin}/*.`;
    }
    return new BridgeError("spec_unavailable", `${shown(url)} answered HTTP ${status}. ${remedy}`, { status });
  }
}

/** The file behind a link to its page on GitHub or GitLab. */
function rawFile(url: URL): URL {
  const onGitHub = url.hostname === "github.com" && /^(\/[^/]+\/[^/]+)\/(?:blob|raw)(\/.+)$/.exec(url.pathname);
  if (onGitHub) return new URL(`https://raw.githubusercontent.com${onGitHub[1]}${onGitHub[2]}`);
  if (url.pathname.includes("/-/blob/")) url.pathname = url.pathname.replace("/-/blob/", "/-/raw/");
  url.hash = "";
  return url;
}
