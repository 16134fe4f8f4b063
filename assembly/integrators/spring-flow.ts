// The exact flow of Langevin dynamics in a harmonic well: dx = v dt, dv = −(s x + κ v) dt + √(2κ) dW.
//
// For each coordinate it is (x, v) ← M (x, v) + ξ, with M = exp(F t) and F = [[0, 1], [−s, −κ]].

import { Chain } from "../kernels/chain";
import { addProduct, laneBytes } from "../vector";
import { RandomMove } from "./integrator";

/** The series below are summed for a time this short in the flow's own units, to so many terms. */
const SHORT_TIME: f64 = 0.25;
const TERMS = 20;

export class SpringFlow extends RandomMove {
  /** M, by rows. */
  xx: f64 = 0;
  xv: f64 = 0;
  vx: f64 = 0;
  vv: f64 = 0;
  private positionVariance: f64 = 0;
  private covariance: f64 = 0;
  private velocityVariance: f64 = 0;

  constructor(
    private spring: f64,
    private friction: f64,
    private dimension: i32,
  ) {
    super();
  }

  /** The closed forms cancel for short times, and differ with the damping. Doubling does neither. */
  setTime(time: f64): void {
    let doublings = 0;
    for (; time * (this.friction + sqrt(this.spring)) > SHORT_TIME; time *= 0.5) doublings++;
    this.sumSeries(time);
    while (doublings--) this.double();
    this.velocityNoise = sqrt(this.velocityVariance);
    this.crossNoise = this.covariance / this.velocityNoise;
    this.positionNoise = sqrt(this.positionVariance - this.crossNoise * this.crossNoise);
  }

  /** By Horner's rule, from M' = F M and C' = F C + C Fᵀ + diag(0, 2κ), where C = Cov ξ. */
  private sumSeries(time: f64): void {
    const spring = this.spring;
    const friction = this.friction;
    let xx = 1.0;
    let xv = 0.0;
    let vx = 0.0;
    let vv = 1.0;
    let position = 0.0;
    let cross = 0.0;
    let velocity = 0.0;
    for (let n = TERMS; n > 0; n--) {
      const step = time / <f64>n;
      const nextVx = -step * (spring * xx + friction * vx);
      const nextVv = 1 - step * (spring * xv + friction * vv);
      xx = 1 + step * vx;
      xv = step * vv;
      vx = nextVx;
      vv = nextVv;
      const nextCross = step * (velocity - spring * position - friction * cross);
      velocity = 2 * step * (friction - spring * cross - friction * velocity);
      position = 2 * step * cross;
      cross = nextCross;
    }
    this.setMatrix(xx, xv, vx, vv);
    this.positionVariance = position;
    this.covariance = cross;
    this.velocityVariance = velocity;
  }

  private setMatrix(xx: f64, xv: f64, vx: f64, vv: f64): void {
    this.xx = xx;
    this.xv = xv;
    this.vx = vx;
    this.vv = vv;
  }

  /** C ← M C Mᵀ + C, and M ← M². */
  private double(): void {
    const xx = this.xx;
    const xv = this.xv;
    const vx = this.vx;
    const vv = this.vv;
    const topLeft = xx * this.positionVariance + xv * this.covariance;
    const topRight = xx * this.covariance + xv * this.velocityVariance;
    const bottomLeft = vx * this.positionVariance + vv * this.covariance;
    const bottomRight = vx * this.covariance + vv * this.velocityVariance;
    this.positionVariance += topLeft * xx + topRight * xv;
    this.covariance += topLeft * vx + topRight * vv;
    this.velocityVariance += bottomLeft * vx + bottomRight * vv;
    this.setMatrix(xx * xx + xv * vx, xv * (xx + vv), vx * (xx + vv), vx * xv + vv * vv);
  }

  /** v −= impulse × (gradient − s x), and then the flow on this move's noise. */
  apply(chain: Chain, impulse: f64, gradient: usize): void {
    // The kick's part in x is linear, so it goes into the first column of M.
    const pull = impulse * this.spring;
    const kick = f64x2.splat(-impulse);
    const xx = f64x2.splat(this.xx + pull * this.xv);
    const xv = f64x2.splat(this.xv);
    const vx = f64x2.splat(this.vx + pull * this.vv);
    const vv = f64x2.splat(this.vv);
    const velocityNoise = f64x2.splat(this.velocityNoise);
    const crossNoise = f64x2.splat(this.crossNoise);
    const positionNoise = f64x2.splat(this.positionNoise);
    const position = chain.position;
    const velocity = chain.velocity;
    const end = laneBytes(this.dimension);
    const first = this.noise;
    const second = first + end;
    let at: usize = 0;
    do {
      const x = v128.load(position + at);
      const v = addProduct(v128.load(velocity + at), kick, v128.load(gradient + at));
      const g = v128.load(first + at);
      const shift = addProduct(f64x2.mul(crossNoise, g), positionNoise, v128.load(second + at));
      v128.store(position + at, f64x2.add(addProduct(f64x2.mul(xx, x), xv, v), shift));
      v128.store(velocity + at, addProduct(addProduct(f64x2.mul(vx, x), vv, v), velocityNoise, g));
      at += 16;
    } while (at < end);
  }

  /**
   * Makes this flow's noise from that of two flows of half its time, as ξ = M ξ_a + ξ_b with the
   * half's M. `this.noise` holds the earlier one's on entry, and `half.noise` the later one's.
   */
  join(half: SpringFlow): void {
    const velocityA =
      (half.vx * half.crossNoise + half.vv * half.velocityNoise) / this.velocityNoise;
    const velocitySecondA = (half.vx * half.positionNoise) / this.velocityNoise;
    const per = 1 / this.positionNoise;
    const firstFromA = f64x2.splat(velocityA);
    const firstFromSecondA = f64x2.splat(velocitySecondA);
    const firstFromB = f64x2.splat(half.velocityNoise / this.velocityNoise);
    const secondFromA = f64x2.splat(
      per * (half.xx * half.crossNoise + half.xv * half.velocityNoise),
    );
    const secondFromSecondA = f64x2.splat(per * half.xx * half.positionNoise);
    const secondFromB = f64x2.splat(per * half.crossNoise);
    const secondFromSecondB = f64x2.splat(per * half.positionNoise);
    const secondFromFirst = f64x2.splat(-per * this.crossNoise);
    const end = laneBytes(this.dimension);
    const earlier = this.noise;
    const later = half.noise;
    let at: usize = 0;
    do {
      const a = v128.load(earlier + at);
      const secondA = v128.load(earlier + end + at);
      const b = v128.load(later + at);
      const first = addProduct(
        addProduct(f64x2.mul(firstFromA, a), firstFromSecondA, secondA),
        firstFromB,
        b,
      );
      const fromA = addProduct(f64x2.mul(secondFromA, a), secondFromSecondA, secondA);
      const fromB = addProduct(
        f64x2.mul(secondFromB, b),
        secondFromSecondB,
        v128.load(later + end + at),
      );
      v128.store(earlier + at, first);
      v128.store(earlier + end + at, addProduct(f64x2.add(fromA, fromB), secondFromFirst, first));
      at += 16;
    } while (at < end);
  }
}
