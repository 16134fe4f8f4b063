// The Ginzburg-Landau field on a periodic cube. With T the temperature ratio,
// U(ψ) = Σ (1 − T) ψ²/2 + γT |∇ψ|²/2 + ζT ψ⁴/4, and ∇ψ is a forward difference.

import { RecordReader } from "../record";
import { addProduct, allocateVector, dot, multiply } from "../vector";
import { Model } from "./model";

export class GinzburgLandau extends Model {
  private side: i32;
  /** ∇U = (linear + cubic ψ²) ψ − coupling × (the sum of the six neighbours) */
  private linear: f64;
  private cubic: f64;
  private coupling: f64;
  private scratch: usize;

  constructor(dimension: i32, data: RecordReader) {
    super(dimension);
    this.side = data.integer();
    const temperatureRatio = data.number();
    this.coupling = data.number() * temperatureRatio;
    this.cubic = data.number() * temperatureRatio;
    this.linear = 1 - temperatureRatio + 6 * this.coupling;
    this.scratch = allocateVector(dimension);
  }

  gradient(out: usize, x: usize): void {
    const row = <usize>this.side << 3;
    const plane = row * <usize>this.side;
    const cube = plane * <usize>this.side;
    let at: usize = 0;
    do {
      const above: usize = at + plane == cube ? 0 : at + plane;
      const below = (at == 0 ? cube : at) - plane;
      this.sweepPlane(out + at, x + at, x + above, x + below);
      at += plane;
    } while (at < cube);
  }

  /**
   * Rows start at any multiple of 8 bytes. An odd row's last pair overlaps the pair before it,
   * and writes the shared site twice with the same value.
   */
  private sweepPlane(out: usize, x: usize, above: usize, below: usize): void {
    const row = <usize>this.side << 3;
    const plane = row * <usize>this.side;
    const linear = f64x2.splat(this.linear);
    const cubic = f64x2.splat(this.cubic);
    const coupling = f64x2.splat(-this.coupling);
    let start: usize = 0;
    do {
      const ahead = start + row == plane ? x - start : x + row;
      const behind = start == 0 ? x + plane - row : x - row;
      const last = start + row - 16;
      let left = v128.load64_lane(x + start, v128.load64_zero(x + last + 8), 1);
      let at = start;
      while (at < last) {
        const across = GinzburgLandau.across(at, ahead, behind, above, below);
        const sum = f64x2.add(across, f64x2.add(left, v128.load(x + at, 8)));
        v128.store(out + at, GinzburgLandau.force(v128.load(x + at), sum, linear, cubic, coupling));
        left = v128.load(x + at, 8);
        at += 16;
      }
      if (at != last) left = v128.load(x + last - 8);
      const right = v128.load64_lane(x + start, v128.load64_zero(x + last + 8), 1);
      const across = GinzburgLandau.across(last, ahead, behind, above, below);
      const sum = f64x2.add(across, f64x2.add(left, right));
      const sites = v128.load(x + last);
      v128.store(out + last, GinzburgLandau.force(sites, sum, linear, cubic, coupling));
      start += row;
    } while (start < plane);
  }

  /** The sum of the four neighbours that lie in other rows. */
  @inline private static across(at: usize, a: usize, b: usize, c: usize, d: usize): v128 {
    return f64x2.add(
      f64x2.add(v128.load(a + at), v128.load(b + at)),
      f64x2.add(v128.load(c + at), v128.load(d + at)),
    );
  }

  @inline private static force(
    sites: v128,
    neighbours: v128,
    linear: v128,
    cubic: v128,
    coupling: v128,
  ): v128 {
    const own = f64x2.mul(addProduct(linear, cubic, f64x2.mul(sites, sites)), sites);
    return addProduct(own, coupling, neighbours);
  }

  /** U is a quadratic plus a quartic form, so ψ·∇U/2 is U with its quartic part counted twice. */
  potential(x: usize): f64 {
    const scratch = this.scratch;
    this.gradient(scratch, x);
    const work = dot(x, scratch, this.dimension);
    multiply(scratch, x, x, this.dimension);
    return 0.5 * work - 0.25 * this.cubic * dot(scratch, scratch, this.dimension);
  }
}
