// Warps: the fit of the map in assembly/models/warped.ts to the draws of one coordinate.

import { columnMoments, type Table } from "../../math/algebra.js";
import { normalBelow } from "../../math/normal.js";
import type { Vector } from "../../math/vector.js";
import { inWasm } from "../../wasm/kernels.js";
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

/** The warp that a polynomial tail gets. */
export function isSinh({ right, left }: Warp): boolean {
  return right === 0.5 && left === 0.5;
}

/** From the WASM's values and then slopes. */
export function lineOf(both: Vector): Line {
  return { values: both.subarray(0, both.length / 2), slopes: both.subarray(both.length / 2) };
}

function mapLine({ centre, rate, right, left }: Warp, line: Line, isInverse: number): Line {
  const count = line.values.length;
  const numbers = [count, isInverse, centre, rate, right, left];
  return lineOf(inWasm("warpLine", 2 * count, [line.values, line.slopes], ...numbers));
}

/** A line in y as it is in u. */
export function throughWarp(warp: Warp, line: Line): Line {
  return mapLine(warp, line, 0);
}

/** A line in u as it is in y. */
export function behindWarp(warp: Warp, line: Line): Line {
  return mapLine(warp, line, 1);
}

/** Of the values and of the slopes. */
export function variancesOf(line: Line): number[] {
  return [line.values, line.slopes].map(
    (values) => columnMoments({ rows: values.length, columns: 1, values }).variance[0],
  );
}

/** Var(y) Var(∂U/∂y): at least 1, and 1 only for a Gaussian that is independent of the rest. */
export function roughness(line: Line): number {
  return variancesOf(line).reduce((a, b) => a * b);
}

/** The numbers of the columns that are far from a Gaussian's shape. */
export function notablyShaped(draws: Table): number[] {
  const { skewness, kurtosis } = columnMoments(draws);
  return [...skewness.keys()].filter(
    (i) => Math.abs(skewness[i]) > NOTABLE_SKEW || kurtosis[i] - 3 > NOTABLE_KURTOSIS,
  );
}

/** A rate and two shares for each shape. The second list is for heavy tails. */
const SHAPES = [false, true].map((isHeavy) =>
  SHARES.flatMap((right) =>
    SHARES.filter(
      (left) => right + left <= 1 && (isHeavy ? right * left : right + left) > 0,
    ).flatMap((left) => RATES.flatMap((rate) => [rate, right, left])),
  ),
);

function shapesOf(coordinate: number, values: Vector, isHeavy: boolean): Warp[] {
  const sorted = values.slice().sort();
  const quantiles = CHANCES.map((p) => sorted[Math.round(p * (sorted.length - 1))]);
  const centre = quantiles[KNOTS.indexOf(0)];
  const shapes = SHAPES[Number(isHeavy)];
  const count = shapes.length / 3;
  const operands = [shapes, KNOTS, quantiles.map((value) => value - centre)];
  const found = inWasm("matchWarps", 2 * count, operands, count, KNOTS.length);
  const misses = found.subarray(0, count);
  const warps: Warp[] = [];
  for (const miss of misses.slice().sort()) {
    if (warps.length === FINALISTS || !(miss < Infinity)) break;
    const n = misses.indexOf(miss);
    const [rate, right, left] = [found[count + n], shapes[3 * n + 1], shapes[3 * n + 2]];
    if (rate > 0 && rate < Infinity) warps.push({ coordinate, centre, rate, right, left });
    misses[n] = NaN;
  }
  return warps;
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
    const found = roughness(warped);
    if (found < least) [best, least] = [{ warp, line: warped }, found];
  }
  return best;
}
