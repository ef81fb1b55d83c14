// Fields that are removed from every reply of an API, at any depth.

import { BridgeError } from "../base/error.ts";
import { parseIfJson } from "../base/exact-json.ts";
import { isObject, listIn, objectIn } from "../base/json.ts";
import { isWrite } from "../http/methods.ts";
import type { Guard } from "../http/outgoing.ts";
import { assertNoMarker, type WriteRules } from "./writes.ts";
import { isUnbroken, WrittenFields } from "./written-fields.ts";

/** Takes the place of a field's value inside a text, where the field itself cannot be taken out. */
export const MASKED = "[MASKED]";

/** `birth_date`, `birthDate` and the XML attribute `@BirthDate` are one field. */
const folded = (name: string) => name.toLowerCase().replace(/[\s_@-]/g, "");

export class Mask {
  readonly #fields: Set<string>;
  readonly #written: WrittenFields;

  constructor(fields: string[]) {
    this.#fields = new Set(fields.map(folded));
    this.#written = new WrittenFields([...this.#fields]);
  }

  /** A flattened column such as `pay.salary`, a repeated one such as `salary_1`, and `x-salary` name the field too. */
  names(key: string): boolean {
    const pieces = key.split(/[^\p{L}\p{N}\s_@-]/u).map((piece) => piece.trim().replace(/^x-|_\d+$/g, ""));
    return [key, ...pieces].some((piece) => this.#fields.has(folded(piece)));
  }

  /** Whether a table's true header is among its rows, as after a title, so that its columns are not known. */
  isHeaderIn(rows: unknown): boolean {
    const cells = listIn(rows).flatMap((row) => Object.values(objectIn(row)).flat());
    return cells.some((cell) => typeof cell === "string" && cell.length < 2000 && this.names(cell));
  }

  /** Within a text a field is marked and not removed, so that the text is not taken for the API's own and sent back. */
  from(value: unknown, isInText = false): unknown {
    if (Array.isArray(value)) return value.map((item) => this.from(item, isInText));
    if (isObject(value)) {
      const members = Object.entries(value).filter(([key]) => isInText || !this.names(key));
      return Object.fromEntries(
        members.map(([key, item]) => [key, isInText && this.names(key) ? MASKED : this.from(item, isInText)]),
      );
    }
    if (typeof value !== "string" || !this.#written.mentionedIn(value)) return value;
    const inner = /^\s*[{[]/.test(value) ? parseIfJson(value, "digits") : undefined;
    if (inner === undefined) return this.#written.rewrite(value, isUnbroken(value), () => MASKED);
    const masked = JSON.stringify(this.from(inner, true));
    return masked === JSON.stringify(inner) ? value : masked;
  }

  /** Those that name no field, with the fields masked in the addresses that they hold. */
  fromHeaders<Text extends string>(headers: Map<string, Text>): Map<string, Text> {
    const masked = (value: string) => this.#written.rewrite(`${this.from(value)}`, true, () => MASKED) as Text;
    return new Map([...headers].flatMap(([name, value]) => (this.names(name) ? [] : [[name, masked(value)]])));
  }
}

/** Refuses what would get round a mask, or write its marker over the value that it hides. */
export const guardMask =
  (unchecked: WriteRules["unchecked"]): Guard =>
  (request) => {
    // A part of a table comes without the row that names its columns.
    const range = [...request.ownHeaders.keys()].find((name) => /(?:^|[-_])range$/.test(name));
    if (range) {
      throw new BridgeError(
        "invalid_arguments",
        `Nothing was sent. Some of this API's fields are masked, which cannot be done to a part of a body. Leave out the header ${range}.`,
      );
    }
    if (isWrite(request)) assertNoMarker(request, MASKED, unchecked);
  };
