// Compiles small Stan programs, and evaluates them at chosen points.

import { expect } from "vitest";
import { stanModel } from "../../src/stan/index.ts";
import { probeModel } from "./probe.js";

export { probeModel };

export async function compiled(code, data, options) {
  return probeModel(await stanModel(code, data, options));
}

/** A point with no symmetry. */
export function usualPoint(dimension) {
  return Array.from({ length: dimension }, (_, i) => 0.1 + 0.05 * (i % 7) - 0.15 * (i % 3));
}

/** Fourth-order central differences of the log density. */
export function differences(program, x, step = 1e-3) {
  return x.map((value, i) => {
    const [a, b, c, d] = [-2, -1, 1, 2].map(
      (k) => program.at(x.with(i, value + k * step)).logDensity,
    );
    return (a - d + 8 * (c - b)) / (12 * step);
  });
}

/** Each entry is within `tolerance` times the norm of the truth, or of 1 if that is larger. */
export function expectClose(found, truth, tolerance, label = "") {
  expect(found.length, label).toBe(truth.length);
  const allowed = tolerance * Math.max(1, Math.hypot(...truth));
  truth.forEach((value, i) => {
    const message = `${label} entry ${i}: ${found[i]} against ${value}`;
    expect(Math.abs(found[i] - value), message).toBeLessThanOrEqual(allowed);
  });
}
