// Control variates for the means: φ − C ∇U − [(Q z)·∇U − tr Q], which has φ's mean.
//
// For a long time average the best C is Cov(φ, z). Since Cov(∇U, z) = I, that is any C₀ plus the
// covariance with z of what C₀ leaves, which has little sampling noise when C₀ is φ's slope. Each
// value then weighs its three parts, C₀, that correction and Q, by least squares on batch means.

import {
  batchMeans,
  centred,
  columnMeans,
  columnsOf,
  meanProducts,
  rowOf,
  stack,
  table,
  timesTransposed,
  type Table,
} from "../../math/algebra.js";
import { regress } from "../../math/regression.js";
import { accumulate, dot, mean, plus, scaled, type Vector } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import type { Work } from "../../base/work.js";
import { inWasm } from "../../wasm/kernels.js";
import { plain } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import type { Geometry } from "../shape/index.js";
import { SHRINK, type Sample } from "./sample.js";
import { jacobian, quadraticPart, slopeAlong } from "./stencil.js";
import { CLEAR_GAIN, MOST_COEFFICIENTS, FAR_FROM_GAUSSIAN } from "../thresholds.js";

export interface MeanControls {
  fields: Pick<Plan, "controlVariates" | "observableCentres" | "secondOrder">;
  /** What is left, as in Surveyed but for each draw. */
  variances: Vector;
}

/** Q costs d² a block. It is tried where that is below a gradient's work, or up to this dimension. */
const ALWAYS_QUADRATIC = 24;
/** Q's digits past these would only lengthen the plan. */
const QUADRATIC_PRECISION = 1e4;

/** One control variate for each value: its coefficients, a row a value, and its batch means. */
interface Part {
  rows: Table;
  means: Table;
}

export function quadraticPays(
  dimension: number,
  size: number,
  work: number,
  remainder: number,
): boolean {
  const isAffordable = dimension <= ALWAYS_QUADRATIC || dimension ** 2 <= work;
  return (
    isAffordable &&
    (size * dimension * (dimension + 1)) / 2 <= MOST_COEFFICIENTS &&
    remainder < FAR_FROM_GAUSSIAN
  );
}

/** (Q z)·∇U − tr Q at each draw, for each value's Q. */
function quadraticSums({ positions, gradients }: Sample, quadratic: Table): Table {
  const [rows, columns] = [positions.rows, quadratic.rows];
  const operands = [positions.values, gradients.values, quadratic.values];
  // The product may write up to a whole panel of eight past its last row.
  const sums = inWasm(
    "quadraticSums",
    rows * columns + 8,
    operands,
    rows,
    positions.columns,
    columns,
  );
  return { rows, columns, values: sums.subarray(0, rows * columns) };
}

function half({ rows, columns, values }: Table, which: number, cut: number): Table {
  const part = which ? values.subarray(cut * columns) : values.subarray(0, cut * columns);
  return { rows: which ? rows - cut : cut, columns, values: part };
}

/** Cov(residual, z). Each half of the draws is judged with the other half's, and the plan gets both. */
function correction({ positions, gradients, batch }: Sample, residuals: Table): Part {
  const cut = batch * ((positions.rows / batch) >> 1);
  const fits = [0, 1].map((n) =>
    meanProducts(centred(half(residuals, n, cut)), half(positions, n, cut)),
  );
  const means = [0, 1].map(
    (n) => timesTransposed(batchMeans(half(gradients, n, cut), batch), fits[1 - n]).values,
  );
  const rows = { ...fits[0], values: scaled(0.5, plus(fits[0].values, 1, fits[1].values)) };
  return { rows, means: stack(means, residuals.columns) };
}

function* fullParts(
  probe: Probe,
  { transform, remainder, isNearlyGaussian }: Geometry,
  sample: Sample,
): Work<Part[]> {
  const { positions, gradients, values, batch } = sample;
  const linear =
    (transform.preconditioner && jacobian(probe, 1)) ?? meanProducts(centred(values), positions);
  const mayPay =
    transform.preconditioner &&
    quadraticPays(
      probe.dimension,
      values.columns,
      isNearlyGaussian || transform.latent ? probe.traits.work : 0,
      remainder,
    );
  const quadratic = mayPay && (yield* quadraticPart(probe, linear));
  const residuals = { ...values, values: values.values.slice() };
  const partOf = (rows: Table, drawn: Table): Part => {
    accumulate(residuals.values, -1, drawn.values);
    return { rows, means: batchMeans(drawn, batch) };
  };
  const first = partOf(linear, timesTransposed(gradients, linear));
  yield;
  const second = quadratic ? [partOf(quadratic, quadraticSums(sample, quadratic))] : [];
  yield;
  return [first, correction(sample, residuals), ...second];
}

