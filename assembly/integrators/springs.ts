// The two halves of a step of Hamiltonian dynamics, split about a standard normal.
//
// A coordinate with a spring moves in the well z²/2, which turns (z, v) by the step's angle, and is
// kicked only by the rest of the force, ∇U − z. So a coordinate that is standard normal adds no error
// to the energy, and the step need not shrink with their number. One without a spring takes the
// usual leapfrog step. This is known as split Hamiltonian Monte Carlo.

import { Chain } from "../kernels/chain";
import { addProduct, allocateVector, laneBytes, laneSum } from "../vector";

export class Springs {
  /** 1 for each coordinate that has one, and otherwise 0. */
  mask: usize;
  private time: f64 = 0;
  private cosine: f64 = 1;
  private sine: f64 = 0;

  constructor(private dimension: i32) {
    this.mask = allocateVector(dimension);
  }

  /** v −= impulse (∇U − z). Returns the kinetic energy. */
  kick(chain: Chain, impulse: f64): f64 {
    const impulses = f64x2.splat(-impulse);
    const position = chain.position;
    const velocity = chain.velocity;
    const gradient = chain.gradient;
    const mask = this.mask;
    let squares = f64x2.splat(0);
    for (let at: usize = 0, end = laneBytes(this.dimension); at < end; at += 16) {
      const kicked = addProduct(
        v128.load(velocity + at),
        impulses,
        rest(gradient + at, mask + at, position + at),
      );
      v128.store(velocity + at, kicked);
      squares = addProduct(squares, kicked, kicked);
    }
    return 0.5 * laneSum(squares);
  }

  /** The same kick, and then the flow for `time`. `to` may be `from`. */
  kickAndFlow(to: Chain, from: Chain, impulse: f64, time: f64): void {
    if (time != this.time) this.setTime(time);
    const impulses = f64x2.splat(-impulse);
    const times = f64x2.splat(time);
    const sines = f64x2.splat(this.sine);
    const cosines = f64x2.splat(this.cosine);
    const position = from.position;
    const velocity = from.velocity;
    const gradient = from.gradient;
    const mask = this.mask;
    const nextPosition = to.position;
    const nextVelocity = to.velocity;
    for (let at: usize = 0, end = laneBytes(this.dimension); at < end; at += 16) {
      const z = v128.load(position + at);
      // Most often both lanes have springs, which halves the work.
      if (load<i64>(mask + at) & load<i64>(mask + at, 8)) {
        const pull = f64x2.sub(v128.load(gradient + at), z);
        const kicked = addProduct(v128.load(velocity + at), impulses, pull);
        v128.store(nextPosition + at, addProduct(f64x2.mul(cosines, z), sines, kicked));
        v128.store(nextVelocity + at, f64x2.sub(f64x2.mul(cosines, kicked), f64x2.mul(sines, z)));
        continue;
      }
      const force = rest(gradient + at, mask + at, position + at);
      const v = addProduct(v128.load(velocity + at), impulses, force);
      const isSprung = f64x2.ne(v128.load(mask + at), f64x2.splat(0));
      const turnedZ = addProduct(f64x2.mul(cosines, z), sines, v);
      const turnedV = f64x2.sub(f64x2.mul(cosines, v), f64x2.mul(sines, z));
      v128.store(nextPosition + at, v128.bitselect(turnedZ, addProduct(z, times, v), isSprung));
      v128.store(nextVelocity + at, v128.bitselect(turnedV, v, isSprung));
    }
  }

  private setTime(time: f64): void {
    this.time = time;
    this.cosine = Math.cos(time);
    this.sine = Math.sin(time);
  }
}

/** Two lanes of the force that the springs leave. */
function rest(gradient: usize, mask: usize, position: usize): v128 {
  return f64x2.sub(v128.load(gradient), f64x2.mul(v128.load(mask), v128.load(position)));
}
