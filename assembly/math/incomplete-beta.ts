// The regularised incomplete beta function Iₓ(a, b), on the log scale. x is given by its logit u,
// which keeps both x and 1 − x accurate: the complement is the same function of (b, a, −u).

import { extendFraction, fraction, fractionLogSlope, startFraction } from "./fraction";
import { digammaRise } from "./gamma";
import { logBeta, logGammaKernel, logOneMinusExp, logSigmoid, MOST_TERMS } from "./log-space";

/** log(xᵃ (1 − x)ᵇ / B(a, b)), which is the log of the slope of I in u. */
export function logBetaKernel(a: f64, b: f64, u: f64): f64 {
  const whole = a + b;
  const logWhole = Math.log(whole);
  const logX = logSigmoid(u);
  const logRest = logSigmoid(-u);
  if (min(a, b) < 15) return a * logX + b * logRest - logBeta(a, b);
  return (
    logGammaKernel(a, whole * Math.exp(logX), logWhole + logX) +
    logGammaKernel(b, whole * Math.exp(logRest), logWhole + logRest) -
    logGammaKernel(whole, whole, logWhole)
  );
}

/**
 * log I by its fraction, which is quick below the mean. (da, db) is the way that slopes go. Each
 * level is two of the usual fraction's, so that 1 − x enters whole: a huge a leaves x next to 1.
 */
function lowerTail(a: f64, b: f64, u: f64, da: f64, db: f64): f64 {
  const x = 1 / (1 + Math.exp(-u));
  const rest = 1 / (1 + Math.exp(u));
  const lead = a * rest - b * x + 1;
  const leadSlope = da * rest - db * x;
  startFraction(lead / (a + 1), (leadSlope - (da * lead) / (a + 1)) / (a + 1));
  for (let m: f64 = 1; m < MOST_TERMS; m += 1) {
    const before = 1 / (a + (2 * m - 1));
    const after = 1 / (a + (2 * m + 1));
    const step = m * (b - m) * x * before;
    const stepSlope = (db * m * x - da * step) * before;
    // The first level is divided by a, as the whole fraction is.
    const low = m == 1 ? before : (a + (m - 1)) * before;
    const lowSlope = da * (m == 1 ? -before : m * before) * before;
    const wide = (a + b + (m - 1)) * x;
    const top = step * low * wide;
    const topSlope = (stepSlope * low + step * lowSlope) * wide + step * low * (da + db) * x;
    const share = (a + m) * after;
    const reach = lead + m * (1 + rest);
    const bottomSlope = stepSlope + share * leadSlope + da * (m + 1) * after * after * reach;
    if (extendFraction(top, topSlope, m + step + share * reach, bottomSlope)) continue;
    return logBetaKernel(a, b, u) - Math.log(a * fraction);
  }
  return NaN;
}

/** The slope of the last `lowerTail`. */
function lowerTailSlope(a: f64, b: f64, u: f64, isInA: bool): f64 {
  const own = isInA
    ? logSigmoid(u) + digammaRise(a, b) - 1 / a
    : logSigmoid(-u) + digammaRise(b, a);
  return own - fractionLogSlope;
}

function isValid(a: f64, b: f64, u: f64): bool {
  return a > 0 && b > 0 && isFinite(a + b) && !isNaN(u);
}

function isLow(a: f64, b: f64, u: f64): bool {
  return Math.exp(u) * (b + 1) < a + 1;
}

export function logIncompleteBeta(a: f64, b: f64, u: f64): f64 {
  // A shape of 0 puts all the mass at its end.
  if (min(a, b) == 0 && a != b && !isNaN(u)) return a == 0 ? 0 : -Infinity;
  if (!isValid(a, b, u)) return NaN;
  if (!isFinite(u)) return min(u, 0);
  return isLow(a, b, u) ? lowerTail(a, b, u, 0, 0) : logOneMinusExp(lowerTail(b, a, -u, 0, 0));
}

/** The slope of log I in a, or else in b. */
export function logIncompleteBetaSlope(a: f64, b: f64, u: f64, isInA: bool): f64 {
  if (!isValid(a, b, u)) return NaN;
  if (!isFinite(u)) return 0;
  const da: f64 = isInA ? 1 : 0;
  const db = 1 - da;
  if (isLow(a, b, u))
    return isNaN(lowerTail(a, b, u, da, db)) ? NaN : lowerTailSlope(a, b, u, isInA);
  const odds = Math.expm1(-lowerTail(b, a, -u, db, da));
  return -lowerTailSlope(b, a, -u, !isInA) / odds;
}

/** The u at which I is p, by Newton's method, which converges because log I is concave in u. */
export function betaQuantileLogit(a: f64, b: f64, p: f64): f64 {
  if (p > 0.5) return -betaQuantileLogit(b, a, 1 - p);
  const logP = Math.log(p);
  if (!isFinite(logP)) return logP;
  let u = Math.log(a / b);
  for (let step = 0; step < 200; step++) {
    const value = logIncompleteBeta(a, b, u);
    const move = (value - logP) * Math.exp(value - logBetaKernel(a, b, u));
    u -= move;
    if (!(abs(value - logP) > 1e-9)) return u;
  }
  return NaN;
}
