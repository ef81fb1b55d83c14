import { BridgeError } from "../base/error.ts";
import { mapStrings } from "../base/json.ts";
import { essenceOf, kindOf } from "../base/media-type.ts";
import { escapeMarkup, percentEncode } from "../base/text.ts";
import type { Secret, Vault } from "./vault.ts";

const PLACEHOLDER = /\{secrets\.([\w.-]+)\}/g;

export const hasPlaceholder = (text: string): boolean => text.includes("{secrets.") && text.search(PLACEHOLDER) >= 0;

/**
 * Marks a caller's placeholders before they are mixed with text from documents and replies, which has none that
 * count.
 */
export const withMark = (value: unknown, mark: string): unknown =>
  mapStrings(value, (text) => text.replace(PLACEHOLDER, `{secrets.${mark}$1}`));

export type Encode = (value: string) => string;

/** How a value is written inside a text of some media type. */
export function encodingFor(mediaType: string): Encode {
  const kind = kindOf(mediaType);
  if (kind === "json" || /ndjson|jsonl|graphql/.test(mediaType)) return (value) => JSON.stringify(value).slice(1, -1);
  if (kind === "form") return percentEncode;
  return /[/+](?:xml|html)$/.test(essenceOf(mediaType)) ? escapeMarkup : (value) => value;
}

/** Replaces `{secrets.x}` in one part of a request, and remembers which secrets went into it. */
export class Placeholders {
  readonly used = new Set<Secret>();

  constructor(
    private readonly vault: Vault,
    /** If given, only the placeholders that `withMark` has marked are replaced. */
    private readonly mark = "",
  ) {}

  inText(text: string, encode?: Encode): string {
    if (!text.includes("{secrets.")) return text;
    return text.replace(PLACEHOLDER, (whole, name: string) => {
      if (!name.startsWith(this.mark)) return whole;
      const secret = this.vault.named(name.slice(this.mark.length));
      this.used.add(secret);
      return encode ? encode(secret.value) : secret.value;
    });
  }

  inValue(value: unknown): unknown {
    return mapStrings(value, (text) => this.inText(text));
  }

  /** A secret in a host would be sent to DNS, and changed in case so that no redaction finds it. */
  inUrl(text: string): URL {
    const standingIn = (letter: string) => URL.parse(text.replace(PLACEHOLDER, letter));
    const [one, other] = hasPlaceholder(text) ? [standingIn("a"), standingIn("b")] : [URL.parse(text)];
    if (one && (other === undefined || (one.protocol === other?.protocol && one.host === other.host))) {
      return other ? new URL(this.inText(text, percentEncode)) : one;
    }
    const fault =
      other === undefined ? "is not a valid absolute URL" : "cannot have a placeholder in its scheme, host or port";
    throw new BridgeError("invalid_arguments", `The URL ${text.replace(/[?#].*/s, "").slice(0, 200)} ${fault}.`);
  }
}
