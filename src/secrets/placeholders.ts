import { toHex } from "../base/bytes.ts";
import { BridgeError } from "../base/error.ts";
import { mapStrings } from "../base/json.ts";
import { essenceOf, kindOf } from "../base/media-type.ts";
import { escapeMarkup, percentEncode } from "../base/text.ts";
import type { Settings } from "../settings/settings.ts";
import type { Keyring } from "./keyring.ts";
import { markerText, mayHoldMarker, replaceMarkers } from "./stand-ins.ts";

/** In the operator's settings. */
export const PLACEHOLDER = /\{secrets\.([\w.-]+)\}/g;
/** In a caller's text. Straight after `$` or `{` it is another language's syntax, as in a GitHub Actions file. */
const CALLERS_PLACEHOLDER = /(?<![${])\{secrets\.([\w.-]+)\}/g;

/** Whether a caller's text stands for a secret, before or after it has been sealed. */
export const hasPlaceholder = (text: string): boolean =>
  (text.includes("{secrets.") && text.search(CALLERS_PLACEHOLDER) >= 0) || mayHoldMarker(text);

export const isTemplate = (setting: string): boolean => setting.search(PLACEHOLDER) >= 0;

export type Encode = (value: string) => string;

export const inJsonString: Encode = (value) => JSON.stringify(value).slice(1, -1);

/** How a value is written inside a text of some media type. */
export function encodingFor(mediaType: string): Encode {
  const kind = kindOf(mediaType);
  if (kind === "json" || /ndjson|jsonl|graphql/.test(mediaType)) return inJsonString;
  if (kind === "form") return percentEncode;
  return /[/+](?:xml|html)$/.test(essenceOf(mediaType)) ? escapeMarkup : (value) => value;
}

/**
 * `PLACEHOLDERS` limits what callers write, and not what the operator does. "unchecked" is a caller who has given
 * `_unchecked`, and whose placeholder goes as text where it would be refused.
 */
export type Author = "caller" | "unchecked" | "operator";

const patternOf = (author: Author) => (author === "operator" ? PLACEHOLDER : CALLERS_PLACEHOLDER);

/** Turns `{secrets.x}` into stand-ins, for one request to the Worker. It knows the names of secrets, and no value. */
export class Placeholders {
  readonly #seals = new Map<Author, string>();

  constructor(
    private readonly keyring: Keyring,
    private readonly settings: Pick<Settings, "addresses">,
    /** False for a caller who may not even learn which secrets there are. */
    private readonly areForCaller = true,
  ) {}

  /** Who wrote the stand-in that bears a seal, if it is this request's at all. */
  authorOf(seal: string): Author | undefined {
    return [...this.#seals].find(([, own]) => own === seal)?.[0];
  }

  /** Whether a caller has written a placeholder in this request. */
  get areUsed(): boolean {
    return this.#seals.has("caller");
  }

  inText(text: string, encode: Encode = String, author: Author = "caller"): string {
    if (!text.includes("{secrets.")) return text;
    return text.replace(patternOf(author), (whole, name: string) => {
      if (author === "unchecked" && !(this.areForCaller && this.keyring.find(name))) return whole;
      if (author === "caller" && !this.areForCaller) {
        throw new BridgeError(
          "secret_not_allowed",
          "Your role cannot use placeholders. The Worker attaches its own credentials.",
        );
      }
      const known = this.keyring.named(name).name;
      return encode(
        markerText({ seal: this.#sealOf(author), name: author === "unchecked" ? name : known, quote: '"' }),
      );
    });
  }

  inValue(value: unknown, author: Author = "caller"): unknown {
    return mapStrings(value, (text) => this.inText(text, String, author));
  }

  /** A secret in a host would be sent to DNS. */
  inUrl(text: string, author: Author = "caller"): URL {
    const standingIn = (letter: string) => URL.parse(text.replace(patternOf(author), letter));
    const [one, other] =
      isTemplate(text) || mayHoldMarker(text) ? [standingIn("a"), standingIn("b")] : [URL.parse(text)];
    if (one && (other === undefined || (one.protocol === other?.protocol && one.host === other.host))) {
      return other ? new URL(this.inText(text, percentEncode, author)) : one;
    }
    const fault =
      other === undefined ? "is not a valid absolute URL" : "cannot have a placeholder in its scheme, host or port";
    throw new BridgeError("invalid_arguments", `The URL ${text.replace(/[?#].*/s, "").slice(0, 200)} ${fault}.`);
  }

  /** The address of a document or an API, which is the operator's if the settings have it. */
  inAddress(text: string): URL {
    return this.inUrl(text, this.settings.addresses.has(text) ? "operator" : "caller");
  }

  /**
   * Puts back what was taken out of a document. `held` names the secrets whose values it was seen to hold, so a
   * document gets no use of one that it did not have already.
   */
  restored<T>(value: T, held: readonly string[], place: "url" | "value"): T {
    if (held.length === 0) return value;
    const quote = place === "value" ? '"' : undefined;
    const restore = (text: string) =>
      replaceMarkers(text, ({ seal, name }, whole) =>
        !seal && held.includes(name) ? markerText({ seal: this.#sealOf("operator"), name, quote }) : whole,
      );
    return mapStrings(value, restore) as T;
  }

  #sealOf(author: Author): string {
    const seal = this.#seals.get(author) ?? toHex(crypto.getRandomValues(new Uint8Array(8)));
    this.#seals.set(author, seal);
    return seal;
  }
}
