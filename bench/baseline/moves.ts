// The linear moves of the three integrators, and the reflection coupling, in pure TypeScript.

import type { Chain, Pair } from "./chain.js";
import type { Coefficients } from "./flows.js";
import { MEMORY } from "./memory.js";

const M = MEMORY;

export class Move {
  /** Its standard normals: one vector here, and another `stride` further on. */
  noise = 0;
  private readonly stride: number;

  constructor(
    private readonly terms: Coefficients,
    private readonly dimension: number,
  ) {
    this.stride = (dimension + 1) & ~1;
  }

  euler({ x, v, gradient, gain }: Chain, impulse: number): void {
    const { noise, dimension } = this;
    const { xv, vv, velocityNoise, positionNoise } = this.terms;
    const second = noise + this.stride;
    const kick = impulse * gain;
    for (let i = 0; i < dimension; i++) {
      const old = M[(v + i) | 0];
      const fresh = velocityNoise * M[(noise + i) | 0] - kick * M[(gradient + i) | 0];
      M[(x + i) | 0] += xv * old + positionNoise * M[(second + i) | 0];
      M[(v + i) | 0] = vv * old + fresh;
    }
  }

  freeFlow({ x, v, gradient, gain }: Chain, impulse: number): void {
    const { noise, dimension } = this;
    const { xv, vv, velocityNoise, crossNoise, positionNoise } = this.terms;
    const second = noise + this.stride;
    const kick = impulse * gain;
    for (let i = 0; i < dimension; i++) {
      const kicked = M[(v + i) | 0] - kick * M[(gradient + i) | 0];
      const g = M[(noise + i) | 0];
      M[(x + i) | 0] += xv * kicked + (crossNoise * g + positionNoise * M[(second + i) | 0]);
      M[(v + i) | 0] = vv * kicked + velocityNoise * g;
    }
  }

  /** The kick is by ∇U − spring x. */
  springFlow({ x, v, gradient, gain }: Chain, impulse: number, spring: number): void {
    const { noise, dimension, terms } = this;
    const { xv, vv, velocityNoise, crossNoise, positionNoise } = terms;
    const second = noise + this.stride;
    const kick = impulse * gain;
    const xx = terms.xx + impulse * spring * xv;
    const vx = terms.vx + impulse * spring * vv;
    for (let i = 0; i < dimension; i++) {
      const old = M[(x + i) | 0];
      const kicked = M[(v + i) | 0] - kick * M[(gradient + i) | 0];
      const g = M[(noise + i) | 0];
      const shift = crossNoise * g + positionNoise * M[(second + i) | 0];
      M[(x + i) | 0] = xx * old + xv * kicked + shift;
      M[(v + i) | 0] = vx * old + vv * kicked + velocityNoise * g;
    }
  }

  /**
   * Any of the three, for a pair whose kicks are −pull x, as the plain double well's are. One loop
   * moves both chains, and leaves the |x|² that their next gradients need.
   */
  radial({ leader, follower }: Pair, pull: number, otherPull: number): void {
    const { noise, dimension, terms } = this;
    const { xv, vv, velocityNoise, crossNoise, positionNoise } = terms;
    const { x, v } = leader;
    const { x: otherX, v: otherV } = follower;
    const second = noise + this.stride;
    const xx = terms.xx - pull * terms.xKick;
    const vx = terms.vx - pull * terms.vKick;
    const otherXx = terms.xx - otherPull * terms.xKick;
    const otherVx = terms.vx - otherPull * terms.vKick;
    let square = 0;
    let otherSquare = 0;
    for (let i = 0; i < dimension; i++) {
      const shift = crossNoise * M[(noise + i) | 0] + positionNoise * M[(second + i) | 0];
      const push = velocityNoise * M[(noise + i) | 0];
      let position = M[(x + i) | 0];
      let velocity = M[(v + i) | 0];
      let next = xx * position + xv * velocity + shift;
      M[(x + i) | 0] = next;
      M[(v + i) | 0] = vx * position + vv * velocity + push;
      square += next * next;
      position = M[(otherX + i) | 0];
      velocity = M[(otherV + i) | 0];
      next = otherXx * position + xv * velocity + shift;
      M[(otherX + i) | 0] = next;
      M[(otherV + i) | 0] = otherVx * position + vv * velocity + push;
      otherSquare += next * next;
    }
    leader.squaredNorm = square;
    follower.squaredNorm = otherSquare;
  }

  /** `noise` holds that of the earlier of two finer moves on entry, and `half` has the later. */
  joinEuler({ noise: later }: Move): void {
    const { noise } = this;
    for (let i = 0, n = 2 * this.stride; i < n; i++) {
      M[(noise + i) | 0] = Math.SQRT1_2 * (M[(noise + i) | 0] + M[(later + i) | 0]);
    }
  }

  joinFlow({ noise: later, terms: half }: Move): void {
    const { noise, stride } = this;
    const { velocityNoise, crossNoise, positionNoise } = this.terms;
    const firstA = (half.vx * half.crossNoise + half.vv * half.velocityNoise) / velocityNoise;
    const firstSecondA = (half.vx * half.positionNoise) / velocityNoise;
    const firstB = half.velocityNoise / velocityNoise;
    const per = 1 / positionNoise;
    const secondA =
      per * (half.xx * half.crossNoise + half.xv * half.velocityNoise - crossNoise * firstA);
    const secondSecondA = per * (half.xx * half.positionNoise - crossNoise * firstSecondA);
    const secondB = per * (half.crossNoise - crossNoise * firstB);
    const secondSecondB = per * half.positionNoise;
    for (let i = 0; i < stride; i++) {
      const a = M[(noise + i) | 0];
      const otherA = M[(noise + stride + i) | 0];
      const b = M[(later + i) | 0];
      const fromB = secondB * b + secondSecondB * M[(later + stride + i) | 0];
      M[(noise + i) | 0] = firstA * a + firstSecondA * otherA + firstB * b;
      M[(noise + stride + i) | 0] = secondA * a + secondSecondA * otherA + fromB;
    }
  }

  reflect(pair: Pair, logUniform: number): void {
    const { x, v } = pair.leader;
    const { x: otherX, v: otherV } = pair.follower;
    const { noise, dimension } = this;
    const { velocityNoise, crossNoise, positionNoise } = this.terms;
    const secondAt = noise + this.stride;
    const perVelocity = 1 / velocityNoise;
    const perPosition = 1 / positionNoise;
    let along = 0;
    let squared = 0;
    for (let i = 0; i < dimension; i++) {
      const first = (M[(v + i) | 0] - M[(otherV + i) | 0]) * perVelocity;
      const second = (M[(x + i) | 0] - M[(otherX + i) | 0] - crossNoise * first) * perPosition;
      along += first * M[(noise + i) | 0] + second * M[(secondAt + i) | 0];
      squared += first * first + second * second;
    }
    pair.apart = logUniform > -along - 0.5 * squared;
    if (!pair.apart) return;
    const factor = (-2 * along) / squared;
    for (let i = 0; i < dimension; i++) {
      M[(otherX + i) | 0] += factor * (M[(x + i) | 0] - M[(otherX + i) | 0]);
      M[(otherV + i) | 0] += factor * (M[(v + i) | 0] - M[(otherV + i) | 0]);
    }
    pair.follower.squaredNorm = NaN;
  }
}
