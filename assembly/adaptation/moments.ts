// The running mean of a vector, and its squared deviations (Welford).

import { addProduct, allocateVector, clear, entry, laneBytes } from "../vector";

export class Moments {
  /** The mean, padded to whole lanes, and then the sums of squares. */
  data: usize;

  constructor(private size: i32) {
    this.data = allocateVector(2 * size + 2);
  }

  clear(): void {
    clear(this.data, 2 * this.size + 2);
  }

  add(values: usize, count: f64): void {
    const share = f64x2.splat(1 / count);
    const end = laneBytes(this.size);
    const squares = this.data + end;
    let at: usize = 0;
    do {
      const value = v128.load(values + at);
      const gap = f64x2.sub(value, v128.load(this.data + at));
      const mean = addProduct(v128.load(this.data + at), share, gap);
      v128.store(this.data + at, mean);
      v128.store(squares + at, addProduct(v128.load(squares + at), gap, f64x2.sub(value, mean)));
      at += 16;
    } while (at < end);
  }

  /** The sum of an entry's squared deviations. */
  squares(index: i32): f64 {
    return entry(this.data + laneBytes(this.size), index);
  }
}
