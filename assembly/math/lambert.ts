// Lambert's W, which solves w eʷ = x: the branch above −1, and the one below.

/** What the double nearest to 1/e exceeds it by. */
const INVERSE_E_EXCESS: f64 = 1.2428753672788363e-17;
const INVERSE_E: f64 = 0.36787944117144233;

export function lambertW(x: f64, isLower: bool): f64 {
  if (!(x >= -INVERSE_E) || (isLower && x > 0)) return NaN;
  if (x == 0 || x == Infinity) return isLower ? -Infinity : x;
  let w: f64;
  if (x < -0.25) {
    // The series about the point where the branches meet.
    const p = (isLower ? -1 : 1) * sqrt(2 * Math.E * max(0, x + INVERSE_E - INVERSE_E_EXCESS));
    w = -1 + p * (1 - p * (1.0 / 3 - p * (11.0 / 72 - p * (43.0 / 540 - (p * 769) / 17280))));
    if (abs(p) < 0.01) return w;
  } else if (isLower || x > 3) {
    const logarithm = Math.log(abs(x));
    w = logarithm - Math.log(abs(logarithm));
  } else {
    w = Math.log1p(x);
  }
  // Newton's method on w + log w = log x.
  for (let step = 0; step < 6; step++) w *= (1 + Math.log(x / w)) / (1 + w);
  return w;
}
