// The Bessel functions J and Y, of whole order.

import { MOST_TERMS } from "./log-space";

const EULER_GAMMA: f64 = 0.5772156649015329;
/** From here on, Hankel's expansion of orders 0 and 1 reaches full precision. */
const FAR: f64 = 25;

function hankel(order: f64, x: f64, isSecondKind: bool): f64 {
  let even: f64 = 0;
  let odd: f64 = 0;
  let term: f64 = 1;
  for (let k: f64 = 1; k < 24; k += 2) {
    even += term;
    term *= (4 * order * order - (2 * k - 1) * (2 * k - 1)) / (8 * k * x);
    odd += term;
    term *= ((2 * k + 1) * (2 * k + 1) - 4 * order * order) / (8 * (k + 1) * x);
  }
  // The phase is x less this angle. Subtracting it from a large x would lose digits.
  const angle = (0.5 * order + (isSecondKind ? 0.75 : 0.25)) * Math.PI;
  const cosine = Math.cos(x) * Math.cos(angle) + Math.sin(x) * Math.sin(angle);
  const sine = Math.sin(x) * Math.cos(angle) - Math.cos(x) * Math.sin(angle);
  return sqrt(2 / (Math.PI * x)) * (even * cosine - odd * sine);
}

/** The recurrence in the order, from the values at orders 0 and 1. */
function climb(order: f64, x: f64, value: f64, next: f64): f64 {
  if (order == 0) return value;
  for (let k: f64 = 1; k < order && isFinite(next); k += 1) {
    const after = ((2 * k) / x) * next - value;
    value = next;
    next = after;
  }
  return next;
}

/** Miller's method, on the ratios Jₖ / Jₖ₋₁, scaled so that J₀ + 2J₂ + 2J₄ + … is 1. */
function descend(order: f64, x: f64): f64 {
  const top = max(order, x);
  let ratio: f64 = 0;
  let evens: f64 = 0;
  let product: f64 = 1;
  for (let k = <i32>(top + 20 + 6 * sqrt(top)); k > 0; k--) {
    const gap = 2 * k - x * ratio;
    ratio = x / (gap == 0 ? 1e-100 : gap);
    evens = ratio * (evens + (k & 1 ? 0 : 2));
    if (k <= order) product *= ratio;
  }
  return product / (1 + evens);
}

/** (−1)ⁿ */
export function parity(n: f64): f64 {
  return n % 2 == 0 ? 1 : -1;
}

export function besselJ(order: f64, x: f64): f64 {
  if (!(abs(order) < MOST_TERMS) || isNaN(x)) return NaN;
  if (order < 0) return parity(order) * besselJ(-order, x);
  if (x < 0) return parity(order) * besselJ(order, -x);
  if (x == Infinity) return 0;
  if (x < FAR || x < order) return descend(order, x);
  return climb(order, x, hankel(0, x, false), hankel(1, x, false));
}

export function besselY(order: f64, x: f64): f64 {
  if (!(abs(order) < MOST_TERMS && x > 0)) return NaN;
  if (order < 0) return parity(order) * besselY(-order, x);
  if (x == Infinity) return 0;
  if (x >= FAR) return climb(order, x, hankel(0, x, true), hankel(1, x, true));
  // Neumann's series for Y₀, and its derivative for Y₁.
  const logarithm = Math.log(0.5 * x) + EULER_GAMMA;
  let odd = descend(1, x);
  let zeroth = logarithm * descend(0, x);
  let first = logarithm * odd - descend(0, x) / x;
  for (let k: f64 = 1; k < x + 10; k += 1) {
    const nextOdd = descend(2 * k + 1, x);
    zeroth -= (2 * parity(k) * descend(2 * k, x)) / k;
    first += (parity(k) * (odd - nextOdd)) / k;
    odd = nextOdd;
  }
  return climb(order, x, (2 / Math.PI) * zeroth, (2 / Math.PI) * first);
}
