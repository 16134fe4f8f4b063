// What the pilot may spend, and how it tells of its progress. A count of gradients can change its
// decisions; the clock can only stop it, so a seed fixes the plan.

import { LangevinError } from "../../base/errors.js";
import { clamp } from "../../math/vector.js";
import { stepWork } from "../../models/kinds.js";
import type { PilotProgress } from "../../plan/options.js";
import { secondsSince } from "../../base/work.js";

export type Stage = PilotProgress["stage"];

/** Multiplications in all, about a minute's worth, within these counts of gradients. */
const TOTAL_WORK = 2e11;
const FEWEST_GRADIENTS = 100_000;
const MOST_GRADIENTS = 10_000_000;
/** A pilot always gets this long, so that a short time limit still gives a result on an easy model. */
const GRACE_SECONDS = 0.5;
const REPORT_SECONDS = 0.1;

const DOING: Record<Stage, string> = {
  locate: "looking for the density's mass",
  shape: "choosing the variables to run in",
  pace: "choosing the step and the window",
  reduce: "fitting control variates",
};

export function usualBudget(work: number, dimension: number): number {
  return Math.round(
    clamp(TOTAL_WORK / stepWork(work, dimension), FEWEST_GRADIENTS, MOST_GRADIENTS),
  );
}

export interface Watch {
  /** When the caller began, by `performance.now()`. */
  started: number;
  timeLimit?: number;
  onPilotProgress?(progress: PilotProgress): void;
}

export class Budget {
  stage: Stage = "locate";
  /** A sentence on the parameters that look hardest so far, for an error. */
  suspects = "";
  private reported = { stage: "", seconds: 0 };

  constructor(
    public gradients = Infinity,
    private readonly watch?: Watch,
  ) {}

  /** Reports if it is time to, and throws if the time or the gradients are spent. */
  check(gradients: number): void {
    const { stage, watch, reported } = this;
    if (gradients > this.gradients) {
      throw new LangevinError(
        "pilot-budget",
        `The pilot spent its ${this.gradients.toLocaleString("en-US")} gradients while ${DOING[stage]}.` +
          `${this.suspects} Reparametrise or tighten the priors, or raise settings.pilotBudget.`,
      );
    }
    if (!watch?.onPilotProgress && watch?.timeLimit === undefined) return;
    const seconds = secondsSince(watch.started);
    if (seconds > Math.max(watch.timeLimit ?? Infinity, GRACE_SECONDS)) {
      throw new LangevinError(
        "aborted",
        `The timeLimit of ${watch.timeLimit} s ran out while the pilot was ${DOING[stage]}, so there ` +
          "is no estimate. Allow more time, or give a plan that tune has made.",
      );
    }
    if (stage === reported.stage && seconds < reported.seconds + REPORT_SECONDS) return;
    this.reported = { stage, seconds };
    watch.onPilotProgress?.({ stage, gradients, seconds });
  }
}
