// The linear systems of an implicit step: (I − c ∂f/∂y) X = B, by elimination with row exchanges.
// It passes over the zeros of a sparse Jacobian.

import { addProduct, address, addToEntry, allocateVector, entry, setEntry } from "../../vector";
import { UserFunction } from "../user-function";

/** row −= factor × other */
function subtractRow(row: usize, factor: f64, other: usize, bytes: usize): void {
  const factors = f64x2.splat(-factor);
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(row + at, addProduct(v128.load(row + at), factors, v128.load(other + at)));
}

function exchangeRows(row: usize, other: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const kept = v128.load(row + at);
    v128.store(row + at, v128.load(other + at));
    v128.store(other + at, kept);
  }
}

export class IterationMatrix {
  /** L below the diagonal, U above it, and the inverses of the pivots on it. Row by row. */
  private factors: usize;
  private pivots: usize;
  private stride: i32;

  constructor(private f: UserFunction) {
    this.stride = (f.size + 1) & ~1;
    this.factors = allocateVector(f.size * this.stride);
    this.pivots = allocateVector(f.size);
  }

  @inline private row(index: i32): usize {
    return address(this.factors, index * this.stride);
  }

  /** By the function's latest evaluation. A singular matrix leaves infinities. */
  factor(c: f64): void {
    const f = this.f;
    const size = f.size;
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) setEntry(this.row(i), j, <f64>(i == j));
    for (let at = 0; at < f.rows.length; at++) {
      const column = <i32>f.columns.at(at) - 1;
      if (column < size)
        addToEntry(this.row(<i32>f.rows.at(at)), column, -c * entry(f.entries, at));
    }
    for (let k = 0; k < size; k++) {
      const top = this.row(k);
      let pivot = k;
      for (let i = k + 1; i < size; i++)
        if (abs(entry(this.row(i), k)) > abs(entry(this.row(pivot), k))) pivot = i;
      store<i32>(address(this.pivots, k), pivot);
      if (pivot != k) exchangeRows(top, this.row(pivot), address(0, size));
      const inverse = 1 / entry(top, k);
      setEntry(top, k, inverse);
      for (let i = k + 1; i < size; i++) {
        const row = this.row(i);
        const factor = entry(row, k) * inverse;
        setEntry(row, k, factor);
        if (factor != 0)
          for (let j = k + 1; j < size; j++) addToEntry(row, j, -factor * entry(top, j));
      }
    }
  }

  /** Overwrites the first `bytes` of each row of B with those of X. */
  solve(right: usize, rowBytes: usize, bytes: usize): void {
    const size = this.f.size;
    for (let i = 0; i < size; i++) {
      const row = right + <usize>i * rowBytes;
      const pivot = load<i32>(address(this.pivots, i));
      if (pivot != i) exchangeRows(row, right + <usize>pivot * rowBytes, bytes);
      for (let j = 0; j < i; j++) {
        const factor = entry(this.row(i), j);
        if (factor != 0) subtractRow(row, factor, right + <usize>j * rowBytes, bytes);
      }
    }
    for (let i = size - 1; i >= 0; i--) {
      const row = right + <usize>i * rowBytes;
      for (let j = i + 1; j < size; j++) {
        const factor = entry(this.row(i), j);
        if (factor != 0) subtractRow(row, factor, right + <usize>j * rowBytes, bytes);
      }
      const inverse = f64x2.splat(entry(this.row(i), i));
      for (let at = row; at < row + bytes; at += 16)
        v128.store(at, f64x2.mul(inverse, v128.load(at)));
    }
  }
}
