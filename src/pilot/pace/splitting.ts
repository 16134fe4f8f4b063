// Chooses between the default's two splittings, and the step, by how far a chain strays from its twin
// on half the step. That gap is what the levels have to correct.

import { accumulate, clamp, largest, mean, quantile } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { stiffnesses } from "../probe/stiffness.js";
import type { Geometry } from "../shape/index.js";
import { FAR_FROM_GAUSSIAN } from "../thresholds.js";

export interface Splitting {
  /** s of the exact flow, or absent for UBU. */
  spring?: number;
  step: number;
}

/** h √λ_max at most. An exact flow is stable further, and gains nothing from a longer block. */
const UBU_STEP = 0.75;
const FLOW_STEP = 1.35;
/** And beyond the steepest draws. A chain that overshoots a cliff can reach values far out of range. */
const CLIFF_STEP = 1.8;
/** A lopsided warp leaves a cliff that few draws show. */
const LOPSIDED_STEP = 0.35;
/** T, for a density whose widest direction has unit standard deviation. */
const UBU_BLOCK = 2;
/** The mean squared gap in z that a step aims at, and the most that is let pass. */
const BEST_GAP = 0.012;
const WIDEST_GAP = 0.02;
/** Blocks from each start point. */
const GAP_BLOCKS = 14;
/** How often a step is tried. */
export const MOST_TRIALS = 4;
/** Up to this remainder the spring is not softened. */
const SLIGHT_REMAINDER = 0.03;
const SOFTEST_SPRING = 0.78;
/** In a funnel the gap never closes, so the step is only this share of the usual. */
const FUNNEL_SHARE = 0.5;
const DEEPEST_BASE = 12;

/** A block of 2^l steps of `step` or less that lasts about as long as mixing takes, within what the user fixed. */
export function stepping(
  { spring, step }: Splitting,
  slowest: number,
  settings: Settings,
): Partial<Plan> {
  const { blockTime, maxLevel } = settings;
  const isFlow = spring !== undefined;
  const time = (isFlow ? FLOW_STEP : UBU_BLOCK) * slowest;
  const level =
    blockTime === undefined
      ? clamp(Math.round(Math.log2(time / step)), isFlow ? 0 : 1, DEEPEST_BASE)
      : clamp(Math.ceil(Math.log2(blockTime / step)), 0, 24);
  const tuned = Math.min(level, maxLevel ?? Infinity);
  // A higher base level that the user asks for must give finer steps, not longer blocks.
  const baseLevel = settings.baseLevel ?? tuned;
  return {
    ...(isFlow && { spring }),
    blockTime: blockTime ?? step * 2 ** Math.min(tuned, baseLevel),
    baseLevel,
  };
}

/** The factor for a step whose gap was this. A squared gap goes as the fourth power of the step. */
export function stepFactor(gap: number): number {
  return gap <= WIDEST_GAP ? 1 : clamp((BEST_GAP / gap) ** 0.25 || 0, 0.4, 1);
}

/** Gradients for each unit of time. UBU needs one more a block for its control variates. */
export function costOf({ spring, step }: Splitting, slowest: number): number {
  return 1 / step + (spring === undefined ? 1 / (UBU_BLOCK * slowest) : 0);
}

/**
 * The preconditioner of a mode is too narrow for a skewed tail, where a full spring would leave a kick that
 * pushes chains apart. So the spring softens as the remainder grows.
 */
export function springFor({ isNearlyGaussian, worstRemainder }: Geometry): number {
  const isSkewed = isNearlyGaussian && worstRemainder > SLIGHT_REMAINDER;
  return isSkewed ? Math.max(SOFTEST_SPRING, 1 - Math.sqrt(worstRemainder)) : 1;
}

function isLopsided({ transform: { warps = [] } }: Geometry): boolean {
  return warps.some(({ left, right }) => left * right === 0);
}

function* shorten(
  probe: Probe,
  plan: Plan,
  { points, slowest, unit }: Geometry,
  first: Splitting,
): Work<Splitting> {
  const blocks = probe.trials(GAP_BLOCKS);
  let splitting = first;
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    probe.load({ ...plan, ...stepping(splitting, slowest, {}), maxLevel: null });
    const gaps = yield* probe.run(points.map((start) => ({ kind: "gap" as const, start, blocks })));
    const squares = gaps?.reduce((total, gap) => accumulate(total, 1, gap));
    // The worst coordinate counts too, since the worst value decides how long a run takes.
    const gap = squares
      ? (0.75 * mean(squares) + 0.25 * largest(squares)) / points.length / unit ** 2
      : Infinity;
    const factor = stepFactor(gap);
    splitting = { ...splitting, step: factor * splitting.step };
    if (factor > 0.75) break;
  }
  return splitting;
}

/** The density's width in z along its narrowest direction, at most of the draws. */
export function* narrowestWidth(probe: Probe, plan: Plan, geometry: Geometry): Work<number> {
  const { points, unit, isNearlyGaussian } = geometry;
  probe.load(plan);
  const stiffness = isNearlyGaussian ? 1 : quantile(yield* stiffnesses(probe, points, unit), 0.75);
  return Math.min(unit, 1 / Math.sqrt(stiffness));
}

/** No trial can give a longer step than this. */
export function boldest(width: number): Splitting {
  return { spring: 1, step: FLOW_STEP * width };
}

/** A user who fixes the steps of the default gets UBU's, unless `spring` says otherwise. */
export function* chooseSplitting(
  probe: Probe,
  plan: Plan,
  geometry: Geometry,
  settings: Settings,
  width: number,
): Work<Splitting> {
  const { slowest, remainder } = geometry;
  const steepest =
    geometry.extremes.length > 0 ? quantile(yield* stiffnesses(probe, geometry.extremes), 0.5) : 0;
  const stable = Math.min(
    geometry.hasFunnel ? Infinity : CLIFF_STEP / Math.sqrt(steepest),
    isLopsided(geometry) ? LOPSIDED_STEP * width : Infinity,
  );
  const ubu = { step: Math.min(stable, UBU_STEP * width) };
  const flow = {
    spring: typeof settings.spring === "number" ? settings.spring : springFor(geometry),
    step: Math.min(stable, FLOW_STEP * width),
  };
  const isFixed = [settings.blockTime, settings.baseLevel, settings.maxLevel ?? undefined].some(
    (value) => value !== undefined,
  );
  if (geometry.hasFunnel && !isFixed && settings.spring === undefined)
    return { step: FUNNEL_SHARE * ubu.step };
  const isForced = typeof settings.spring === "number";
  if (!isForced && (settings.spring === false || isFixed || remainder > FAR_FROM_GAUSSIAN)) {
    return isFixed ? ubu : yield* shorten(probe, plan, geometry, ubu);
  }
  const exact = yield* shorten(probe, plan, geometry, flow);
  if (isForced || costOf(exact, slowest) <= costOf(ubu, slowest)) return exact;
  const free = yield* shorten(probe, plan, geometry, ubu);
  return costOf(exact, slowest) <= costOf(free, slowest) ? exact : free;
}
