import { BridgeError } from "../base/error.ts";
import { shorten } from "../base/text.ts";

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
  repairs = 0;

  get isClean(): boolean {
    return this.violations.length === 0 && this.repairs === 0;
  }

  add(path: string, message: string) {
    if (this.violations.length < MAX_VIOLATIONS) this.violations.push({ path, message });
  }

  /** Takes over the findings of the variant that came closest to the value at `path`, and gives its value. */
  adoptClosest(trials: Trial[], path: string): unknown {
    // A variant that fails at the value itself is of another type altogether, and says the least.
    const mismatchOf = ({ findings }: Trial) => findings.violations.find((violation) => violation.path === path);
    const distance = (trial: Trial) =>
      (mismatchOf(trial) ? 1000 : 0) + trial.findings.violations.length + trial.findings.repairs / 1e6;
    const closest = trials.reduce((best, trial) => (distance(trial) < distance(best) ? trial : best));
    this.repairs += closest.findings.repairs;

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
  assertNone() {
    const { violations } = this;
    if (violations.length === 0) return;
    const sentences = violations.map(({ path, message }) => `${path || "The argument object"} ${message}`);
    const text = sentences.map((sentence) => (/[.?]$/.test(sentence) ? sentence : `${sentence}.`)).join(" ");
    throw new BridgeError("invalid_arguments", `Nothing was sent. ${shorten(text, 3000)}`, { violations });
  }
}
