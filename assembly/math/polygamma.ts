// The second and third derivatives of log Γ: by recurrence up to where their expansions converge.

const EXPANSION_START: f64 = 20;

export function trigamma(x: f64): f64 {
  if (x <= 0) {
    const ratio = Math.PI / Math.sin(Math.PI * (x - nearest(x)));
    return ratio * ratio - trigamma(1 - x);
  }
  let total: f64 = 0;
  for (; x < EXPANSION_START; x += 1) total += 1 / (x * x);
  const r = 1 / (x * x);
  const rest = 1.0 / 6 - r * (1.0 / 30 - r * (1.0 / 42 - r * (1.0 / 30 - (r * 5) / 66)));
  return total + (1 + 0.5 / x + r * rest) / x;
}

export function tetragamma(x: f64): f64 {
  if (x <= 0) {
    const angle = Math.PI * (x - nearest(x));
    const ratio = Math.PI / Math.sin(angle);
    return tetragamma(1 - x) - 2 * ratio * ratio * ratio * Math.cos(angle);
  }
  let total: f64 = 0;
  for (; x < EXPANSION_START; x += 1) total -= 2 / (x * x * x);
  const r = 1 / (x * x);
  const rest = 0.5 - r * (1.0 / 6 - r * (1.0 / 6 - r * (0.3 - (r * 5) / 6)));
  return total - r * (1 + 1 / x + r * rest);
}
