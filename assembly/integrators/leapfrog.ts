// A leapfrog step of Hamiltonian dynamics, cut into finer steps where the energy errs.
//
// H = U(z) + |v|²/2, with dz = s∘v dt and dv = −s∘∇U dt for a vector of scales s. A step that changes
// H by too much is taken again in two parts, then in four, and so on. That is reversible only if the
// way back fails on each coarser step too, which is checked.
//
// With springs, which go with scales of 1, the step is that of springs.ts.

import { Fault, Status } from "../fault";
import { Chain } from "../kernels/chain";
import { Model } from "../models/model";
import { Target } from "../models/target";
import {
  addProduct,
  addScaled,
  allocateVector,
  dot,
  laneBytes,
  laneSum,
  scale,
  squaredNorm,
} from "../vector";
import { Springs } from "./springs";

const MOST_ERROR = 2.0;

/** A chain's state with its Hamiltonian. */
export class Phase extends Chain {
  energy: f64 = 0;
  /** The model's own U, without the Jacobians of the maps in front of it. */
  ownPotential: f64 = 0;

  /** Copies whole lanes, since a step that failed may have left a NaN in the padding. */
  assign(other: Phase, velocity: usize, dimension: i32): void {
    scale(this.position, 1, other.position, dimension);
    scale(this.gradient, 1, other.gradient, dimension);
    scale(this.velocity, 1, velocity, dimension);
    this.potential = other.potential;
    this.ownPotential = other.ownPotential;
    this.energy = other.potential + 0.5 * squaredNorm(this.velocity, dimension);
  }
}

export const enum Step {
  Whole,
  Refined,
  /** The way back would take other steps, so no trajectory may hold this one. */
  Irreversible,
}

export class Leapfrog {
  /** s */
  scales: usize;
  /** How often a step may be halved. */
  refinements: i32 = 0;
  springs: Springs;
  hasSprings: bool = false;
  /** Without a log density U is the integral of its gradient along the way, which only a pilot may trust. */
  hasPotential: bool = true;
  private backward: Phase;
  private before: Phase;

  constructor(
    private target: Target,
    private model: Model,
    private fault: Fault,
  ) {
    this.scales = allocateVector(target.dimension);
    this.springs = new Springs(target.dimension);
    this.backward = new Phase(target.dimension);
    this.before = new Phase(target.dimension);
  }

  /** Finds U and ∇U at the chain's position. Where the model fails, the density is zero. */
  evaluate(chain: Phase): void {
    let potential = 0.0;
    if (this.hasPotential)
      potential = this.target.potentialAndGradient(chain.gradient, chain.position);
    else this.target.gradient(chain.gradient, chain.position);
    chain.potential = isFinite(potential) && !this.fault.raised ? potential : Infinity;
    chain.ownPotential = this.model.latestPotential;
    this.fault.status = Status.Done;
  }

  /** Moves for `time`, which may be negative. */
  step(to: Phase, from: Phase, time: f64): Step {
    if (this.fly(to, from, time, 1)) return Step.Whole;
    const finest = 1 << this.refinements;
    let parts = 1;
    while (parts < finest && !this.fly(to, from, time, (parts *= 2)));
    if (to.energy == Infinity) return Step.Refined;
    for (let fewer = 1; fewer < parts; fewer *= 2) {
      if (this.fly(this.backward, to, -time, fewer)) return Step.Irreversible;
    }
    return Step.Refined;
  }

  /** Whether so many equal steps keep the energy. It is left infinite if they meet zero density. */
  private fly(to: Phase, from: Phase, time: f64, parts: i32): bool {
    const stepSize = time / <f64>parts;
    for (let part = 0; part < parts; part++) {
      const energy = this.move(to, part ? to : from, stepSize);
      to.energy = energy < Infinity ? energy : Infinity;
      if (to.energy == Infinity) break;
    }
    return abs(to.energy - from.energy) < MOST_ERROR;
  }

  /** One step. Returns the energy after it. */
  private move(to: Phase, from: Phase, stepSize: f64): f64 {
    if (!this.hasPotential) this.before.copyFrom(from);
    if (this.hasSprings) this.springs.kickAndFlow(to, from, 0.5 * stepSize, stepSize);
    else this.kickAndDrift(to, from, stepSize);
    this.evaluate(to);
    if (!this.hasPotential) to.potential += this.integrate(this.before, to);
    const heat = this.hasSprings ? this.springs.kick(to, 0.5 * stepSize) : this.kick(to, stepSize);
    return to.potential + heat;
  }

  /**
   * U at the end of a step, by Simpson's rule. It is infinite if the trapezoid rule gives quite
   * another, since the step has then passed over something. It uses up `from`.
   */
  private integrate(from: Phase, to: Phase): f64 {
    const dimension = this.target.dimension;
    const path = from.velocity;
    addScaled(path, to.position, -1, from.position, dimension);
    const ends = 0.5 * (dot(path, from.gradient, dimension) + dot(path, to.gradient, dimension));
    const before = from.potential;
    addScaled(from.position, from.position, 0.5, path, dimension);
    this.evaluate(from);
    const middle = dot(path, from.gradient, dimension) + from.potential;
    return abs(middle - ends) < MOST_ERROR ? before + (ends + 2 * middle) / 3 : Infinity;
  }

  private kickAndDrift(to: Phase, from: Phase, stepSize: f64): void {
    const end = laneBytes(this.target.dimension);
    const impulse = f64x2.splat(-0.5 * stepSize);
    const time = f64x2.splat(stepSize);
    let at: usize = 0;
    do {
      const scales = v128.load(this.scales + at);
      const slope = f64x2.mul(scales, v128.load(from.gradient + at));
      const velocity = addProduct(v128.load(from.velocity + at), impulse, slope);
      const position = addProduct(v128.load(from.position + at), time, f64x2.mul(scales, velocity));
      v128.store(to.velocity + at, velocity);
      v128.store(to.position + at, position);
      at += 16;
    } while (at < end);
  }

  /** The second half kick. Returns the kinetic energy. */
  private kick(phase: Phase, stepSize: f64): f64 {
    const end = laneBytes(this.target.dimension);
    const impulse = f64x2.splat(-0.5 * stepSize);
    let squares = f64x2.splat(0);
    let at: usize = 0;
    do {
      const slope = f64x2.mul(v128.load(this.scales + at), v128.load(phase.gradient + at));
      const velocity = addProduct(v128.load(phase.velocity + at), impulse, slope);
      v128.store(phase.velocity + at, velocity);
      squares = addProduct(squares, velocity, velocity);
      at += 16;
    } while (at < end);
    return 0.5 * laneSum(squares);
  }
}
