// Two-lane polynomials, with their coefficients in memory from the constant term up.

import { addProduct } from "../vector";

export class Polynomial {
  /** Four terms. The two halves do not wait for each other. */
  @inline static cubic(coefficients: usize, x: v128, x2: v128): v128 {
    const low = addProduct(v128.load64_splat(coefficients), x, v128.load64_splat(coefficients, 8));
    const high = addProduct(
      v128.load64_splat(coefficients, 16),
      x,
      v128.load64_splat(coefficients, 24),
    );
    return addProduct(low, x2, high);
  }

  /** Eight terms. */
  @inline static septic(coefficients: usize, x: v128): v128 {
    const x2 = f64x2.mul(x, x);
    const high = Polynomial.cubic(coefficients + 32, x, x2);
    return addProduct(Polynomial.cubic(coefficients, x, x2), f64x2.mul(x2, x2), high);
  }
}
