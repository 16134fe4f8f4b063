// A Hamiltonian trajectory before each step of MALA, with a Metropolis test of its own.
//
// The pair shares the momentum, the step and the uniform, which draws it together, and MALA's
// coupling then lets it meet. The force is clipped: leapfrog keeps volume and reverses for any force,
// so the test is exact still.

import { Fault, Status } from "../fault";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { addScaled, allocateVector, clipFactor, scale, squaredNorm } from "../vector";
import { Chain, Pair } from "./chain";
import { MetropolisKernel } from "./metropolis";

/** The plan's field. */
const enum Leapfrog {
  Steps,
  StepSize,
  Clip,
}

export class HamiltonianKernel extends MetropolisKernel {
  private trial: Chain;
  private momentum: usize;

  /** With `forgives`, a point where the model fails has zero density, as in a Stan program. */
  constructor(
    plan: Plan,
    target: Target,
    noise: Noise,
    private fault: Fault,
    private forgives: bool,
  ) {
    super(plan, target, noise);
    this.trial = new Chain(plan.dimension);
    this.momentum = allocateVector(plan.dimension);
  }

  advance(pair: Pair, coarse: Pair | null, level: i32): void {
    const stream = this.noise.stream;
    // Steps of several sizes cannot all resonate, and the short ones get out of a stiff place.
    const stepSize =
      this.plan.leapfrog.at(Leapfrog.StepSize) * (0.4 + 0.6 * sqrt(stream.uniform()));
    const logUniform = Math.log(stream.uniform());
    scale(this.momentum, 1, this.noise.next(), this.plan.dimension);
    const hasMoved = this.travel(pair.leader, stepSize, logUniform);
    if (pair.apart) this.travel(pair.follower, stepSize, logUniform);
    super.advance(pair, coarse, level);
    this.hasStayed = !hasMoved;
  }

  private kick(impulse: f64): void {
    const trial = this.trial;
    const dimension = this.plan.dimension;
    const factor = clipFactor(trial.gradient, this.plan.leapfrog.at(Leapfrog.Clip), dimension);
    addScaled(trial.velocity, trial.velocity, -impulse * factor, trial.gradient, dimension);
  }

  private travel(chain: Chain, stepSize: f64, logUniform: f64): bool {
    const trial = this.trial;
    const dimension = this.plan.dimension;
    if (this.fault.raised) return false;
    trial.copyFrom(chain);
    scale(trial.velocity, 1, this.momentum, dimension);
    this.kick(0.5 * stepSize);
    for (let left = <i32>this.plan.leapfrog.at(Leapfrog.Steps); left > 0;) {
      addScaled(trial.position, trial.position, stepSize, trial.velocity, dimension);
      if (--left == 0) this.start(trial);
      else this.target.gradient(trial.gradient, trial.position);
      if (this.fault.raised) {
        if (this.forgives) this.fault.status = Status.Done;
        return false;
      }
      this.kick(left > 0 ? stepSize : 0.5 * stepSize);
    }
    const heat = squaredNorm(trial.velocity, dimension) - squaredNorm(this.momentum, dimension);
    const isAccepted = logUniform < chain.potential - trial.potential - 0.5 * heat;
    if (isAccepted) chain.copyFrom(trial);
    return isAccepted;
  }
}
