// The functions that the tape computes one value at a time, numbered as in src/stan/graph/special.ts.

const enum Special {
  Trigamma,
  Sin,
  Cos,
  Atan2,
}

export function special(index: i32, a: f64, b: f64, _c: f64): f64 {
  switch (index) {
    case Special.Sin:
      return Math.sin(a);
    case Special.Cos:
      return Math.cos(a);
    case Special.Atan2:
      return Math.atan2(a, b);
  }
  return NaN;
}
