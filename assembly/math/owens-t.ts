// Owen's T(h, a), the integral of exp(−h²(1 + x²)/2) / (2π(1 + x²)) over x from 0 to a, and the
// skew normal's distribution function, which is Φ(z) − 2T(z, α).

import { erf, normalTail } from "./error-function";
import { logPhi } from "./log-phi";
import { LOG_ROOT_TWO_PI } from "./log-space";
import { integrate, NEGLIGIBLE_FALL } from "./quadrature";

/** The integrand at start + x, without its constants and the height of its exponential at start. */
function integrand(x: f64, h: f64, start: f64): f64 {
  return Math.exp(-h * h * x * (start + 0.5 * x)) / (1 + (start + x) * (start + x));
}

/** The length from `start` on which the integrand counts. */
function reach(h: f64, start: f64): f64 {
  const spread = (2 * NEGLIGIBLE_FALL) / (h * h);
  return h == 0 ? Infinity : spread / (start + sqrt(start * start + spread));
}

export function owensT(h: f64, a: f64): f64 {
  if (a < 0) return -owensT(h, -a);
  h = abs(h);
  if (h == 0) return Math.atan(a) / (2 * Math.PI);
  if (h == Infinity) return isNaN(a) ? a : 0;
  if (a > 1) {
    const near = normalTail(h);
    const far = normalTail(a * h);
    return 0.5 * (near + far) - near * far - owensT(a * h, 1 / a);
  }
  const length = a * h > 1 ? min(a, reach(h, 0)) : a;
  return (Math.exp(-0.5 * h * h) * integrate(integrand, length, h, 0)) / (2 * Math.PI);
}

/** The log of the distribution function at −h, for h ≥ 0: twice the integral from a to ∞. */
function logLowerTail(h: f64, a: f64): f64 {
  if (a * h > 2) {
    const area = integrate(integrand, reach(h, a), h, a);
    return Math.log(area / Math.PI) - 0.5 * h * h * (1 + a * a);
  }
  if (a > 1) {
    return Math.log(2 * owensT(a * h, 1 / a) - normalTail(a * h) * erf(h * Math.SQRT1_2));
  }
  if (h < 20) return Math.log(normalTail(h) - 2 * owensT(h, a));
  // Both terms may underflow here, so T is taken as a share of Φ.
  const whole = logPhi(-h);
  const area = copysign(integrate(integrand, min(abs(a), reach(h, 0)), h, 0), a);
  return whole + Math.log1p(-2 * area * Math.exp(-0.5 * h * h - 2 * LOG_ROOT_TWO_PI - whole));
}

export function logSkewNormalCdf(z: f64, alpha: f64): f64 {
  if (abs(z) == Infinity) return min(z, 0);
  if (z <= 0) return logLowerTail(-z, alpha);
  const rest = Math.exp(logLowerTail(z, -alpha));
  if (rest < 0.5) return Math.log1p(-rest);
  return Math.log(erf(z * Math.SQRT1_2) + Math.exp(logLowerTail(z, alpha)));
}
