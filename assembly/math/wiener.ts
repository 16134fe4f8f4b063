// The density of the time t at which a Brownian motion from w leaves (0, 1) by way of 0.

import { LOG_ROOT_TWO_PI } from "./log-space";

/** The log density itself, or its slope in one argument. */
export const enum Passage {
  Value,
  TimeSlope,
  StartSlope,
}

/** The sum over the images of w, in units of the nearest one's exponential. */
function early(t: f64, w: f64, wanted: Passage): f64 {
  let total: f64 = 0;
  let slope: f64 = 0;
  for (let k: f64 = -4; k <= 4; k += 1) {
    const image = w + 2 * k;
    const weight = Math.exp((-2 * k * (w + k)) / t);
    const spread = (image * image) / t;
    total += weight * image;
    slope += weight * (wanted == Passage.TimeSlope ? (0.5 * image * (spread - 3)) / t : 1 - spread);
  }
  if (wanted != Passage.Value) return slope / total;
  return Math.log(total) - (0.5 * w * w) / t - 1.5 * Math.log(t) - LOG_ROOT_TWO_PI;
}

/** The sine series, in units of its slowest exponential. */
function late(t: f64, w: f64, wanted: Passage): f64 {
  let total: f64 = 0;
  let slope: f64 = 0;
  for (let k: f64 = 1; k <= 4; k += 1) {
    const wave = k * Math.PI;
    const weight = wave * Math.exp(0.5 * (Math.PI * Math.PI - wave * wave) * t);
    const sine = Math.sin(wave * w);
    total += weight * sine;
    slope +=
      weight * wave * (wanted == Passage.TimeSlope ? -0.5 * wave * sine : Math.cos(wave * w));
  }
  return wanted == Passage.Value ? Math.log(total) - 0.5 * Math.PI * Math.PI * t : slope / total;
}

export function logPassageDensity(t: f64, w: f64, wanted: Passage): f64 {
  if (!(t > 0 && w >= 0 && w <= 1)) return NaN;
  return t < 0.5 ? early(t, w, wanted) : late(t, w, wanted);
}
