// The standard normal distribution, to about seven digits, for placing and reading histograms.

import { exp, log } from "./elementary.js";

/** Φ(x), from a series near 0 and a continued fraction in the tails. */
export function normalBelow(x: number): number {
  const density = exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);
  if (Math.abs(x) > 3) {
    let fraction = Math.abs(x);
    for (let k = 30; k > 0; k--) fraction = Math.abs(x) + k / fraction;
    return x < 0 ? density / fraction : 1 - density / fraction;
  }
  let total = 0;
  for (let k = 1, term = x; k < 80; term *= (x * x) / (k += 2)) total += term;
  return 0.5 + density * total;
}

/** Φ⁻¹(p), by Newton's method on log Φ, which is concave and so cannot overshoot twice. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  let x = -Math.sqrt(-2 * log(2 * p));
  for (let round = 0; round < 6; round++) {
    const below = normalBelow(x);
    x -= log(below / p) * below * Math.sqrt(2 * Math.PI) * exp(0.5 * x * x);
  }
  return x;
}
