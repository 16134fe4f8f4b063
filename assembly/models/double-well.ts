// U(x) = |x|⁴/4 − |x|²/2

import { address, squaredNorm } from "../vector";
import { Model } from "./model";

export class DoubleWell extends Model {
  gradient(out: usize, x: usize): void {
    const factor = f64x2.splat(squaredNorm(x, this.dimension) - 1);
    const end = address(x, this.dimension);
    do {
      v128.store(out, f64x2.mul(factor, v128.load(x)));
      v128.store(out, f64x2.mul(factor, v128.load(x, 16)), 16);
      v128.store(out, f64x2.mul(factor, v128.load(x, 32)), 32);
      v128.store(out, f64x2.mul(factor, v128.load(x, 48)), 48);
      out += 64;
      x += 64;
    } while (x < end);
  }

  potential(x: usize): f64 {
    const square = squaredNorm(x, this.dimension);
    return square * (0.25 * square - 0.5);
  }
}
