// Sums of lagged products at every lag at once, by the fast Fourier transform.

import { addToEntry, address, allocateVector, clear, entry, setEntry } from "../vector";

export class Fourier {
  /** A power of two, long enough that no product wraps around. */
  private size: i32;
  /** Complex numbers, as a real and an imaginary part. */
  private points: usize;
  private roots: usize;
  private power: usize;

  constructor(private length: i32) {
    const size = 1 << (32 - clz(2 * length - 1));
    this.size = size;
    this.points = allocateVector(2 * size);
    this.power = allocateVector(size);
    this.roots = allocateVector(size);
    for (let i = 0; i < size; i += 2) {
      setEntry(this.roots, i, Math.cos((Math.PI * i) / size));
      setEntry(this.roots, i + 1, Math.sin((Math.PI * i) / size));
    }
  }

  /** out[t] = Σ x[i] x[i + t], over an even `count` of series that start `stride` entries apart. */
  laggedProducts(out: usize, series: usize, count: i32, stride: i32): void {
    const size = this.size;
    const points = this.points;
    clear(this.power, size);
    // Two series share a transform. Their cross terms are odd, and leave the real part alone.
    for (let first = 0; first < count; first += 2) {
      clear(points, 2 * size);
      for (let i = 0; i < this.length; i++) {
        const at = this.reversed(i);
        store<f64>(at, entry(series, first * stride + i));
        store<f64>(at, entry(series, (first + 1) * stride + i), 8);
      }
      this.transform();
      for (let i = 0; i < size; i++) {
        const real = entry(points, 2 * i);
        const imaginary = entry(points, 2 * i + 1);
        addToEntry(this.power, i, real * real + imaginary * imaginary);
      }
    }
    clear(points, 2 * size);
    for (let i = 0; i < size; i++) store<f64>(this.reversed(i), entry(this.power, i));
    this.transform();
    for (let lag = 0; lag < this.length; lag++) setEntry(out, lag, entry(points, 2 * lag) / size);
  }

  /** The point whose index has the bits of this one in reverse. */
  private reversed(index: i32): usize {
    let bits = bswap<u32>(index);
    bits = ((bits & 0x0f0f0f0f) << 4) | ((bits >> 4) & 0x0f0f0f0f);
    bits = ((bits & 0x33333333) << 2) | ((bits >> 2) & 0x33333333);
    bits = ((bits & 0x55555555) << 1) | ((bits >> 1) & 0x55555555);
    return address(this.points, 2 * (bits >> (clz(this.size) + 1)));
  }

  private transform(): void {
    const size = this.size;
    const end = address(this.points, 2 * size);
    for (let half = 1; half < size; half <<= 1) {
      const gap = (<usize>half) << 4;
      const rootStep = (<usize>(size / half)) << 3;
      for (let block = this.points; block < end; block += 2 * gap) {
        let root = this.roots;
        for (let at = block; at < block + gap; at += 16) {
          const real = load<f64>(at + gap);
          const imaginary = load<f64>(at + gap, 8);
          const turned = f64x2(
            real * load<f64>(root) - imaginary * load<f64>(root, 8),
            real * load<f64>(root, 8) + imaginary * load<f64>(root),
          );
          v128.store(at + gap, f64x2.sub(v128.load(at), turned));
          v128.store(at, f64x2.add(v128.load(at), turned));
          root += rootStep;
        }
      }
    }
  }
}
