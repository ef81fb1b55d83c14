// Whether a call would accept a value. Specs' examples are often wrong, and a model copies what it is shown.

import { format as formats } from "@cfworker/json-schema";
import { Conformer } from "../call/request/conform.ts";
import { Findings } from "../call/request/findings.ts";
import type { Schema, SchemaSource } from "../openapi/model.ts";
import type { Flat } from "../openapi/schema/flatten.ts";

/** Far less than a call may spend, because a tool list makes an example for every operation. */
const MAX_SCHEMAS = 10_000;

/** The formats whose tests in the library cannot backtrack. */
const CHECKED_FORMATS = /^(?:uuid|date|date-time|time|ipv4)$/;

export class Judge {
  readonly #conformer: Conformer;

  constructor(source: SchemaSource, files: boolean) {
    this.#conformer = new BriefConformer(source, { files });
  }

  /** The value as a call would repair it, or undefined if a call would refuse it. */
  async accepted(value: unknown, flat: Flat): Promise<unknown> {
    const { format = "" } = flat;
    if (typeof value === "string" && CHECKED_FORMATS.test(format) && !formats[format]?.(value)) return undefined;
    const findings = new Findings();
    const conformed = await this.#conformer.conform(value, flat, "", findings);
    return findings.violations.length === 0 ? conformed : undefined;
  }

  async fits(value: unknown, schema: Schema): Promise<boolean> {
    const findings = new Findings();
    await this.#conformer.conform(value, schema, "", findings);
    return findings.violations.length === 0;
  }
}

/** Takes every schema for the open one, once it has read its share. */
class BriefConformer extends Conformer {
  #read = 0;

  override async flat(schema: Schema): Promise<Flat> {
    return ++this.#read > MAX_SCHEMAS ? {} : super.flat(schema);
  }
}
