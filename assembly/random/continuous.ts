// Normal, gamma and von Mises draws. Each gives NaN at once for an argument out of range, since a
// tape computes the branches that are not taken too.

import { inversePhi } from "../math/error-function";
import { logVonMisesArc } from "../math/von-mises";
import { singleNormal } from "./normal";
import { Source } from "./source";

export function drawNormal(source: Source): f64 {
  return source.isSequence ? inversePhi(source.uniform()) : singleNormal(source);
}

/** The logarithm of a gamma variable, which for a small shape would underflow. By Marsaglia and Tsang. */
export function drawLogGamma(source: Source, shape: f64): f64 {
  if (!(shape >= 0 && shape < Infinity)) return NaN;
  if (shape < 1) return drawLogGamma(source, shape + 1) - source.exponential() / shape;
  const centre = shape - 1.0 / 3;
  while (source.isSequence) {
    const z = drawNormal(source);
    const root = 1 + z / sqrt(9 * centre);
    const logCube = 3 * Math.log(root);
    const logChance = 0.5 * z * z + centre * (1 - root * root * root + logCube);
    if (-source.exponential() < logChance) return Math.log(centre) + logCube;
  }
  // The same test, behind a squeeze, and with no terms that cancel when the shape is huge.
  while (true) {
    const z = drawNormal(source);
    const step = z / (3 * sqrt(centre));
    if (step <= -1) continue;
    const u = source.uniform();
    const isTaken =
      u < 1 - 0.0331 * (z * z) * (z * z) ||
      Math.log(u) <
        0.5 * z * z + centre * (3 * (Math.log1p(step) - step) - step * step * (3 + step));
    if (isTaken) return Math.log(centre * (1 + step) * (1 + step) * (1 + step));
  }
}

export function drawBeta(source: Source, alpha: f64, beta: f64): f64 {
  const first = drawLogGamma(source, alpha);
  return 1 / (1 + Math.exp(drawLogGamma(source, beta) - first));
}

function bisectVonMises(kappa: f64, logChance: f64): f64 {
  let angle = 0.0;
  for (let step = Math.PI / 2; step > 1e-12; step /= 2) {
    angle += logVonMisesArc(-Math.PI, angle, kappa, false) < logChance ? step : -step;
  }
  return angle;
}

/**
 * An angle within π of 0. Its density exp(−2κ sin²(θ/2)) lies under 1 and under exp(−2κ θ²/π²), and
 * one of those accepts more than three proposals in five at any κ.
 */
export function drawVonMises(source: Source, kappa: f64): f64 {
  if (!(kappa >= 0 && kappa < Infinity)) return NaN;
  if (source.isSequence) return bisectVonMises(kappa, -source.exponential());
  const isFlat = kappa < 0.4;
  const root = sqrt(kappa);
  while (true) {
    const z = isFlat ? 0 : drawNormal(source);
    const angle = Math.PI * (isFlat ? 2 * source.uniform() - 1 : (0.5 * z) / root);
    const fall = root * Math.sin(0.5 * angle);
    if (abs(angle) < Math.PI && source.exponential() > 2 * fall * fall - 0.5 * z * z) return angle;
  }
}
