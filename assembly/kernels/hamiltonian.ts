// A Hamiltonian trajectory before each step of MALA, with a Metropolis test of its own.
//
// The pair shares the momentum, the step and the uniform, which draws it together, and MALA's
// coupling then lets it meet. The force is clipped: leapfrog keeps volume and reverses for any force,
// so the test is exact still.
//
// Where the density is flat or not convex, a shared momentum leaves the gap as it is, or widens it.
// With a pull, the follower is aimed at the leader, as often as its momentum's law allows.
//
// A trajectory that meets a stiff place is run again on finer steps, so that no chain sticks there.
// That is reversible if the way back would have needed the same steps, which is checked.
//
// With springs, the steps are those of integrators/springs.ts.

import { meets, reflectionFactor } from "../couplings/reflection";
import { Fault, Status } from "../fault";
import { Springs } from "../integrators/springs";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import {
  address,
  addScaled,
  allocateVector,
  copy,
  clipFactor,
  dot,
  entry,
  scale,
  squaredNorm,
} from "../vector";
import { Chain, Pair } from "./chain";
import { ModeJumps } from "./mode-jumps";
import { MetropolisKernel } from "./metropolis";

/** The plan's field. The last two may be absent, and are then 0. Any springs follow them. */
const enum Leapfrog {
  Steps,
  StepSize,
  Clip,
  Pull,
  Refinements,
  Length,
}

/** A trajectory whose energy changes by more than this is run again, on so many times the steps. */
const MOST_ERROR = 2.5;
const REFINING = 3;

export class HamiltonianKernel extends MetropolisKernel {
  private settings: usize;
  private trial: Chain;
  private backward: Chain;
  private momentum: usize;
  private shift: usize;
  private modeJumps: ModeJumps;
  private springs: Springs | null = null;
  private stepSize: f64 = 0;

  /** With `forgives`, a point where the model fails has zero density, as in a Stan program. */
  constructor(
    plan: Plan,
    target: Target,
    noise: Noise,
    private fault: Fault,
    private forgives: bool,
  ) {
    super(plan, target, noise);
    this.settings = plan.leapfrog.toVector(Leapfrog.Length);
    this.trial = new Chain(plan.dimension);
    this.backward = new Chain(plan.dimension);
    this.momentum = allocateVector(plan.dimension);
    this.shift = allocateVector(plan.dimension);
    this.modeJumps = new ModeJumps(plan.modes, plan.dimension);
    if (plan.leapfrog.length > Leapfrog.Length) {
      this.springs = new Springs(plan.dimension);
      copy(this.springs!.mask, address(plan.leapfrog.values, Leapfrog.Length), plan.dimension);
    }
  }

  advance(pair: Pair, coarse: Pair | null, level: i32): void {
    const stream = this.noise.stream;
    const dimension = this.plan.dimension;
    if (this.modeJumps.count) {
      const mode = <i32>(stream.uniform() * <f64>this.modeJumps.count);
      const logChance = Math.log(stream.uniform());
      this.jumpMode(pair.leader, mode, logChance);
      if (pair.apart) this.jumpMode(pair.follower, mode, logChance);
    }
    // Steps of several sizes cannot all resonate.
    this.stepSize = entry(this.settings, Leapfrog.StepSize) * (0.4 + 0.6 * sqrt(stream.uniform()));
    const logUniform = Math.log(stream.uniform());
    scale(this.momentum, 1, this.noise.next(), dimension);
    const pull = pair.apart ? entry(this.settings, Leapfrog.Pull) : 0;
    if (pull > 0) {
      addScaled(this.shift, pair.leader.position, -1, pair.follower.position, dimension);
      scale(this.shift, pull, this.shift, dimension);
    }
    const hasMoved = this.travel(pair.leader, logUniform);
    if (pull > 0) this.aim();
    if (pair.apart) this.travel(pair.follower, logUniform);
    super.advance(pair, coarse, level);
    this.hasStayed = !hasMoved;
  }

  private hasFailed(): bool {
    const hasFailed = this.fault.raised;
    if (this.forgives) this.fault.status = Status.Done;
    return hasFailed;
  }

  private jumpMode(chain: Chain, mode: i32, logUniform: f64): void {
    const trial = this.trial;
    const logJacobian = this.modeJumps.propose(trial.position, chain.position, mode);
    if (isNaN(logJacobian) || this.fault.raised) return;
    this.start(trial);
    if (!this.hasFailed() && logUniform < chain.potential - trial.potential + logJacobian)
      chain.copyFrom(trial);
  }

  /** Turns the leader's momentum into the follower's: the same plus the shift, or else reflected. */
  private aim(): void {
    const dimension = this.plan.dimension;
    const along = dot(this.shift, this.momentum, dimension);
    const squared = squaredNorm(this.shift, dimension);
    const isShifted = meets(along, squared, Math.log(this.noise.stream.uniform()));
    const factor = isShifted ? 1 : reflectionFactor(along, squared);
    addScaled(this.momentum, this.momentum, factor, this.shift, dimension);
  }

  /** A kick by the clipped force, and then a flight for `time` unless that is 0. */
  private kickAndDrift(chain: Chain, impulse: f64, time: f64): void {
    const dimension = this.plan.dimension;
    const factor = clipFactor(chain.gradient, entry(this.settings, Leapfrog.Clip), dimension);
    const springs = this.springs;
    if (springs) {
      if (time) springs.kickAndFlow(chain, chain, impulse * factor, time);
      else springs.kick(chain, impulse * factor);
      return;
    }
    addScaled(chain.velocity, chain.velocity, -impulse * factor, chain.gradient, dimension);
    if (time) addScaled(chain.position, chain.position, time, chain.velocity, dimension);
  }

  /** Moves `chain` from `from`, with each step cut in `parts`. Returns the energy that it gained. */
  private fly(chain: Chain, from: Chain, momentum: usize, sign: f64, parts: i32): f64 {
    const dimension = this.plan.dimension;
    const stepSize = this.stepSize / <f64>parts;
    if (this.fault.raised) return Infinity;
    chain.copyFrom(from);
    scale(chain.velocity, sign, momentum, dimension);
    this.kickAndDrift(chain, 0.5 * stepSize, stepSize);
    for (let left = parts * <i32>entry(this.settings, Leapfrog.Steps); left > 0;) {
      if (--left == 0) this.start(chain);
      else this.target.gradient(chain.gradient, chain.position);
      if (this.hasFailed()) return Infinity;
      if (left > 0) this.kickAndDrift(chain, stepSize, stepSize);
      else this.kickAndDrift(chain, 0.5 * stepSize, 0);
    }
    const heat = squaredNorm(chain.velocity, dimension) - squaredNorm(momentum, dimension);
    return chain.potential - from.potential + 0.5 * heat;
  }

  /** Whether the chain moved, and needed no finer steps to do so. */
  private travel(chain: Chain, logUniform: f64): bool {
    const trial = this.trial;
    let parts = 1;
    let error = this.fly(trial, chain, this.momentum, 1, parts);
    let left = <i32>entry(this.settings, Leapfrog.Refinements);
    for (; left > 0 && !(abs(error) < MOST_ERROR); left--) {
      parts *= REFINING;
      error = this.fly(trial, chain, this.momentum, 1, parts);
    }
    if (!(logUniform < -error)) return false;
    for (let fewer = 1; fewer < parts; fewer *= REFINING) {
      if (abs(this.fly(this.backward, trial, trial.velocity, -1, fewer)) < MOST_ERROR) return false;
    }
    chain.copyFrom(trial);
    return parts == 1;
  }
}
