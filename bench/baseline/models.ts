// The built-in fields in pure TypeScript. Each fuses its preconditioner and the norm for the clip.

import type { Model, Plan } from "../../src/index.js";
import { Matrix, squaredNorm } from "./algebra.js";
import type { Chain } from "./chain.js";
import { logistic } from "./logistic.js";
import { allocate, MEMORY, store } from "./memory.js";

const M = MEMORY;

/** Sets a chain's `gradient`, `gain` and `squaredForce`. */
export type Force = (chain: Chain) => void;

/** out = ∇U with no preconditioner. Returns |x|². A pair fuses this into its moves instead. */
export function wellGradient(out: Float64Array, x: Float64Array): number {
  const square = squaredNorm(x);
  const factor = square - 1;
  const last = (x.length - 1) | 0;
  for (let i = 0; i < last; i += 2) {
    out[i] = factor * x[i];
    out[i + 1] = factor * x[i + 1];
  }
  out[last] = factor * x[last];
  return square;
}

function plainWell({ spring = 0 }: Plan): Force {
  return (chain) => {
    const square = wellGradient(chain.gradientView, chain.xView);
    chain.squaredForce = (square - 1 - spring) * (square - 1 - spring) * square;
  };
}

/** ∇U is (|x|² − 1) A x. One pass leaves A x, and the sums that give the rest. */
function scaledWell(plan: Plan): Force {
  const d = plan.dimension | 0;
  const spring = plan.spring ?? 0;
  const centre = Float64Array.from(plan.centre);
  const scale = Float64Array.from(plan.scale as number[]);
  return (chain) => {
    const { x: point, gradient } = chain;
    let xx = 0;
    let gg = 0;
    let gz = 0;
    let zz = 0;
    for (let i = 0; i < d; i++) {
      const z = M[(point + i) | 0];
      const x = centre[i] + scale[i] * z;
      const g = scale[i] * x;
      M[(gradient + i) | 0] = g;
      xx += x * x;
      gg += g * g;
      gz += g * z;
      zz += z * z;
    }
    const gain = xx - 1;
    chain.gain = gain;
    chain.squaredForce = gain * gain * gg - 2 * gain * spring * gz + spring * spring * zz;
  };
}

function lattice([side, ratio, gamma, zeta]: number[], plan: Plan): Force {
  const row = side | 0;
  const plane = row * row;
  const cube = plane * row;
  const coupling = gamma * ratio;
  const cubic = zeta * ratio;
  const linear = 1 - ratio + 6 * coupling;
  const spring = plan.spring ?? 0;
  const centre = Float64Array.from(plan.centre);
  const scale = Float64Array.from(plan.scale as number[]);
  // V8 takes these as constants, and drops the branches on them.
  const isScaled = scale.length > 0;
  const isClipped = plan.clip !== null;
  // A sweep over constant arrays saves more than these copies cost.
  const [z, x, out] = [0, 1, 2].map(() => new Float64Array(cube));
  const sweep = (out: Float64Array, x: Float64Array) => {
    let square = 0;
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
          let slope = (linear + cubic * site * site) * site - coupling * sum;
          if (isScaled) slope *= scale[i];
          out[i] = slope;
          if (isClipped) {
            const remainder = slope - spring * z[i];
            square += remainder * remainder;
          }
          left = site;
          site = right;
        }
      }
    }
    return square;
  };
  return (chain) => {
    if (isScaled || isClipped) z.set(chain.xView);
    if (isScaled) for (let i = 0; i < cube; i++) x[i] = centre[i] + scale[i] * z[i];
    else x.set(chain.xView);
    chain.squaredForce = sweep(out, x);
    chain.gradientView.set(out);
  };
}

/** x = centre + A z, valid until the next call. */
export function modelMap(plan: Plan): (z: number) => number {
  if (plan.scale.length === 0) return (z) => z;
  const d = plan.dimension | 0;
  const x = allocate(d);
  const centre = store(plan.centre);
  if (Array.isArray(plan.scale[0])) {
    const matrix = new Matrix(plan.scale as number[][]);
    return (z) => {
      matrix.apply(x, centre, z);
      return x;
    };
  }
  const scale = store(plan.scale as number[]);
  return (z) => {
    for (let i = 0; i < d; i++) {
      M[(x + i) | 0] = M[(centre + i) | 0] + M[(scale + i) | 0] * M[(z + i) | 0];
    }
    return x;
  };
}

/** The two fields take a diagonal preconditioner at most. */
export function createForce(model: Model, plan: Plan): Force {
  if (plan.lowRank || plan.warps) throw new Error("The baseline takes no stretches or warps.");
  if (model.kind === "logistic") return logistic(model.data, plan);
  if (Array.isArray(plan.scale[0])) throw new Error("The baseline's fields take no full matrix.");
  if (model.kind !== "double-well") return lattice(model.data.flat(), plan);
  return plan.scale.length === 0 ? plainWell(plan) : scaledWell(plan);
}
