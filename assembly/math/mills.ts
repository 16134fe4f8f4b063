// Mills's ratio Φ(−x)/n(x) of the standard normal, for x ≥ 0, two lanes at a time.

import { addProduct } from "../vector";
import { Constant, constant } from "./constants";
import { Polynomial } from "./polynomial";

/** (x + 5) times the ratio, in t = (x − 5)/(x + 5), interpolated at Chebyshev's points. */
// prettier-ignore
const SERIES = memory.data<f64>([
  1.9280810471531575, -1.66786659518896, 1.2415470615738775, -0.7859110755465564,
  0.4136447157321585, -0.17325473408686237, 0.05212550242204108, -0.007503282824110726,
  -0.001999962068763271, 0.0013658591836822514, -0.00014883252059344195, -0.00012473575030704642,
  4.1812674011026156e-5, 9.975019887056722e-6, -6.940506858753588e-6, -8.364769829555506e-7,
  1.0865133209531299e-6, 9.714014063729512e-8, -1.6895078588786814e-7, -1.7716963082651302e-8,
  2.3233082810126316e-8, 3.314020668482012e-9, -1.9658975117262993e-9, -3.5573872689803867e-10,
], 16);

export function millsRatio(x: v128): v128 {
  const five = f64x2.splat(5);
  const inverse = f64x2.div(constant(Constant.One), f64x2.add(x, five));
  // An infinite x has the ratio 0, and must not make t NaN.
  const t = f64x2.mul(f64x2.pmin(f64x2.sub(x, five), f64x2.splat(f64.MAX_VALUE)), inverse);
  const t2 = f64x2.mul(t, t);
  const t4 = f64x2.mul(t2, t2);
  const t8 = f64x2.mul(t4, t4);
  const high = addProduct(
    Polynomial.septic(SERIES + 64, t),
    t8,
    Polynomial.septic(SERIES + 128, t),
  );
  return f64x2.mul(inverse, addProduct(Polynomial.septic(SERIES, t), t8, high));
}
