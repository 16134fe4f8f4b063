// Downhill on U from its gradient alone, since a model need not have a log density.
//
// The optimisers on npm need the value too, and none can pause, so L-BFGS is written here.

import {
  accumulate,
  clamp,
  dot,
  norm,
  plus,
  scaled,
  times,
  type Vector,
} from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";

export interface Site {
  point: Vector;
  gradient: Vector;
}

export interface Descent extends Site {
  /** "runaway": U still fell after a step of 10^18, and of that many times the first. */
  outcome: "converged" | "unfinished" | "runaway";
}

const MEMORY = 8;
const FARTHEST = 1e18;
/** Past a bound's middle U is straight, so the slope alone would let a step overshoot without limit. */
const MOST_RISE = 1;
const NARROWEST_GROUP = 1e-10;
/** A scale beyond this means that the gradient does not depend on the coordinate. */
export const FLAT_SCALE = 1e30;

/**
 * Finds for each coordinate the scale s at which a move of all coordinates by their scales changes
 * its gradient by about 1/s. On a Gaussian with independent coordinates, that is the sd. Moves of
 * finite size also cope with kinks, and with a Hessian that is singular at the mode.
 */
export function* equilibrate(
  probe: Probe,
  site: Site,
  guess: Vector,
  signs: Vector[],
): Work<Vector> {
  const { point, gradient } = site;
  let scale: Vector = guess.slice();
  for (let round = 0; round < 32; round++) {
    const squares = new Float64Array(scale.length);
    let isFinite = true;
    for (const direction of signs) {
      const moved = probe.gradient(accumulate(times(scale, direction), 1, point));
      yield;
      isFinite &&= moved !== null;
      if (!moved) break;
      for (let i = 0; i < scale.length; i++) squares[i] += (moved[i] - gradient[i]) ** 2;
    }
    if (!isFinite) {
      scale = scaled(0.1, scale);
      continue;
    }
    let isSettled = true;
    for (let i = 0; i < scale.length; i++) {
      // On a straight slope the gradient does not change, and its own size sets the scale.
      const slope = Math.min(1, Math.abs(gradient[i]) * scale[i]);
      const response = Math.max(slope, Math.sqrt(squares[i] / signs.length) * scale[i]);
      isSettled &&= response > 0.4 && response < 2.5;
      const root = Math.sqrt(clamp(response, 1e-4, 1e8));
      scale[i] /= round < 6 ? root : Math.sqrt(root);
    }
    if (isSettled) break;
  }
  return scale;
}

/** Where a group is narrower than the rounding of its centre, the density that is computed is noise. */
function areGroupsResolved(probe: Probe, point: Vector): boolean {
  const count = probe.rescaledCount;
  if (count === 0) return true;
  const effects = probe.effects(point, count);
  return effects
    .subarray(count)
    .every((spread, k) => !(spread < NARROWEST_GROUP * Math.abs(effects[k])));
}

/** Null where a descent must not go. */
function gradientBelow(probe: Probe, point: Vector, ceiling: number): Vector | null {
  if (!areGroupsResolved(probe, point)) return null;
  if (ceiling === Infinity) return probe.gradient(point);
  const found = probe.potentialAndGradient(point);
  return found && found.potential < ceiling + 1e-12 * Math.abs(ceiling) ? found.gradient : null;
}

/** Looks along `direction` for a point where the slope has nearly gone. Null if there is none. */
function* searchLine(probe: Probe, from: Site, direction: Vector): Work<Site | "runaway" | null> {
  const firstSlope = dot(from.gradient, direction);
  let low = { time: 0, slope: firstSlope };
  let high = { time: Infinity, slope: NaN };
  let best: Site | null = null;
  // A user's own log density may not match the gradient, which is for a later check to say.
  const { isUsers, isCode } = probe.traits;
  const ceiling = isUsers && !isCode ? probe.potential(from.point) + MOST_RISE : Infinity;
  for (let time = 1, trial = 0; trial < 50; trial++) {
    const point = plus(from.point, time, direction);
    const gradient = gradientBelow(probe, point, ceiling);
    yield;
    const slope = gradient ? dot(gradient, direction) : NaN;
    if (slope >= 0.9 * firstSlope && slope <= -0.2 * firstSlope)
      return { point, gradient: gradient! };
    if (slope < 0) {
      low = { time, slope };
      best = { point, gradient: gradient! };
    } else {
      high = { time, slope };
    }
    if (high.time === Infinity) {
      if ((time *= 4) > FARTHEST && time * norm(direction) > FARTHEST) return "runaway";
    } else {
      if (high.time - low.time < 0.01 * low.time) break;
      const share = low.slope / (low.slope - high.slope) || 0;
      time = low.time + clamp(share, 0.1, 0.9) * (high.time - low.time);
    }
  }
  return best;
}

interface Secant {
  step: Vector;
  change: Vector;
  curvature: number;
}

/** L-BFGS's two loops: minus the gradient, times an inverse Hessian that starts from `variance`. */
function quasiNewtonStep(gradient: Vector, variance: Vector, history: Secant[]): Vector {
  const last = history.at(-1);
  let direction = scaled(-1, gradient);
  const weights: number[] = [];
  for (let i = history.length - 1; i >= 0; i--) {
    weights[i] = dot(history[i].step, direction) / history[i].curvature;
    accumulate(direction, -weights[i], history[i].change);
  }
  direction = times(direction, variance);
  if (!last) return scaled(Math.min(1, 1 / Math.sqrt(-dot(direction, gradient))), direction);
  direction = scaled(last.curvature / dot(last.change, times(last.change, variance)), direction);
  history.forEach(({ step, change, curvature }, i) =>
    accumulate(direction, weights[i] - dot(change, direction) / curvature, step),
  );
  return direction;
}

/** L-BFGS, until the gradient in units of `scale` is below `tolerance` or no step helps. */
export function* descend(
  probe: Probe,
  start: Site,
  scale: Vector,
  iterations: number,
  tolerance: number,
  onStep?: (site: Site) => void,
): Work<Descent> {
  const variance = times(scale, scale);
  const history: Secant[] = [];
  let site = start;
  for (let iteration = 0; iteration < iterations; iteration++) {
    if (norm(times(site.gradient, scale)) < tolerance) return { ...site, outcome: "converged" };
    const direction = quasiNewtonStep(site.gradient, variance, history);
    const isDownhill = dot(direction, site.gradient) < 0;
    const next = isDownhill ? yield* searchLine(probe, site, direction) : null;
    if (next === "runaway") return { ...site, outcome: next };
    if (!next) return { ...site, outcome: "converged" };
    const step = plus(next.point, -1, site.point);
    const change = plus(next.gradient, -1, site.gradient);
    const curvature = dot(step, change);
    if (curvature > 0) history.push({ step, change, curvature });
    if (history.length > MEMORY) history.shift();
    site = next;
    onStep?.(site);
  }
  return { ...site, outcome: "unfinished" };
}
