// The probability of an arc under the von Mises distribution about 0.

import { LOG_ROOT_TWO_PI, logOneMinusExp } from "./log-space";
import { logScaledBesselI } from "./modified-bessel";
import { integrate, NEGLIGIBLE_FALL } from "./quadrature";

/** cos(start) − cos(start + x) */
function fall(x: f64, start: f64): f64 {
  return 2 * Math.sin(start + 0.5 * x) * Math.sin(0.5 * x);
}

function height(x: f64, start: f64, kappa: f64): f64 {
  return Math.exp(-kappa * fall(x, start));
}

function fallTimesHeight(x: f64, start: f64, kappa: f64): f64 {
  return fall(x, start) * height(x, start, kappa);
}

/** How far an angle is from the mode. */
function distance(angle: f64): f64 {
  return abs(angle - 2 * Math.PI * nearest(angle / (2 * Math.PI)));
}

function logArc(from: f64, to: f64, kappa: f64, wantsSlope: bool): f64 {
  if (!(from <= to && to - from < 7 && abs(from) < 1e15 && kappa >= 0)) return NaN;
  const holdsMode = 2 * Math.PI * ceil(from / (2 * Math.PI)) <= to;
  const peak = holdsMode ? 0 : min(distance(from), distance(to));
  let area: f64 = 0;
  let moment: f64 = 0;
  // Between multiples of π the density is monotone: each piece is integrated from its higher end.
  for (let half = floor(from / Math.PI); half * Math.PI < to; half += 1) {
    const left = max(from, half * Math.PI);
    const right = min(to, (half + 1) * Math.PI);
    const start = min(distance(left), distance(right));
    const cosine = max(-1.0, Math.cos(start) - NEGLIGIBLE_FALL / kappa);
    const end = Math.atan2(sqrt((1 - cosine) * (1 + cosine)), cosine);
    const length = min(right - left, end - start);
    const drop = fall(start - peak, peak);
    const weight = Math.exp(-kappa * drop);
    const piece = integrate(height, length, start, kappa);
    area += weight * piece;
    if (wantsSlope)
      moment += weight * (drop * piece + integrate(fallTimesHeight, length, start, kappa));
  }
  const logScale = logScaledBesselI(0, kappa, false);
  if (!wantsSlope) return Math.log(area) - kappa * fall(peak, 0) - logScale - 2 * LOG_ROOT_TWO_PI;
  return -moment / area - fall(peak, 0) - Math.expm1(logScaledBesselI(1, kappa, false) - logScale);
}

/** The log probability from `from` to `to`, at most a turn later, or its slope in κ. */
export function logVonMisesArc(from: f64, to: f64, kappa: f64, wantsSlope: bool): f64 {
  const value = logArc(from, to, kappa, wantsSlope);
  if (wantsSlope || !(value > -0.01)) return value;
  return logOneMinusExp(logArc(to, max(to, from + 2 * Math.PI), kappa, false));
}
