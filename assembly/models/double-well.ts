// U(x) = |x|⁴/4 − |x|²/2

import { dot, scale } from "../vector";
import { Model } from "./model";

export class DoubleWell extends Model {
  gradient(out: usize, x: usize): void {
    scale(out, dot(x, x, this.dimension) - 1, x, this.dimension);
  }

  potential(x: usize): f64 {
    const squaredNorm = dot(x, x, this.dimension);
    return squaredNorm * (0.25 * squaredNorm - 0.5);
  }
}
