// log B(a, b), without the cancellation of three large values of log Γ.

import { logGamma } from "../../graph/functions.js";
import { add, isKnown, sum, type Real } from "../../graph/real.js";

const STIRLING_FROM = 10;
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156];

/** log Γ(x) less Stirling's (x − ½) log x − x + ½ log 2π. */
function stirlingError(x: number): number {
  return STIRLING.reduceRight((total, term) => term + total / (x * x), 0) / x;
}

export function logBeta(a: Real, b: Real): Real {
  if (!isKnown(a) || !isKnown(b) || Math.max(a, b) < STIRLING_FROM) {
    return sum([a, b, add(a, b)].map(logGamma), [1, 1, -1]);
  }
  const [small, large] = [Math.min(a, b), Math.max(a, b)];
  if (large === Infinity) return small === 0 ? Infinity : -Infinity;
  const errors = stirlingError(large) - stirlingError(a + b);
  const shared = errors - (large - 0.5) * Math.log1p(small / large);
  if (small < STIRLING_FROM) return add(logGamma(small), shared + small * (1 - Math.log(a + b)));
  const own = 0.5 * Math.log((2 * Math.PI) / small) - small * Math.log1p(large / small);
  return shared + own + stirlingError(small);
}
