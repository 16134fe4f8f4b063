// U(t): the exact flow of Langevin dynamics without a force. With η = e^−κt, per coordinate,
//
//   x' = x + (1 − η)/κ v + ξx        v' = η v + ξv
//   Var ξv = 1 − η²     Cov = (1 − η)²/κ     Var ξx = (2/κ²)(κt − 2(1 − η) + (1 − η²)/2)

import { Chain } from "../kernels/chain";
import { addProduct, laneBytes } from "../vector";
import { RandomMove } from "./integrator";

/** a − 2(1 − e^−a) + (1 − e^−2a)/2. Its terms cancel for small a, where the series takes over. */
export function positionSpread(a: f64): f64 {
  if (a > 0.5) return a + 2 * Math.expm1(-a) - 0.5 * Math.expm1(-2 * a);
  let sum = 0.0;
  let term = (a * a * a) / 6;
  let power = 4.0;
  for (let n = 3; n < 24; n++) {
    sum += (power - 2) * term;
    term *= -a / <f64>(n + 1);
    power *= 2;
  }
  return sum;
}

export class FreeFlow extends RandomMove {
  private decay: f64 = 0;
  private drift: f64 = 0;

  constructor(
    private friction: f64,
    private dimension: i32,
  ) {
    super();
  }

  setTime(time: f64): void {
    const friction = this.friction;
    const loss = -Math.expm1(-friction * time);
    this.decay = Math.exp(-friction * time);
    this.drift = loss / friction;
    this.velocityNoise = sqrt(loss * (1 + this.decay));
    this.crossNoise = (loss * this.drift) / this.velocityNoise;
    const variance = (2 * positionSpread(friction * time)) / (friction * friction);
    this.positionNoise = sqrt(variance - this.crossNoise * this.crossNoise);
  }

  /** v −= impulse × gradient, and then the flow on this move's noise. */
  apply(chain: Chain, impulse: f64, gradient: usize): void {
    const kick = f64x2.splat(-impulse);
    const decay = f64x2.splat(this.decay);
    const drift = f64x2.splat(this.drift);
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
      const v = addProduct(v128.load(velocity + at), kick, v128.load(gradient + at));
      const g = v128.load(first + at);
      const shift = addProduct(f64x2.mul(crossNoise, g), positionNoise, v128.load(second + at));
      v128.store(position + at, f64x2.add(addProduct(v128.load(position + at), drift, v), shift));
      v128.store(velocity + at, addProduct(f64x2.mul(decay, v), velocityNoise, g));
      at += 16;
    } while (at < end);
  }

  /**
   * Makes this flow's noise from that of two flows of half its time: `this.noise` holds the
   * earlier one's on entry, and `half.noise` the later one's. Exactly, with the half's η,
   * ξv = η ξv_a + ξv_b and ξx = ξx_a + (1 − η)/κ ξv_a + ξx_b.
   */
  join(half: FreeFlow): void {
    const velocityA = (half.decay * half.velocityNoise) / this.velocityNoise;
    const velocityB = half.velocityNoise / this.velocityNoise;
    const crossA = half.crossNoise + half.drift * half.velocityNoise - this.crossNoise * velocityA;
    const crossB = half.crossNoise - this.crossNoise * velocityB;
    const firstFromA = f64x2.splat(velocityA);
    const firstFromB = f64x2.splat(velocityB);
    const secondFromA = f64x2.splat(crossA / this.positionNoise);
    const secondFromB = f64x2.splat(crossB / this.positionNoise);
    const secondFromSeconds = f64x2.splat(half.positionNoise / this.positionNoise);
    const end = laneBytes(this.dimension);
    const earlier = this.noise;
    const later = half.noise;
    let at: usize = 0;
    do {
      const a = v128.load(earlier + at);
      const b = v128.load(later + at);
      const seconds = f64x2.add(v128.load(earlier + end + at), v128.load(later + end + at));
      const mixed = addProduct(f64x2.mul(secondFromA, a), secondFromB, b);
      v128.store(earlier + at, addProduct(f64x2.mul(firstFromA, a), firstFromB, b));
      v128.store(earlier + end + at, addProduct(mixed, secondFromSeconds, seconds));
      at += 16;
    } while (at < end);
  }
}
