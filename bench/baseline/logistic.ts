// The logistic regression's gradient in pure TypeScript, with the preconditioner folded in.
//
// Three passes over panels of eight rows beat one fused loop over rows, by two and a half times.
// Each pass is a closure, so that V8 takes its arrays as constants.

import type { Plan } from "../../src/index.js";
import { Matrix } from "./algebra.js";
import { MEMORY, store } from "./memory.js";
import type { Force } from "./models.js";

const M = MEMORY;
const POWERS = Float64Array.from({ length: 2048 }, (_, i) => 2 ** (i - 1024));

/** In place, by the library's Padé form, which is much faster than Math.exp. */
function sigmoidsOf(values: Float64Array): () => void {
  return () => {
    for (let i = 0, n = values.length | 0; i < n; i++) {
      let t = values[i];
      if (t > 690) t = 690;
      else if (t < -690) t = -690;
      const index = (t * Math.LOG2E + 1024.5) | 0;
      const k = index - 1024;
      const r = t - k * 0.6931471803691238 - k * 1.9082149292705877e-10;
      const r2 = r * r;
      const even = 665280 + r2 * (75600 + r2 * (840 + r2));
      const odd = r * (332640 + r2 * (10080 + r2 * 42));
      const numerator = POWERS[index & 2047] * (even + odd);
      values[i] = numerator / (numerator + (even - odd));
    }
  };
}

/** The same to single precision, where the library's is. Float32Array itself gains nothing here. */
function roughSigmoidsOf(values: Float64Array): () => void {
  return () => {
    for (let i = 0, n = values.length | 0; i < n; i++) {
      let t = values[i];
      if (t > 690) t = 690;
      else if (t < -690) t = -690;
      const index = (t * Math.LOG2E + 1024.5) | 0;
      const r = t - (index - 1024) * Math.LN2;
      const even = 10 + r * r;
      const odd = r * (5 + r * r * (1 / 12));
      const numerator = POWERS[index & 2047] * (even + odd);
      values[i] = numerator / (numerator + (even - odd));
    }
  };
}

/** A as rows, whatever form the plan has it in. */
function scaleRows({ scale, dimension }: Plan): number[][] {
  if (Array.isArray(scale[0])) return scale as number[][];
  const entry = (i: number, j: number) => (i === j ? ((scale[i] as number) ?? 1) : 0);
  return Array.from({ length: dimension }, (_, i) =>
    Array.from({ length: dimension }, (_, j) => entry(i, j)),
  );
}

/** Eight rows at a time, so that each coefficient is loaded and each sum stored once for eight. */
export function logistic([x, y, factor]: number[][], plan: Plan): Force {
  const spring = plan.spring ?? 0;
  const d = plan.dimension | 0;
  const a = scaleRows(plan);
  const fold = (matrix: number[], i: number) => {
    const row = matrix.slice(i * d, i * d + d);
    const times = (column: (k: number) => number) => row.reduce((s, v, k) => s + v * column(k), 0);
    return {
      row: row.map((_, j) => times((k) => a[k][j])),
      at0: times((k) => plan.centre[k] ?? 0),
    };
  };
  const rows = (y.length + 7) & ~7;
  const panels = new Float64Array(rows * d);
  const offsets = new Float64Array(rows);
  y.forEach((response, i) => {
    const { row, at0 } = fold(x, i);
    offsets[i] = (1 - 2 * response) * at0;
    row.forEach(
      (value, j) => (panels[(i & ~7) * d + 8 * j + (i & 7)] = (1 - 2 * response) * value),
    );
  });
  const precision = a.map((row) => row.map(() => 0));
  const pull = new Float64Array(d);
  for (let i = 0; i < d; i++) {
    const { row, at0 } = fold(factor, i);
    row.forEach((value, j) => {
      pull[j] += at0 * value;
      row.forEach((other, k) => (precision[j][k] += value * other));
    });
  }
  const prior = new Matrix(precision);
  const priorOffset = store(pull);
  const logits = new Float64Array(rows);
  const sigmoids = sigmoidsOf(logits);
  const roughSigmoids = roughSigmoidsOf(logits);
  const point = new Float64Array(d);
  const sums = new Float64Array(d);

  const fillLogits = () => {
    for (let i = 0, at = 0; i < rows; i += 8) {
      let t0 = offsets[i];
      let t1 = offsets[i + 1];
      let t2 = offsets[i + 2];
      let t3 = offsets[i + 3];
      let t4 = offsets[i + 4];
      let t5 = offsets[i + 5];
      let t6 = offsets[i + 6];
      let t7 = offsets[i + 7];
      for (let j = 0; j < d; j++, at = (at + 8) | 0) {
        const b = point[j];
        t0 += b * panels[at];
        t1 += b * panels[(at + 1) | 0];
        t2 += b * panels[(at + 2) | 0];
        t3 += b * panels[(at + 3) | 0];
        t4 += b * panels[(at + 4) | 0];
        t5 += b * panels[(at + 5) | 0];
        t6 += b * panels[(at + 6) | 0];
        t7 += b * panels[(at + 7) | 0];
      }
      logits[i] = t0;
      logits[i + 1] = t1;
      logits[i + 2] = t2;
      logits[i + 3] = t3;
      logits[i + 4] = t4;
      logits[i + 5] = t5;
      logits[i + 6] = t6;
      logits[i + 7] = t7;
    }
  };
  const addWeightedRows = () => {
    for (let i = 0, at = 0; i < rows; i += 8) {
      const w0 = logits[i];
      const w1 = logits[i + 1];
      const w2 = logits[i + 2];
      const w3 = logits[i + 3];
      const w4 = logits[i + 4];
      const w5 = logits[i + 5];
      const w6 = logits[i + 6];
      const w7 = logits[i + 7];
      for (let j = 0; j < d; j++, at = (at + 8) | 0) {
        const first = w0 * panels[at] + w1 * panels[(at + 1) | 0];
        const second = w2 * panels[(at + 2) | 0] + w3 * panels[(at + 3) | 0];
        const third = w4 * panels[(at + 4) | 0] + w5 * panels[(at + 5) | 0];
        const fourth = w6 * panels[(at + 6) | 0] + w7 * panels[(at + 7) | 0];
        sums[j] += first + second + (third + fourth);
      }
    }
  };
  return (chain) => {
    const { x: z, gradient } = chain;
    prior.apply(gradient, priorOffset, z);
    for (let j = 0; j < d; j++) {
      point[j] = M[(z + j) | 0];
      sums[j] = M[(gradient + j) | 0];
    }
    fillLogits();
    if (chain.isRough) roughSigmoids();
    else sigmoids();
    addWeightedRows();
    let square = 0;
    for (let j = 0; j < d; j++) {
      M[(gradient + j) | 0] = sums[j];
      const remainder = sums[j] - spring * point[j];
      square += remainder * remainder;
    }
    chain.squaredForce = square;
  };
}
