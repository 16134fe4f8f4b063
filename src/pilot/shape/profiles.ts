// Warps for the parameters that are left once a program's latent values are standardised.
//
// A scale can have a hundredth of its mass in a long tail towards 0, which a few hundred draws may
// miss. Under the joint map the latent values are as good as integrated out, so the profile of U along
// a parameter, with the others at their best, is near its marginal and shows that tail.

import type { Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { inWasm } from "../../wasm/kernels.js";
import { descend } from "../locate/descent.js";
import type { Mode } from "../locate/modes.js";
import type { Probe } from "../probe/probe.js";
import type { Warp } from "../probe/transform.js";
import { improveWarp, lineOf, type Line } from "./warps.js";
import { FITTED_DIMENSION } from "../thresholds.js";

/** A profile ends where it has risen by so many nats, on steps of about so many. */
const RISE = { end: 10, step: 1.5 };
const MOST_STEPS = 16;
/** Of the descent at each step. */
const ITERATIONS = 4;
/** The quantiles that stand for a profile's draws. */
const QUANTILES = 1000;

interface Knot {
  value: number;
  slope: number;
}

/** Outwards from the mode, without it. Null if U does not rise enough. */
function* sideOf(
  probe: Probe,
  { point, scale }: Mode,
  i: number,
  side: number,
): Work<Knot[] | null> {
  const others = scale.with(i, 0);
  const floor = probe.potential(point);
  const knots: Knot[] = [];
  let [at, step, drift]: [Vector, number, Vector] = [
    point,
    scale[i],
    point.map(() => 0).with(i, side),
  ];
  for (let count = 0; count < MOST_STEPS; count++) {
    const guess = at.map((x, k) => x + step * drift[k]);
    const gradient = probe.gradient(guess);
    const site =
      gradient && (yield* descend(probe, { point: guess, gradient }, others, ITERATIONS, 0.3));
    const rise = site ? probe.potential(site.point) - floor : NaN;
    if (!site || !(rise < 2 * RISE.end)) {
      step /= 3;
      continue;
    }
    knots.push({ value: site.point[i], slope: site.gradient[i] });
    if (rise > RISE.end) return knots;
    drift = site.point.map((x, k) => (x - at[k]) / step);
    at = site.point;
    step = Math.min(
      2 * step,
      (RISE.step * (1 + Math.max(0, rise) / 3)) / Math.abs(site.gradient[i]),
    );
  }
  return null;
}

/** Evenly spaced quantiles of the density whose slope of U is linear between the knots. */
export function quantilesOf(knots: Knot[]): Line {
  const operands = [knots.map(({ value }) => value), knots.map(({ slope }) => slope)];
  return lineOf(inWasm("profileQuantiles", 2 * QUANTILES, operands, knots.length, QUANTILES));
}

/** The joint map must be loaded, with nothing else. Coordinates that have a warp are passed over. */
export function* warpProfiles(probe: Probe, mode: Mode, known: Warp[]): Work<Warp[]> {
  const latent = probe.model.program!.latent!.coordinates;
  const taken = new Set([...latent, ...known.map(({ coordinate }) => coordinate)]);
  const left = [...mode.point.keys()].filter((i) => !taken.has(i));
  const gradient =
    latent.length > 0 && left.length <= FITTED_DIMENSION && probe.gradient(mode.point);
  const warps: Warp[] = [];
  for (const i of gradient ? left : []) {
    const below = yield* sideOf(probe, mode, i, -1);
    const above = below && (yield* sideOf(probe, mode, i, 1));
    if (!above) continue;
    const middle = { value: mode.point[i], slope: (gradient as Vector)[i] };
    const better = improveWarp(
      i,
      quantilesOf([...below.reverse(), middle, ...above]),
      undefined,
      false,
    );
    if (better) warps.push(better.warp);
  }
  return warps;
}
