// Programs with differential equations whose solutions are known.

import { compiled, expectClose } from "./stan.js";

/** A drug passes from the gut into the blood at the rate a, and leaves it at the rate b. */
export const ABSORPTION = `
  vector absorb(real t, vector y, real a, real b) { return [-a * y[1], a * y[1] - b * y[2]]'; }
  array[] real older(real t, array[] real y, array[] real theta, array[] real r, array[] int i) {
    return to_array_1d(absorb(t, to_vector(y), theta[1], theta[2]));
  }
  vector absorbed(real t, vector y, real a, real b) {
    real gut = y[1] * exp(-a * t);
    return [gut, y[2] * exp(-b * t) + a * (y[1] * exp(-b * t) - gut) / (a - b)]';
  }`;

/** A program of `size` free parameters p, with these functions and this model. */
export function overParameters(functions, size, model, rest = "") {
  return compiled(
    `functions { ${functions} } parameters { vector[${size}] p; } model { ${model} } ${rest}`,
  );
}

/** The two programs agree at x in their log densities and gradients. */
export function expectSame(solved, exact, x, tolerance) {
  const [found, truth] = [solved.at(x), exact.at(x)];
  expectClose([found.logDensity], [truth.logDensity], tolerance, "value");
  expectClose(found.gradient, truth.gradient, tolerance, "gradient");
  expectClose([solved.logDensityAt(x)], [truth.logDensity], tolerance, "value alone");
}
