// Densities, draws and comparisons for the tests of the pilot's parts.

import { stack } from "../../src/math/algebra.ts";
import { defineModel } from "../../src/index.ts";
import { Probe } from "../../src/pilot/probe/probe.ts";
import { random } from "./random.js";
import { expectClose } from "./stan.js";

export const vector = (...values) => Float64Array.from(values);
export const filled = (length, value) => new Float64Array(length).fill(value);
export const tableOf = (rows) => stack(rows, rows[0].length);

/** As expectClose, for numbers, typed arrays and lists of either. */
export function expectNear(found, truth, tolerance = 1e-12) {
  const flat = (value) => (typeof value === "number" ? [value] : Array.from(value).flatMap(flat));
  expectClose(flat(found), flat(truth), tolerance);
}

/** A function that gives so many standard normal numbers, by Box and Muller's method. */
export function normals(seed) {
  const uniform = random(seed);
  const draw = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return (length) => Float64Array.from({ length }, draw);
}

/** A probe of the density exp(−U), from ∇U and optionally U, in the model's own coordinates. */
export function probeOf({ dimension, gradient, potential, observable = "position", ...more }) {
  const model = defineModel({
    dimension,
    gradLogDensity: (x, out) => gradient(x).forEach((slope, i) => (out[i] = -slope)),
    logDensity: potential && ((x) => -potential(x)),
    ...more,
  });
  const probe = new Probe(model, [observable], 1);
  probe.loadTransform();
  return probe;
}

/** Independent Gaussian coordinates, for `probeOf`. */
export function independent(means, sds) {
  return {
    dimension: means.length,
    gradient: (x) => means.map((mean, i) => (x[i] - mean) / sds[i] ** 2),
    potential: (x) =>
      means.reduce((total, mean, i) => total + ((x[i] - mean) / sds[i]) ** 2 / 2, 0),
  };
}

export const standard = (dimension) => independent(filled(dimension, 0), filled(dimension, 1));
export const unitPreconditioner = (size) => ({ centre: filled(size, 0), scale: filled(size, 1) });
