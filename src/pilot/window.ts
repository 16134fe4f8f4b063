// One window of adaptation: a few lone chains, and the frame that their draws suggest.
//
// The suggested covariance is the geometric mean of Cov(z) and Cov(∇U)⁻¹. On a Gaussian that is
// exact for any draws that span the space, however far from equilibrium they are.

import {
  addToDiagonal,
  cholesky,
  diagonalOf,
  invertLower,
  multiply,
  rootOfGram,
  transpose,
  type Matrix,
} from "../math/matrix.js";
import { Covariance, Moments } from "../math/moments.js";
import { accumulate, clamp, largest, mean, type Vector } from "../math/vector.js";
import type { Work } from "../work.js";
import type { Probe } from "./probe.js";

export interface Window {
  /** Where each chain ended, and where each was halfway. */
  ends: Vector[];
  halfways: Vector[];
  mean: Vector;
  /** Within a chain, and of the chains' means. */
  variance: Vector;
  varianceBetween: Vector;
  gradientVariance: Vector;
  covariance?: { position: Matrix; gradient: Matrix };
  /** The highest mean of |v|² a coordinate over a chain's second half. */
  temperature: number;
}

/** Null if a chain fails. */
export function* runWindow(
  probe: Probe,
  starts: Vector[],
  draws: number,
  isFull: boolean,
): Work<Window | null> {
  const { dimension } = probe;
  const [position, gradient] = [0, 1].map(() => new Covariance(dimension, dimension, isFull));
  const means = new Moments(dimension);
  const [variance, gradientVariance] = [0, 1].map(() => new Float64Array(dimension));
  const ends: Vector[] = [];
  const halfways: Vector[] = [];
  let temperature = 0;
  for (const start of starts) {
    const [positions, gradients] = [0, 1].map(() => new Moments(dimension));
    const temperatures: number[] = [];
    const end = yield* probe.walk(start, draws, (draw) => {
      positions.add(draw.z);
      gradients.add(draw.gradient);
      if (positions.count === draws >> 1) halfways.push(draw.z.slice());
      if (positions.count > draws >> 1) temperatures.push(draw.temperature);
      if (!isFull) return;
      position.add(positions, positions);
      gradient.add(gradients, gradients);
    });
    if (!end) return null;
    ends.push(end);
    means.add(positions.mean);
    accumulate(variance, 1 / starts.length, positions.variance());
    accumulate(gradientVariance, 1 / starts.length, gradients.variance());
    temperature = Math.max(temperature, mean(temperatures));
  }
  return {
    ends,
    halfways,
    mean: means.mean,
    variance,
    varianceBetween: means.variance(),
    gradientVariance,
    covariance: isFull ? { position: position.value(), gradient: gradient.value() } : undefined,
    temperature,
  };
}

export function diagonalScale({ variance, gradientVariance }: Window): Vector {
  return variance.map((value, i) => clamp((value / gradientVariance[i]) ** 0.25 || 1, 1e-3, 30));
}

function ridgedCholesky(a: Matrix): Matrix | null {
  return cholesky(addToDiagonal(a, 1e-9 * largest(diagonalOf(a))));
}

/**
 * The Cholesky factor of the M with M G M = P, for the covariances P of z and G of ∇U.
 * With G = L Lᵀ, M = L⁻ᵀ (Lᵀ P L)^½ L⁻¹.
 */
export function denseScale({ covariance }: Window): Matrix | null {
  const position = covariance && ridgedCholesky(covariance.position);
  const gradient = covariance && ridgedCholesky(covariance.gradient);
  if (!position || !gradient) return null;
  const root = rootOfGram(multiply(transpose(position), gradient));
  const inverse = invertLower(gradient);
  return cholesky(multiply(transpose(inverse), multiply(root, inverse)));
}
