// The three built-in gradients in pure TypeScript, behind a plan's preconditioner.

import type { Model, Plan } from "../../src/index.js";

export type Gradient = (out: Float64Array, z: Float64Array) => void;

export function squaredNorm(x: Float64Array): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = 0;
  for (const end = x.length & ~3; i < end; i += 4) {
    a += x[i] * x[i];
    b += x[i + 1] * x[i + 1];
    c += x[i + 2] * x[i + 2];
    d += x[i + 3] * x[i + 3];
  }
  for (; i < x.length; i++) a += x[i] * x[i];
  return a + b + c + d;
}

const doubleWell: Gradient = (out, x) => {
  const factor = squaredNorm(x) - 1;
  const last = (x.length - 1) | 0;
  for (let i = 0; i < last; i += 2) {
    out[i] = factor * x[i];
    out[i + 1] = factor * x[i + 1];
  }
  out[last] = factor * x[last];
};

function lattice([side, ratio, gamma, zeta]: number[]): Gradient {
  const row = side | 0;
  const plane = row * row;
  const cube = plane * row;
  const coupling = gamma * ratio;
  const cubic = zeta * ratio;
  const linear = 1 - ratio + 6 * coupling;
  return (out, x) => {
    for (let p = 0; p < cube; p += plane) {
      const above = p + plane === cube ? -p : plane;
      const below = p === 0 ? cube - plane : -plane;
      for (let r = 0; r < plane; r += row) {
        const ahead = r + row === plane ? -r : row;
        const behind = r === 0 ? plane - row : -row;
        const first = p + r;
        const last = first + row - 1;
        let left = x[last];
        let site = x[first];
        for (let i = first; i <= last; i++) {
          const right = x[i === last ? first : i + 1];
          const sum = x[i + ahead] + x[i + behind] + (x[i + above] + x[i + below]) + (left + right);
          out[i] = (linear + cubic * site * site) * site - coupling * sum;
          left = site;
          site = right;
        }
      }
    }
  };
}

const POWERS = Float64Array.from({ length: 2048 }, (_, i) => 2 ** (i - 1024));

/** The library's Padé form, which is much faster than Math.exp. */
function sigmoidsInPlace(values: Float64Array): void {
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
function logistic([x, y, prior]: number[][], plan: Plan): Gradient {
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
  const precision = new Float64Array(d * d);
  const pull = new Float64Array(d);
  for (let i = 0; i < d; i++) {
    const { row, at0 } = fold(prior, i);
    row.forEach((value, j) => {
      pull[j] += at0 * value;
      row.forEach((other, k) => (precision[j * d + k] += value * other));
    });
  }
  const logits = new Float64Array(rows);

  const fillLogits = (z: Float64Array) => {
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
        const b = z[j];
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
  const addWeightedRows = (out: Float64Array) => {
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
        out[j] += first + second + (third + fourth);
      }
    }
  };
  return (out, z) => {
    affine(out, pull, precision, z);
    fillLogits(z);
    sigmoidsInPlace(logits);
    addWeightedRows(out);
  };
}

/** out = offset + matrix x, for a row-major matrix. */
export function affine(
  out: Float64Array,
  offset: Float64Array,
  matrix: Float64Array,
  x: Float64Array,
): void {
  for (let i = 0, at = 0; i < out.length; i++) {
    let sum = offset[i];
    for (let j = 0; j < x.length; j++) sum += matrix[at++] * x[j];
    out[i] = sum;
  }
}

/** x = centre + A z, for an A that is absent, diagonal or lower triangular. */
export function modelMap(plan: Plan): (z: Float64Array) => Float64Array {
  const d = plan.dimension;
  const x = new Float64Array(d);
  const centre = Float64Array.from(plan.centre);
  const scale = Float64Array.from(plan.scale.flat());
  if (scale.length === 0) return (z) => z;
  if (scale.length === d) {
    return (z) => {
      for (let i = 0; i < d; i++) x[i] = centre[i] + scale[i] * z[i];
      return x;
    };
  }
  return (z) => {
    for (let i = 0; i < d; i++) {
      let sum = centre[i];
      for (let j = 0; j <= i; j++) sum += scale[i * d + j] * z[j];
      x[i] = sum;
    }
    return x;
  };
}

/** ∇U in z. The two fields take a diagonal preconditioner at most. */
export function createGradient(model: Model, plan: Plan): Gradient {
  if (model.kind === "logistic") return logistic(model.data, plan);
  if (Array.isArray(plan.scale[0])) throw new Error("The baseline's fields take no full matrix.");
  const plain = model.kind === "double-well" ? doubleWell : lattice(model.data.flat());
  if (plan.scale.length === 0) return plain;
  const toModel = modelMap(plan);
  const scale = Float64Array.from(plan.scale as number[]);
  return (out, z) => {
    plain(out, toModel(z));
    for (let i = 0, n = scale.length | 0; i < n; i++) out[i] *= scale[i];
  };
}
