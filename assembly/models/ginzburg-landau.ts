// The Ginzburg-Landau field on a periodic cube. With T the temperature ratio,
// U(ψ) = Σ (1 − T) ψ²/2 + γT |∇ψ|²/2 + ζT ψ⁴/4, and ∇ψ is a forward difference.

import { RecordReader } from "../record";
import { addProduct, allocateVector, dot, multiply } from "../vector";
import { Model } from "./model";

/** Operations on two neighbouring sites of a row. */
class Site {
  /** The sum of the four neighbours that lie in other rows. */
  @inline static across(at: usize, a: usize, b: usize, c: usize, d: usize): v128 {
    return f64x2.add(
      f64x2.add(v128.load(at + a), v128.load(at + b)),
      f64x2.add(v128.load(at + c), v128.load(at + d)),
    );
  }

  @inline static force(sites: v128, around: v128, linear: v128, cubic: v128, coupling: v128): v128 {
    const own = f64x2.mul(addProduct(linear, cubic, f64x2.mul(sites, sites)), sites);
    return addProduct(own, coupling, around);
  }
}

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
    const row = (<usize>this.side) << 3;
    const plane = row * <usize>this.side;
    const cube = plane * <usize>this.side;
    let at: usize = 0;
    do {
      const above: usize = at + plane == cube ? 0 - at : plane;
      const below: usize = (at == 0 ? cube : 0) - plane;
      this.sweepPlane(x + at, out - x, above, below);
      at += plane;
    } while (at < cube);
  }

  /**
   * The last three arguments are distances from a site, in bytes. An odd row's last pair overlaps
   * the pair before it, and writes the shared site twice with the same value.
   */
  private sweepPlane(x: usize, toOut: usize, above: usize, below: usize): void {
    const row = (<usize>this.side) << 3;
    const lastRow = x + row * <usize>(this.side - 1);
    const linear = f64x2.splat(this.linear);
    const cubic = f64x2.splat(this.cubic);
    const coupling = f64x2.splat(-this.coupling);
    let behind = lastRow - x;
    let start = x;
    do {
      const ahead = start == lastRow ? x - start : row;
      const last = start + row - 16;
      const wrap = v128.load64_lane(start, v128.load64_zero(last, 8), 1);
      let left = wrap;
      let at = start;
      if (at < last) {
        do {
          const right = v128.load(at, 8);
          const sum = f64x2.add(
            Site.across(at, ahead, behind, above, below),
            f64x2.add(left, right),
          );
          v128.store(at + toOut, Site.force(v128.load(at), sum, linear, cubic, coupling));
          left = right;
          at += 16;
        } while (at < last);
        left = v128.load(last - 8);
      }
      const sum = f64x2.add(Site.across(last, ahead, behind, above, below), f64x2.add(left, wrap));
      v128.store(last + toOut, Site.force(v128.load(last), sum, linear, cubic, coupling));
      behind = 0 - row;
      start += row;
    } while (start <= lastRow);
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
