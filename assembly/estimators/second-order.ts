// Stein's control variates of the second order for means: E[(Q z)·∇U − tr Q] = 0 for any Q.
//
// That is linear in ∇U zᵀ, so a term sums this matrix, and each value's Q is applied once.

import { Matrix } from "../matrix";
import { Field } from "../record";
import { address, addScaled, allocateVector, clear, entry, setEntry } from "../vector";

export class SecondOrder {
  private forms: Matrix;
  private stride: i32;
  private features: usize;

  /** `forms` holds a row for each value: its coefficients of (gᵢzₖ + gₖzᵢ)/2 − δᵢₖ, for k ≤ i. */
  constructor(
    forms: Field,
    size: i32,
    private dimension: i32,
  ) {
    const count = forms.length / size;
    this.forms = new Matrix(forms.values, size, count, count, 1);
    this.stride = (dimension + 1) & ~1;
    this.features = allocateVector(count);
  }

  allocateSums(): usize {
    return allocateVector(this.dimension * this.stride);
  }

  clear(sums: usize): void {
    clear(sums, this.dimension * this.stride);
  }

  add(sums: usize, weight: f64, z: usize, gradient: usize): void {
    for (let i = 0; i < this.dimension; i++) {
      const row = address(sums, i * this.stride);
      addScaled(row, row, weight * entry(gradient, i), z, this.dimension);
    }
  }

  /** Takes the control variates off `means`. `weight` is the sum of the weights. */
  subtract(means: usize, sums: usize, weight: f64): void {
    const stride = this.stride;
    for (let i = 0, at = 0; i < this.dimension; i++) {
      for (let k = 0; k <= i; k++) {
        const product = 0.5 * (entry(sums, i * stride + k) + entry(sums, k * stride + i));
        setEntry(this.features, at++, (i == k ? weight : 0) - product);
      }
    }
    this.forms.apply(means, means, this.features);
  }
}
