import { BridgeError } from "../../base/error.ts";
import { shorten } from "../../base/text.ts";

interface Violation {
  path: string;
  message: string;
}

/** A value as one variant of a union would have it. */
export interface Trial {
  value: unknown;
  findings: Findings;
}

const MAX_VIOLATIONS = 100;

/** What came of checking a value. */
export class Findings {
  readonly violations: Violation[] = [];
  /** The paths of the nulls and blanks that were left out of a body. */
  readonly omitted: string[] = [];
  /** Members that the schema lets pass, and that look like slips for declared ones. */
  readonly doubts: string[] = [];
  repairs = 0;

  /** A trial that only asks whether a value fits has no use for messages. */
  constructor(private readonly explains = true) {}

  get isClean(): boolean {
    return this.violations.length === 0 && this.repairs === 0;
  }

  /** Whether there is nothing to tell the caller. */
  get isSilent(): boolean {
    return this.violations.length + this.omitted.length + this.doubts.length === 0;
  }

  /** A message that takes work is given as a function, and is made only if there is room for it. */
  add(path: string, message: string | (() => string)) {
    if (this.violations.length >= MAX_VIOLATIONS) return;
    this.violations.push({ path, message: typeof message === "string" ? message : this.explains ? message() : "" });
  }

  /** `remedy` says how to send what was left out. */
  notes(remedy: string): string[] {
    if (this.omitted.length === 0) return [...this.doubts];
    const paths = shorten(this.omitted.join(", "), 300);
    return [...this.doubts, `Left out, since the spec allows no null or empty value there: ${paths}. ${remedy}`];
  }

  /** Takes over the findings of the variant that came closest to the value at `path`, and gives its value. */
  adoptClosest(trials: Trial[], path: string): unknown {
    // A variant that fails at the value itself is of another type altogether, and says the least.
    const mismatchOf = ({ findings }: Trial) => findings.violations.find((violation) => violation.path === path);
    const distance = (trial: Trial) =>
      (mismatchOf(trial) ? 1000 : 0) + trial.findings.violations.length + trial.findings.repairs / 1e6;
    const closest = trials.reduce((best, trial) => (distance(trial) < distance(best) ? trial : best));
    this.repairs += closest.findings.repairs;
    this.omitted.push(...closest.findings.omitted.slice(0, MAX_VIOLATIONS));

    if (trials.length > 1 && mismatchOf(closest)) {
      const reasons = new Set(trials.map((trial) => mismatchOf(trial)?.message));
      this.add(path, `fits none of its forms: it ${[...reasons].slice(0, 5).join("; or it ")}`);
    } else {
      const among = trials.length > 1 ? ` (in the closest of ${trials.length} forms)` : "";
      for (const violation of closest.findings.violations) this.add(violation.path, violation.message + among);
    }
    return closest.value;
  }

  /** Throws with every violation at once, so that one more attempt can be right. */
  assertNone(advice = "") {
    const { violations } = this;
    if (violations.length === 0) return;
    const sentences = violations.map(({ path, message }) => `${path || "The argument object"} ${message}`);
    const text = sentences.map((sentence) => (/[.?]$/.test(sentence) ? sentence : `${sentence}.`)).join(" ");
    throw new BridgeError("invalid_arguments", `Nothing was sent. ${shorten(text, 3000)}${advice}`, { violations });
  }
}
