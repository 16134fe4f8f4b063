// Warps: the map of assembly/models/warped.ts, and its fit to the draws of one coordinate.

import { expm1, log1p } from "../../math/elementary.js";
import { normalBelow } from "../../math/normal.js";
import { mean, variance, type Vector } from "../../math/vector.js";
import type { Warp } from "../probe/transform.js";
import { CLEAR_GAIN } from "../thresholds.js";

/** The draws of one coordinate, and the slope of U in it at each. */
export interface Line {
  values: Vector;
  slopes: Vector;
}

/** The draws' quantiles are matched to a Gaussian's at these many sds. */
const KNOTS = [-2.3, -1.8, -1.2, -0.6, 0, 0.6, 1.2, 1.8, 2.3];
const CHANCES = KNOTS.map(normalBelow);
/** The shapes that are tried: rates in units of the new sd, and shares of the slope for each side. */
const RATES = [0.5, 0.8, 1.2, 1.7, 2.3];
const SHARES = [0, 0.1, 0.25, 0.5, 0.7, 0.85, 0.95];
/** So many of the best matches are then judged by the gradients. */
const FINALISTS = 4;
/** Draws whose skewness and excess kurtosis are below these are left as they are. */
const NOTABLE_SKEW = 0.5;
const NOTABLE_KURTOSIS = 1.5;

/** u at y, and its first and second derivatives. */
export function warpAt({ centre, rate, right, left }: Warp, y: number): [number, number, number] {
  const t = rate * (y - centre);
  const [up, down] = [right && right * expm1(t), left && left * expm1(-t)];
  return [
    centre + ((1 - right - left) * t + up - down) / rate,
    1 + up + down,
    rate * (up - down + right - left),
  ];
}

/** The warp that a polynomial tail gets. */
export function isSinh({ right, left }: Warp): boolean {
  return right === 0.5 && left === 0.5;
}

/** y at u, by Newton's method from a start that is too far out, whence it cannot overshoot far. */
export function unwarp(warp: Warp, u: number): number {
  const { centre, rate, right, left } = warp;
  const reach = rate * (u - centre);
  const share = reach > 0 ? right : left;
  let y = share > 0 ? centre + (Math.sign(reach) * log1p(Math.abs(reach) / share)) / rate : u;
  for (let round = 0; round < 50; round++) {
    const [found, slope] = warpAt(warp, y);
    const step = (found - u) / slope;
    y -= step;
    if (!(Math.abs(step) * rate > 1e-9)) break;
  }
  return y;
}

/** A line in y as it is in u. */
export function throughWarp(warp: Warp, { values, slopes }: Line): Line {
  const parts = Array.from(values, (y) => warpAt(warp, y));
  return {
    values: values.map((_, n) => parts[n][0]),
    slopes: slopes.map((slope, n) => (slope + parts[n][2] / parts[n][1]) / parts[n][1]),
  };
}

/** A line in u as it is in y. */
export function behindWarp(warp: Warp, line: Line): Line {
  const values = line.values.map((u) => unwarp(warp, u));
  const slopes = line.slopes.map((slope, n) => {
    const [, first, second] = warpAt(warp, values[n]);
    return slope * first - second / first;
  });
  return { values, slopes };
}

/** Var(y) Var(∂U/∂y): at least 1, and 1 only for a Gaussian that is independent of the rest. */
export function roughness({ values, slopes }: Line): number {
  return variance(values) * variance(slopes);
}

export function isNotablyShaped(values: Vector): boolean {
  const [centre, sd] = [mean(values), Math.sqrt(variance(values))];
  let [third, fourth] = [0, 0];
  for (const value of values) {
    const z = (value - centre) / sd;
    third += (z * z * z) / values.length;
    fourth += (z * z * z * z) / values.length;
  }
  return Math.abs(third) > NOTABLE_SKEW || fourth - 3 > NOTABLE_KURTOSIS;
}

function shapesOf(coordinate: number, values: Vector, isHeavy: boolean): Warp[] {
  const sorted = values.slice().sort();
  const quantiles = CHANCES.map((p) => sorted[Math.round(p * (sorted.length - 1))]);
  const centre = quantiles[KNOTS.indexOf(0)];
  const pairs = SHARES.flatMap((right) => SHARES.map((left) => ({ right, left })));
  const allowed = pairs.filter(
    ({ right, left }) => right + left <= 1 && (isHeavy ? right * left : right + left) > 0,
  );
  const matches = allowed.flatMap((pair) =>
    RATES.map((rate) => {
      const unit = KNOTS.map((z) => warpAt({ coordinate, centre: 0, rate, ...pair }, z));
      // Each miss is measured in y, so that the far knots do not decide alone.
      const [shape, found] = [0, 1].map((part) =>
        unit.map(([u, slope], k) => (part ? quantiles[k] - centre : u) / slope),
      );
      const width = mean(shape.map((u, k) => u * found[k])) / mean(shape.map((u) => u * u));
      const miss = mean(shape.map((u, k) => (found[k] / width - u) ** 2));
      return { miss, warp: { coordinate, centre, rate: rate / width, ...pair } };
    }),
  );
  return matches
    .filter(({ miss, warp }) => Number.isFinite(miss) && warp.rate > 0 && warp.rate < Infinity)
    .sort((a, b) => a.miss - b.miss)
    .slice(0, FINALISTS)
    .map(({ warp }) => warp);
}

/**
 * A warp under which a coordinate is clearly nearer to Gaussian than it is now, with its draws in
 * the new y; or null. `line` is in the present y. A heavy tail keeps a warp on both sides.
 */
export function improveWarp(
  coordinate: number,
  line: Line,
  present: Warp | undefined,
  isHeavy: boolean,
): { warp: Warp; line: Line } | null {
  const bare = present ? throughWarp(present, line) : line;
  let best: { warp: Warp; line: Line } | null = null;
  let least = CLEAR_GAIN * roughness(line);
  for (const warp of shapesOf(coordinate, bare.values, isHeavy)) {
    const warped = behindWarp(warp, bare);
    if (roughness(warped) < least) [best, least] = [{ warp, line: warped }, roughness(warped)];
  }
  return best;
}
