// Stand-ins to values, as the last step before a request leaves.

import { concat, utf8 } from "../../base/bytes.ts";
import { BridgeError } from "../../base/error.ts";
import { percentDecode, percentEncode } from "../../base/text.ts";
import { type HeaderMap, type Outgoing, setHeader } from "../../http/outgoing.ts";
import { joined, type Streamed } from "../../http/streamed.ts";
import type { Author } from "../../secrets/placeholders.ts";
import { encodingThatGives } from "../../secrets/spelling.ts";
import { type Marker, mayHoldMarker, replaceMarkers } from "../../secrets/stand-ins.ts";
import type { Secret } from "../../settings/namespaces.ts";
import type { EgressContext } from "../context.ts";
import { SHORT } from "../redaction/needles.ts";
import { finderOf } from "../redaction/redactor.ts";
import { type Destination, mayGo } from "./url-policy.ts";

export type RequestPart = "url" | "header" | "body";

/** Unseals the parts of one request, and notes which secrets went into them. */
export class Unsealer {
  readonly used = new Set<Secret>();

  constructor(
    private readonly context: EgressContext,
    /** Where the request goes, once that is known. */
    private readonly destination?: Destination,
  ) {}

  /** `only` leaves the other secrets sealed. */
  text(text: string, place: RequestPart, only: (secret: Secret) => boolean = () => true): string {
    if (!mayHoldMarker(text)) return text;
    const { vault, derived } = this.context;
    return replaceMarkers(text, (marker, whole, at) => {
      const author = this.#authorOf(marker);
      if (!author) return whole;
      const secret = vault.keyring.named(marker.name);
      const encode = marker.quote ? encodingThatGives(marker.quote) : place === "url" ? percentEncode : String;
      if (!encode) throw refusal(secret, "cannot be written inside so many encodings. Pass it as a plain value.");
      const objection = author === "operator" ? undefined : this.#objectionTo(secret, place);
      if (author === "unchecked" && (objection || !this.#mayGo(secret))) return encode(`{secrets.${marker.name}}`);
      if (objection) throw refusal(secret, objection);
      if (!only(secret)) return whole;
      this.used.add(secret);
      const value = vault.reveal(secret);
      if (value.length < SHORT && vault.guarded.some((guarded) => guarded.value === value)) {
        // A short value is looked for only as a whole word, which a letter on either side would get round.
        const before = /\w*$/.exec(text.slice(Math.max(0, at - SHORT), at))?.[0];
        const after = /^\w*/.exec(text.slice(at + whole.length, at + whole.length + SHORT))?.[0];
        if (before || after) derived.add(finderOf(`${before}${value}${after}`));
      }
      return encode(value);
    });
  }

  url(url: URL, only?: (secret: Secret) => boolean): URL {
    if (!mayHoldMarker(url.href)) return url;
    const unsealed = URL.parse(this.text(url.href, "url", only));
    if (unsealed) return unsealed;
    throw new BridgeError("invalid_arguments", "A secret cannot be part of this URL. Give the API's base_url.");
  }

  /** The user name and password of a URL, which go as a header. */
  userInfo({ username, password }: URL): string[] {
    return [username, password].map((part) => percentDecode(this.text(part, "url")));
  }

  headers({ headers, ownHeaders }: Outgoing): HeaderMap {
    const all: HeaderMap = new Map();
    for (const given of [headers, ownHeaders]) for (const [name, value] of given) all.set(name, value);
    for (const [name, value] of all) if (mayHoldMarker(value)) setHeader(all, name, this.text(value, "header"));
    return all;
  }

  body({ body }: Outgoing): string | Uint8Array | Streamed | undefined {
    const pieces = body?.map((piece) => (typeof piece === "string" ? this.text(piece, "body") : piece));
    if (!pieces || pieces.length === 1) return pieces?.[0];
    const binary = pieces.map((piece) => (typeof piece === "string" ? utf8(piece) : piece));
    return binary.every((piece) => piece instanceof Uint8Array) ? concat(binary) : joined(binary);
  }

  #mayGo(secret: Secret): boolean {
    return !this.destination || mayGo(secret, this.destination, this.context.vault.keyring);
  }

  /** Undefined for text that merely looks like a stand-in. */
  #authorOf({ seal }: Marker): Author | undefined {
    if (seal) return this.context.placeholders.authorOf(seal);
    throw new BridgeError(
      "secret_not_allowed",
      "The request would hold a credential that was redacted from the spec or from a reply. Give that value yourself, or for a server give base_url.",
    );
  }

  /** Why a caller may not write this secret's placeholder in this place. */
  #objectionTo({ namespace }: Secret, place: RequestPart): string | undefined {
    if (namespace.signIn) {
      return `is for SIGNIN_${namespace.label} alone. The Worker signs requests to its URLs in by itself.`;
    }
    const allowed = this.context.settings.placeholders;
    if (allowed === "anywhere" || (allowed === "headers" && place === "header")) return undefined;
    const rule = allowed === "off" ? "lets callers write no placeholder" : "lets callers write one only in a header";
    return `cannot be used here: PLACEHOLDERS=${allowed} ${rule}. The Worker attaches its own credentials.`;
  }
}

const refusal = ({ name }: Secret, why: string) => new BridgeError("secret_not_allowed", `Secret ${name} ${why}`);
