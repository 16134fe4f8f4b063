// One window of exploration: a few chains of the no-U-turn sampler, as one sample.

import { clamp, quantile, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { drawsOf, MOST_KEPT, pool, type Draws } from "../probe/draws.js";
import type { Probe } from "../probe/probe.js";

/** How trajectories are run in some z. */
export interface Stride {
  stepSize: number;
  /** As in a chain's state. */
  shortestStep?: number;
  /** As in the plan. */
  springs?: number[];
}

export interface Window {
  /** The draws of all the chains, and the gradients that each took on average. */
  count: number;
  price: number;
  /** The step that the chains tuned themselves to. */
  stepSize: number;
  /** Where each chain ended, and where each was halfway. */
  ends: Vector[];
  halfways: Vector[];
  mean: Vector;
  /** Within a chain, and of the chains' means. */
  variance: Vector;
  varianceBetween: Vector;
  gradientMean: Vector;
  gradientVariance: Vector;
  /** Of each coordinate with its gradient: 1 only if it is Gaussian and independent of the rest. */
  correlation: Vector;
  /** Absent if they were not wanted, or are too many to keep. */
  draws?: Draws;
}

/** Under the loaded transform. */
export function* runWindow(
  probe: Probe,
  starts: Vector[],
  stride: Stride,
  draws: number,
  wantsDraws: boolean,
): Work<Window> {
  const { dimension, gradients: before } = probe;
  const count = starts.length * draws;
  const keepsDraws = wantsDraws && count * dimension <= MOST_KEPT;
  const task = { kind: "explore", draws, keepsDraws } as const;
  const tasks = starts.map((position) => ({ ...task, state: { ...stride, position } }));
  const chains = (yield* probe.run(tasks))!;
  const [position, gradient, remainder] = (["position", "gradient", "remainder"] as const).map(
    (part) => pool(chains.map((chain) => chain[part])),
  );
  const correlation = position.variance.map((own, i) => {
    const other = gradient.variance[i];
    return (own + other - remainder.variance[i]) / (2 * Math.sqrt(own * other));
  });
  const steps = chains.map(({ stepSize }) => stepSize);
  return {
    count,
    price: (probe.gradients - before) / count,
    stepSize: Math.sqrt(quantile(steps, 0.5) * quantile(steps, 0.51)),
    ends: chains.map(({ end }) => end),
    halfways: chains.map(({ halfway }) => halfway),
    mean: position.mean,
    variance: position.variance,
    varianceBetween: position.between,
    gradientMean: gradient.mean,
    gradientVariance: gradient.variance,
    correlation,
    draws: drawsOf(chains, dimension),
  };
}

/**
 * A spring makes a coordinate stick in its tails unless it is Gaussian, and leapfrog's error matters
 * only in the sum over many. So these few of the least Gaussian go without, if they are in any doubt.
 */
export const UNSPRUNG = 12;
const CORRELATION = { sure: 0.98, least: 0.7 };

/** Absent if no coordinate has one. */
export function springsFor(correlation: Vector): number[] | undefined {
  const worst = correlation.slice().sort()[UNSPRUNG - 1] ?? 1;
  const least = clamp(worst, CORRELATION.least, CORRELATION.sure);
  const springs = Array.from(correlation, (value) => Number(value > least));
  return springs.includes(1) ? springs : undefined;
}