/** With too many numbers for a matrix, value j goes with coordinate j mod d alone. */
function pairedPart(probe: Probe, { gradients, values, batch }: Sample): Part {
  const slopes = slopeAlong(probe, new Float64Array(probe.dimension).fill(1), 1);
  const rows = {
    rows: values.columns,
    columns: 1,
    values: slopes ?? new Float64Array(values.columns),
  };
  const source = batchMeans(gradients, batch);
  const means = table(source.rows, values.columns);
  for (let n = 0; n < means.rows; n++) {
    const gradient = rowOf(source, n);
    rowOf(means, n).set(rows.values.map((slope, j) => slope * gradient[j % gradient.length]));
  }
  return { rows, means };
}

function weigh(
  sample: Sample,
  parts: Part[],
  plainVariances: Vector,
): { weights: number[][]; variances: Vector } {
  const targets = columnsOf(batchMeans(sample.values, sample.batch));
  const features = parts.map(({ means }) => columnsOf(means));
  const variances = plainVariances.slice();
  const weights = Array.from(sample.scales, (scale, j) => {
    const fit =
      sample.isHeeded[j] &&
      regress(
        targets[j],
        features.map((columns) => columns[j]),
      );
    const left = fit ? (sample.batch * fit.variance) / scale / scale : Infinity;
    if (!fit || !(left < CLEAR_GAIN * variances[j])) return parts.map(() => 0);
    variances[j] = left + (1 - SHRINK) ** 2 * variances[j];
    return fit.coefficients.map((weight) => SHRINK * weight);
  });
  return { weights, variances };
}

function rounded(row: Vector): number[] {
  const unit =
    10 ** Math.floor(Math.log10(Math.sqrt(dot(row, row) / row.length) / QUADRATIC_PRECISION));
  return plain(row.map((value) => (unit > 0 ? Math.round(value / unit) / (1 / unit) : 0)));
}

/** Null unless on average they leave less than `threshold` of the variance. The preconditioner must be loaded. */
export function* fitMeans(
  probe: Probe,
  geometry: Geometry,
  sample: Sample,
  plainVariances: Vector,
  threshold: number,
): Work<MeanControls | null> {
  const { dimension, traits } = probe;
  const size = sample.values.columns;
  const isFull =
    size * dimension <= MOST_COEFFICIENTS &&
    (traits.isCoupled ||
      traits.isLogConcave ||
      dimension <= ALWAYS_QUADRATIC ||
      size % dimension !== 0);
  let parts = isFull ? yield* fullParts(probe, geometry, sample) : [pairedPart(probe, sample)];
  const shareLeft = (variances: Vector, of: Vector) =>
    mean(
      Array.from(variances.keys())
        .filter((j) => sample.isHeeded[j])
        .map((j) => variances[j] / of[j]),
    );
  let { weights, variances } = weigh(sample, parts, plainVariances);
  if (parts.length > 2) {
    const linear = weigh(sample, parts.slice(0, 2), plainVariances);
    if (!(shareLeft(variances, linear.variances) < CLEAR_GAIN))
      [{ weights, variances }, parts] = [linear, parts.slice(0, 2)];
  }
  if (!(shareLeft(variances, plainVariances) < threshold)) return null;

  const combined = (j: number, chosen: Part[]) =>
    chosen.reduce(
      (total, part) => accumulate(total, weights[j][parts.indexOf(part)], rowOf(part.rows, j)),
      new Float64Array(chosen[0].rows.columns) as Vector,
    );
  const rows = weights.map((_, j) => plain(combined(j, parts.slice(0, 2))));
  const offsets = parts.map(({ means }) => columnMeans(means));
  const centres = columnMeans(sample.values).map((centre, j) =>
    offsets.reduce((rest, offset, k) => rest - weights[j][k] * offset[j], centre),
  );
  const fields = {
    controlVariates: isFull ? rows : rows.flat(),
    observableCentres: plain(centres),
  };
  const secondOrder = parts[2] && weights.map((_, j) => rounded(combined(j, [parts[2]])));
  return { fields: { ...fields, ...(secondOrder && { secondOrder }) }, variances };
}
