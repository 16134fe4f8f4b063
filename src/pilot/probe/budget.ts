// What the pilot may spend, and how it tells of its progress. A count of gradients can change its
// decisions; the clock can only stop it, so a seed fixes the plan.

import { LangevinError } from "../../base/errors.js";
import { clamp } from "../../math/vector.js";
import { gradientWork, stepWork } from "../../models/kinds.js";
import type { Model } from "../../models/model.js";
import type { PilotProgress } from "../../plan/options.js";
import { secondsSince } from "../../base/work.js";
import { withCommas } from "../../base/numerals.js";

export type Stage = PilotProgress["stage"];

/** Multiplications in all, about a minute's worth, within these counts of gradients. */
const TOTAL_WORK = 2e11;
const FEWEST_GRADIENTS = 100_000;
const MOST_GRADIENTS = 10_000_000;
/** Past this share of the budget the pilot keeps what works, and tries no more alternatives. */
export const TRYING_SHARE = 0.5;
/** A pilot always gets this long, so that a short time limit still gives a result on an easy model. */
const GRACE_SECONDS = 0.5;
const REPORT_SECONDS = 0.1;

const DOING: Record<Stage, string> = {
  locate: "looking for the density's mass",
  shape: "choosing the variables to run in",
  pace: "choosing the step and the window",
  reduce: "fitting control variates",
};

export function usualBudget(model: Model): number {
  const work = stepWork(gradientWork(model), model.dimension);
  return Math.round(clamp(TOTAL_WORK / work, FEWEST_GRADIENTS, MOST_GRADIENTS));
}

/** A step of so many multiplications makes a whole default run too short to be worth shortening. */
const CHEAP_STEP = 1500;
const LEAST_EFFORT = 0.4;

/**
 * The share of the usual trials, and of the usual replicates, that a model gets. Only a program's
 * work is counted well enough to cut them.
 */
export function effortFor(model: Model): number {
  const work = stepWork(gradientWork(model), model.dimension);
  return model.program ? clamp(CHEAP_STEP / work, LEAST_EFFORT, 1) : 1;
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
        `The pilot spent its ${withCommas(this.gradients)} gradients while ${DOING[stage]}.` +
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
