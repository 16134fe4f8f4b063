// Reasons to doubt a result, in plain words and with the remedy. docs/warnings.md explains each.

import type { Warning } from "../base/errors.js";
import { usesLevels } from "../plan/plan.js";
import { tallyLayout, type Tally } from "../wasm/tally.js";
import { isConstant } from "./estimates.js";
import type { Result } from "./result.js";
import { solverWarnings } from "./solver-error.js";

type Diagnosis = (result: Result, tally: Tally) => Warning | undefined;

const FEW_REPLICATES = 30;

const percent = (share: number) => `${Math.round(100 * share)}%`;

const lateMeetings: Diagnosis = ({ meetingTimes, plan }) => {
  if (!meetingTimes || meetingTimes.lateShare < 0.15 + 1 / Math.sqrt(meetingTimes.count)) return;
  return {
    code: "late-meetings",
    message:
      `${percent(meetingTimes.lateShare)} of the coupled chains met after the burn-in of ` +
      `${plan.burnIn} blocks. The estimate is still unbiased, but noisier than it need be. Raise ` +
      `settings.burnIn to about ${meetingTimes.quantile95}, and settings.horizon to ten times that.`,
  };
};

/** The variance is finite only if the increments' variance falls faster than their probability. */
const slowLevelDecay: Diagnosis = ({ levels, plan }) => {
  const increments = levels.filter(({ level, count }) => level > plan.baseLevel && count >= 10);
  if (increments.length < 2) return;
  const first = increments[0];
  const slow = increments.slice(1).find(({ level, count, variance }) => {
    const allowance = Math.exp(6 * Math.sqrt(1 / count + 1 / first.count));
    return variance * plan.levelDecay ** (level - first.level) > allowance * first.variance;
  });
  if (!slow) return;
  const ratio = (first.variance / slow.variance) ** (1 / (slow.level - first.level));
  return {
    code: "slow-level-decay",
    message:
      `From level ${first.level} to ${slow.level} the variance of the increments falls only ` +
      `${ratio.toPrecision(2)}-fold a level, while their probability falls ` +
      `${plan.levelDecay.toPrecision(2)}-fold, so the error bars may be too small. Two step sizes ` +
      "are parting ways, as they can between wells: raise settings.baseLevel or settings.friction.",
  };
};

/** With light tails, no single replicate holds much of the sum of squares. */
const heavyTails: Diagnosis = (result, tally) => {
  const { names, mean, standardError, sd, replicates, plan } = result;
  const { lowest, highest } = tallyLayout(plan);
  let worst = { share: 0, name: "" };
  names.forEach((name, j) => {
    const reach = Math.max(mean[j] - tally[lowest + j], tally[highest + j] - mean[j]);
    const share = (reach / standardError[j]) ** 2 / (replicates * (replicates - 1));
    // A value with no variance has a warning of its own.
    if (isConstant(result, j) || sd[j] === Infinity) return;
    if (share > worst.share) worst = { share, name };
  });
  if (worst.share < Math.max(0.3, Math.min(0.8, 100 / replicates))) return;
  if (replicates < FEW_REPLICATES) return;
  const settings = `${usesLevels(plan.method) ? "settings.baseLevel and " : ""}settings.burnIn`;
  return {
    code: "heavy-tails",
    message:
      `One replicate in ${replicates} holds ${percent(worst.share)} of the variance of ` +
      `${worst.name}. The replicates are heavy-tailed, so the error bar is itself uncertain. Run ` +
      `more replicates; if the warning stays, raise ${settings}, and check that the expectation exists.`,
  };
};

const levelCap: Diagnosis = ({ plan }) => {
  if (plan.maxLevel === null || !usesLevels(plan.method)) return;
  return {
    code: "level-cap",
    message:
      `Levels stop at ${plan.maxLevel}, so the estimate keeps that level's step-size bias, which ` +
      "the error bars do not show. Leave out settings.maxLevel to remove it.",
  };
};

const fewReplicates: Diagnosis = ({ replicates }) => {
  if (replicates >= FEW_REPLICATES) return;
  return {
    code: "few-replicates",
    message: `Error bars from ${replicates} replicates are rough. Run 100 or more.`,
  };
};

const solverError: Diagnosis = (result) => solverWarnings(result, result.plan.solver?.errors)[0];

export function diagnose(result: Result, tally: Tally): Warning[] {
  const diagnoses = [
    lateMeetings,
    slowLevelDecay,
    heavyTails,
    levelCap,
    solverError,
    fewReplicates,
  ];
  return diagnoses.flatMap((diagnosis) => diagnosis(result, tally) ?? []);
}
