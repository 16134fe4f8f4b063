// Control variates for the spreads and the tails, as in assembly/estimators/marginal-controls.ts.
//
// Each value is given the direction a in which it rises at the centre. Where it is a rising function
// of y = a·z alone, its edges are put at chosen y. The indicators then cancel, and what is left is
// continuous, so its increments shrink as fast as a mean's.

import {
  batchMeans,
  centred,
  columnMoments,
  columnsOf,
  rowOf,
  stack,
  timesTransposed,
  toRows,
  type Table,
} from "../../math/algebra.js";
import { regress } from "../../math/regression.js";
import { dot, mean, norm, plus, scaled, times, variance, type Vector } from "../../math/vector.js";
import type { MarginalOptions } from "../../plan/options.js";
import type { Plan } from "../../plan/plan.js";
import { plain } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import type { Geometry } from "../shape/index.js";
import { gaussianEdges } from "./edges.js";
import { SHRINK, type Sample } from "./sample.js";
import { jacobian } from "./stencil.js";
import { CLEAR_GAIN, MOST_COEFFICIENTS, DIFFERENCE_STEP } from "../thresholds.js";

export interface MarginalControls {
  fields: Partial<Pick<Plan, "marginalControls" | "edges">>;
  /** Whether every value that varies has them for its tails. */
  coversAll: boolean;
}

/** They cost two products with a matrix a block. Up to the first size, or so many gradients' work. */
const ALWAYS_AFFORDABLE = 4096;
const AFFORDABLE_WORK = 4;
/** Past this mean of ρ², y is too far from Gaussian for a tail to gain. */
const HIGHEST_REMAINDER = 1;
/** A value follows y if, at some draws, it is this near in its sds to what y alone gives. */
const CHECKED_DRAWS = 3;
const NEARNESS = 0.02;
/** A threshold beyond this y gets an edge that the WASM passes over. */
const FARTHEST = 8;

/** The value at y on its own line. */
type Curve = (y: number) => number;

/** The y at which a rising curve is `level`, by bisection. */
export function solveCurve(curve: Curve, level: number): number {
  let [low, high] = [-FARTHEST, FARTHEST];
  for (let halving = 0; halving < 50; halving++) {
    if (curve((low + high) / 2) > level) high = (low + high) / 2;
    else low = (low + high) / 2;
  }
  return (low + high) / 2;
}

/** Each edge with its y, or null unless the curve rises throughout. */
export function edgesOnCurve(
  curve: Curve,
  centre: number,
  sd: number,
  options: MarginalOptions,
): number[][] | null {
  const pairs = gaussianEdges(options).map((t) => [curve(centre + sd * t), centre + sd * t]);
  if (!pairs.every(([edge], i) => edge > (pairs[i - 1]?.[0] ?? -Infinity) && edge < Infinity))
    return null;
  pairs.push(...(options.thresholds ?? []).map((edge) => [edge, solveCurve(curve, edge)]));
  pairs.sort((a, b) => a[0] - b[0]);
  return pairs.every(([, y], i) => y >= (pairs[i - 1]?.[1] ?? y) - 1e-9) ? pairs : null;
}

/** Most values are linear, and need no further evaluations. */
function simplest(curve: Curve, scale: number): Curve {
  const [low, middle, high] = [-3, 0, 3].map(curve);
  const line = (y: number) => middle + (y * (high - low)) / 6;
  const isLinear = [low - line(-3), curve(1) - line(1)].every(
    (miss) => Math.abs(miss) < 1e-10 * scale,
  );
  return isLinear ? line : curve;
}

/** For each value, the weights of g and of g y − 1 in the control variate of its square. */
function squareWeights(sample: Sample, centres: number[], ys: Table, gs: Table): number[][] {
  const offsets = centred(sample.values, centres).values;
  const [squares, slopes, products] = [
    times(offsets, offsets),
    gs.values,
    times(gs.values, ys.values),
  ].map((values) => batchMeans({ ...ys, values }, sample.batch));
  const plainVariances = columnMoments(squares).variance;
  const features = [slopes, products].map(columnsOf);
  return columnsOf(squares).map((target, j) => {
    const fit = regress(target, [features[0][j], features[1][j]]);
    const helps = sample.isHeeded[j] && fit.variance < CLEAR_GAIN * plainVariances[j];
    return fit.coefficients.map((weight) => (helps ? SHRINK * weight : 0));
  });
}

/** The preconditioner must be loaded, and the plan's centres final. */
export function fitMarginals(
  probe: Probe,
  { transform, remainder }: Geometry,
  sample: Sample,
  plan: Plan,
  options: MarginalOptions | null,
): MarginalControls {
  const { positions, gradients, values, scales } = sample;
  const cost = values.columns * probe.dimension;
  const isAffordable =
    cost <=
    Math.min(MOST_COEFFICIENTS, Math.max(ALWAYS_AFFORDABLE, AFFORDABLE_WORK * probe.traits.work));
  const slopes =
    transform.preconditioner &&
    isAffordable &&
    remainder < 4 * HIGHEST_REMAINDER &&
    jacobian(probe, DIFFERENCE_STEP);
  if (!slopes) return { fields: {}, coversAll: false };
  const directions = stack(
    toRows(slopes).map((row) => scaled(norm(row) > 0 ? 1 / norm(row) : 0, row)),
    probe.dimension,
  );
  const [ys, gs] = [positions, gradients].map((draws) => timesTransposed(draws, directions));
  const allWeights = squareWeights(sample, plan.observableCentres, ys, gs);
  const variances = columnMoments(values).variance;
  const columns = options && [ys, gs].map(columnsOf);
  const edges = [...plan.edges];
  let coversAll = true;
  const edgesOf = (direction: Vector, j: number, y: Vector, g: Vector) => {
    const curve: Curve = (at) => probe.observe(scaled(at, direction))?.[j] ?? NaN;
    const follows = (n: number) =>
      Math.abs(curve(y[n]) - rowOf(values, n)[j]) < NEARNESS * scales[j];
    const rho = plus(g, -1, y);
    const isFit =
      !sample.isRandom?.[j] &&
      dot(rho, rho) < HIGHEST_REMAINDER * rho.length &&
      Array.from({ length: CHECKED_DRAWS }, (_, n) =>
        Math.floor((n * y.length) / CHECKED_DRAWS),
      ).every(follows);
    if (!isFit) return null;
    const sd = Math.sqrt(variance(y) / Math.max(dot(y, g) / y.length, 0.25));
    return edgesOnCurve(simplest(curve, scales[j]), -mean(rho), sd, options!);
  };
  const rows = toRows(directions).flatMap((direction, j) => {
    const pairs = columns && edgesOf(direction, j, columns[0][j], columns[1][j]);
    if (pairs) edges[j] = pairs.map(([edge]) => edge + 0);
    coversAll &&= pairs !== null || variances[j] < 1e-24 * scales[j] ** 2;
    const weights = allWeights[j];
    if (!pairs && weights.every((weight) => weight === 0)) return [];
    const places = pairs?.map(([, at]) => at) ?? (edges[j] ?? []).map(() => 0);
    return [plain([j, ...weights, pairs ? SHRINK : 0, ...direction, ...places])];
  });
  return { fields: rows.length > 0 ? { marginalControls: rows, edges } : {}, coversAll };
}
