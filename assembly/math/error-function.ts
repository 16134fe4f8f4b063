// The error function, and the standard normal's distribution function Φ and its inverse.

import { logPhi } from "./log-phi";
import { LOG_ROOT_TWO_PI, logOneMinusExp } from "./log-space";

const ROOT_PI: f64 = 1.772453850905516;
const ROOT_TWO_PI: f64 = 2.5066282746310007;

/** Chebyshev's interpolant of (1 + 2x) e^(x²) erfc x in t = (x − 4)/(x + 4), from t²³ down to 1. */
const FIT = memory.data<f64>(
  [
    9.655408225482863e-10, 1.5712153638319064e-9, -1.2544825403855518e-8, -1.6357383982124768e-8,
    1.0683442926744586e-7, 7.111912428010423e-8, -8.218020654813044e-7, 2.980596055322769e-7,
    5.707239573693257e-6, -1.1225140354449658e-5, -2.439811794207995e-5, 0.0001506231178516207,
    -0.00019925700412184815, -0.0007577737141838885, 0.005031970032548695, -0.01619773397992426,
    0.0371675155318432, -0.06633036582050367, 0.09373283499865172, -0.10103906603585294,
    0.0680970542546862, 0.015379652102610162, -0.1396211168405625, 1.2329951186255526,
  ],
  16,
);

/** e^(x²) erfc x, for x of 0 or more. The odd and the even powers are the two lanes. */
function scaledErfc(x: f64): f64 {
  const t = 1 - 8 / (x + 4);
  const square = f64x2.splat(t * t);
  let sums = v128.load(FIT);
  for (let at: usize = 16; at < 24 * 8; at += 16) {
    sums = f64x2.add(f64x2.mul(sums, square), v128.load(FIT + at));
  }
  return (f64x2.extract_lane(sums, 0) * t + f64x2.extract_lane(sums, 1)) / (1 + 2 * x);
}

export function erf(x: f64): f64 {
  if (!(abs(x) < 0.5)) return copysign(1 - erfc(abs(x)), x);
  let total: f64 = 1;
  for (let n: f64 = 12; n > 0; n -= 1) total = 1 + (total * x * x) / (n + 0.5);
  return (2 / ROOT_PI) * x * Math.exp(-x * x) * total;
}

export function erfc(x: f64): f64 {
  if (abs(x) < 0.5) return 1 - erf(x);
  const tail = scaledErfc(abs(x)) * Math.exp(-x * x);
  return x < 0 ? 2 - tail : tail;
}

/** 1 − Φ(z) */
export function normalTail(z: f64): f64 {
  return 0.5 * erfc(z * Math.SQRT1_2);
}

/** log(Φ(z) / φ(z)), less a constant. */
function logMills(z: f64): f64 {
  return z < 0 ? Math.log(0.5 * scaledErfc(-z * Math.SQRT1_2)) : logPhi(z) + 0.5 * z * z;
}

/** How the logarithm of Φ/φ changes from z down to z − s, without the squares that cancel. */
export function logMillsDrop(z: f64, s: f64): f64 {
  if (z < -1e4) return -Math.log1p(-s / z) * (1 - 2 / (z * (z - s)));
  if (z < s) return logMills(z - s) - logMills(z);
  return logPhi(z - s) - logPhi(z) + s * (0.5 * s - z);
}

/** Φ⁻¹(½ + gap), for a gap of at most ¼, by Halley's method. */
function centralQuantile(gap: f64): f64 {
  let z = gap * ROOT_TWO_PI;
  for (let step = 0; step < 3; step++) {
    const move = (0.5 * erf(z * Math.SQRT1_2) - gap) * ROOT_TWO_PI * Math.exp(0.5 * z * z);
    z -= move / (1 + 0.5 * z * move);
  }
  return z;
}

/**
 * Φ⁻¹(e^logP), by Newton's method, which converges because log Φ is concave. Stored runs rest on the
 * bits of the normal draws that this gives, so it has a log Φ of its own.
 */
export function inverseLogPhi(logP: f64): f64 {
  if (abs(logP + Math.LN2) < 0.4) return centralQuantile(0.5 * Math.expm1(logP + Math.LN2));
  if (logP > -Math.LN2) return -inverseLogPhi(logOneMinusExp(logP));
  if (logP == -Infinity) return logP;
  let z = -sqrt(max(0.2, -2 * (logP + LOG_ROOT_TWO_PI) - Math.log(-2 * logP)));
  for (let step = 0; step < 20; step++) {
    const scaled = 0.5 * scaledErfc(-z * Math.SQRT1_2);
    const move = (Math.log(scaled) - 0.5 * z * z - logP) / (1 / (ROOT_TWO_PI * scaled));
    z -= move;
    if (!(abs(move) > 1e-9 * abs(z))) break;
  }
  return z;
}

export function inversePhi(p: f64): f64 {
  if (abs(p - 0.5) <= 0.25) return centralQuantile(p - 0.5);
  return p > 0.5 ? -inverseLogPhi(Math.log(1 - p)) : inverseLogPhi(Math.log(p));
}
