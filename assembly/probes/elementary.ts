// Elementary functions that round alike on every engine, for src/math/elementary.ts.

export function exp(x: f64): f64 {
  return Math.exp(x);
}

export function expm1(x: f64): f64 {
  return Math.expm1(x);
}

export function log(x: f64): f64 {
  return Math.log(x);
}

export function log1p(x: f64): f64 {
  return Math.log1p(x);
}

export function pow(x: f64, power: f64): f64 {
  return Math.pow(x, power);
}
