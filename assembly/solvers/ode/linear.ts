// The linear systems of an implicit step: (I − c ∂f/∂y) X = B, by elimination with row exchanges.
// It passes over the zeros of a large, sparse Jacobian.

import { addProduct, address, addToEntry, entry, scale, setEntry } from "../../vector";
import { UserFunction } from "../user-function";
import { MOST_DENSE } from "./layout";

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
  private stride: i32;

  /**
   * `factors` is memory for L below the diagonal, U above it, and the inverses of the pivots on it,
   * row by row. One more row holds the number that each of those had at first.
   */
  constructor(
    private f: UserFunction,
    private factors: usize,
  ) {
    this.stride = (f.size + 1) & ~1;
    this.forgetOrder();
  }

  /** The entries of that memory. */
  static length(size: i32): i32 {
    return (size + 1) * (size + 1);
  }

  @inline private row(index: i32): usize {
    return address(this.factors, index * this.stride);
  }

  @inline private origin(index: i32): usize {
    return address(this.row(this.f.size), index);
  }

  @inline private counts(factor: f64): bool {
    return factor != 0 || this.f.size <= MOST_DENSE;
  }

  private forgetOrder(): void {
    for (let i = 0; i < this.f.size; i++) store<i32>(this.origin(i), i);
  }

  /** By the function's latest evaluation. A singular matrix leaves infinities. */
  factor(c: f64): void {
    const f = this.f;
    const size = f.size;
    this.forgetOrder();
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
      if (pivot != k) {
        exchangeRows(top, this.row(pivot), address(0, size));
        const origin = load<i32>(this.origin(pivot));
        store<i32>(this.origin(pivot), load<i32>(this.origin(k)));
        store<i32>(this.origin(k), origin);
      }
      const inverse = 1 / entry(top, k);
      setEntry(top, k, inverse);
      for (let i = k + 1; i < size; i++) {
        const row = this.row(i);
        const factor = entry(row, k) * inverse;
        setEntry(row, k, factor);
        if (this.counts(factor))
          for (let j = k + 1; j < size; j++) addToEntry(row, j, -factor * entry(top, j));
      }
    }
  }

  /** Writes the first `bytes` of each row of X, from those of B. */
  solve(out: usize, right: usize, rowBytes: usize, bytes: usize): void {
    const size = this.f.size;
    for (let i = 0; i < size; i++) {
      const row = out + <usize>i * rowBytes;
      const source = right + <usize>load<i32>(this.origin(i)) * rowBytes;
      for (let at: usize = 0; at < bytes; at += 16) v128.store(row + at, v128.load(source + at));
      for (let j = 0; j < i; j++) {
        const factor = entry(this.row(i), j);
        if (this.counts(factor)) subtractRow(row, factor, out + <usize>j * rowBytes, bytes);
      }
    }
    for (let i = size - 1; i >= 0; i--) {
      const row = out + <usize>i * rowBytes;
      for (let j = i + 1; j < size; j++) {
        const factor = entry(this.row(i), j);
        if (this.counts(factor)) subtractRow(row, factor, out + <usize>j * rowBytes, bytes);
      }
      scale(row, entry(this.row(i), i), row, <i32>(bytes >> 3));
    }
  }
}
