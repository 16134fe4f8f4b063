// A second choice of variables, for a program whose groups the pilot's rescaling does not suit.
//
// Rescaling and warps usually let the pilot settle at once. Where they do not, as with brms's
// correlated intercepts and slopes, pairs may take ten times as long to meet as without them.

import { LangevinError } from "../base/errors.js";
import { Budget } from "../pilot/probe/budget.js";
import type { Probe } from "../pilot/probe/probe.js";
import type { Settings } from "../plan/settings.js";
import type { Work } from "../base/work.js";
import { chooseVariables, type Variables } from "./variables.js";

/** The gradients of each attempt. Together they may be at most the given share of the budget. */
const ATTEMPTS = [
  { rescale: true, gradients: 50_000 },
  { rescale: false, gradients: 150_000 },
];
const MOST_SHARE = 0.1;
const DOUBTS = ["funnel", "unsettled"];

/** Stops a pilot at a count of gradients. A smaller budget would instead make it hurry. */
class Deadline extends Budget {
  constructor(
    private readonly whole: Budget,
    private readonly last: number,
  ) {
    super(whole.gradients);
  }

  override check(gradients: number): void {
    this.whole.check(gradients);
    if (gradients > this.last && this.gradients < Infinity)
      throw new LangevinError("pilot-budget", "The attempt has spent its gradients.");
  }
}

/** As `chooseVariables`, but with no rescaling and no warps if only then the pilot soon settles. */
export function* soonerVariables(
  probe: Probe,
  settings: Settings,
  chains: number,
): Work<Variables> {
  const { budget } = probe;
  const cost = ATTEMPTS.reduce((total, { gradients }) => total + gradients, 0);
  const mayTry = probe.model.program?.members?.length && cost <= MOST_SHARE * budget.gradients;
  for (const { rescale, gradients } of mayTry ? ATTEMPTS : []) {
    probe.budget = new Deadline(budget, probe.gradients + gradients);
    const found = yield* chooseVariables(probe, { ...settings, rescale }, chains);
    probe.budget = budget;
    const isInDoubt = found.geometry?.warnings.some(({ code }) => DOUBTS.includes(code));
    if (!found.geometry || (isInDoubt && !rescale)) continue;
    budget.gradients = Infinity;
    return found;
  }
  return yield* chooseVariables(probe, settings, chains);
}
