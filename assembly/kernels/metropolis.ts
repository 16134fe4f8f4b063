// Coupled random-walk Metropolis and MALA. A block is one step, and there are no levels.
//
// The proposal is x + s g, or x − (s²/2) ∇U(x) + s g. The two proposals are coupled maximally and
// accepted with one uniform. The chains meet when the proposals coincide and both are accepted.
// MALA's drift uses the clipped gradient, which changes the proposal and so adds no bias. Where the
// gradient grows faster than linearly, an unclipped drift overshoots, and the chain sticks.

import { meets, reflectionFactor } from "../couplings/reflection";
import { RejectionCoupling } from "../couplings/rejection";
import { Target } from "../models/target";
import { Method, Plan } from "../plan";
import { Noise } from "../random/noise";
import { addScaled, allocateVector, clipFactor, dot, scale } from "../vector";
import { Chain, Pair } from "./chain";
import { Kernel } from "./kernel";

export class MetropolisKernel extends Kernel {
  /** s²/2 for MALA, and 0 for the random walk, which then needs no gradient. */
  private drift: f64;
  private proposals: Pair;
  private leaderNoise: usize;
  private followerNoise: usize;
  private scratch: usize;
  private rejection: RejectionCoupling;

  constructor(
    protected plan: Plan,
    protected target: Target,
    protected noise: Noise,
  ) {
    super();
    const dimension = plan.dimension;
    this.drift = plan.method == Method.Mala ? 0.5 * plan.proposalScale * plan.proposalScale : 0;
    this.proposals = new Pair(dimension);
    this.leaderNoise = allocateVector(dimension);
    this.followerNoise = allocateVector(dimension);
    this.scratch = allocateVector(dimension);
    this.rejection = new RejectionCoupling(dimension, noise);
  }

  start(chain: Chain): void {
    chain.potential = this.drift
      ? this.target.potentialAndGradient(chain.gradient, chain.position)
      : this.target.potential(chain.position);
  }

  advance(pair: Pair, _coarse: Pair | null, _level: i32): void {
    const leading = this.proposals.leader;
    const following = this.proposals.follower;
    const dimension = this.plan.dimension;
    const logUniform = Math.log(this.noise.stream.uniform());
    scale(this.leaderNoise, 1, this.noise.next(), dimension);
    this.proposalMean(leading.position, pair.leader);
    let coincide = false;
    if (pair.apart) {
      this.proposalMean(following.position, pair.follower);
      coincide = this.coupleNoise(leading.position, following.position);
    }

    this.propose(leading, this.leaderNoise);
    const leaderMoves = logUniform < this.logAcceptance(pair.leader, leading, this.leaderNoise);
    if (pair.apart) {
      if (coincide) following.copyFrom(leading);
      else this.propose(following, this.followerNoise);
      if (logUniform < this.logAcceptance(pair.follower, following, this.followerNoise)) {
        this.proposals.follower = pair.follower;
        pair.follower = following;
        pair.apart = !(coincide && leaderMoves);
      }
    }
    this.hasStayed = !leaderMoves;
    if (leaderMoves) {
      this.proposals.leader = pair.leader;
      pair.leader = leading;
    }
  }

  gradientAt(chain: Chain): usize {
    if (this.drift) return chain.gradient;
    this.target.gradient(this.scratch, chain.position);
    return this.scratch;
  }

  private clipFactor(chain: Chain): f64 {
    return clipFactor(chain.gradient, this.plan.clip, this.plan.dimension);
  }

  private proposalMean(out: usize, chain: Chain): void {
    const factor = -this.drift * this.clipFactor(chain);
    addScaled(out, chain.position, factor, chain.gradient, this.plan.dimension);
  }

  /** Sets the follower's noise from the leader's, and says whether the proposals coincide. */
  private coupleNoise(leaderMean: usize, followerMean: usize): bool {
    const plan = this.plan;
    const dimension = plan.dimension;
    const stream = this.noise.stream;
    const gap = this.scratch;
    addScaled(gap, leaderMean, -1, followerMean, dimension);
    scale(gap, 1 / plan.proposalScale, gap, dimension);
    const along = dot(gap, this.leaderNoise, dimension);
    const squaredGap = dot(gap, gap, dimension);

    const attempts = stream.uniform() >= plan.synchronousProbability;
    const coincide = attempts && meets(along, squaredGap, Math.log(stream.uniform()));
    if (attempts && !coincide && !plan.reflects) {
      this.rejection.drawResidual(this.followerNoise, gap, squaredGap);
    } else {
      const shift = coincide ? 1 : attempts ? reflectionFactor(along, squaredGap) : 0;
      addScaled(this.followerNoise, this.leaderNoise, shift, gap, dimension);
    }
    return coincide;
  }

  /** Adds the noise to a proposal that holds its mean, and evaluates the model there. */
  private propose(proposal: Chain, noise: usize): void {
    const plan = this.plan;
    addScaled(proposal.position, proposal.position, plan.proposalScale, noise, plan.dimension);
    this.start(proposal);
  }

  /** MALA's reverse move needs the noise −g + (s/2)(∇U(x) + ∇U(y)). */
  private logAcceptance(current: Chain, proposal: Chain, noise: usize): f64 {
    const logRatio = current.potential - proposal.potential;
    if (!this.drift) return logRatio;
    const dimension = this.plan.dimension;
    const sum = this.scratch;
    scale(sum, this.clipFactor(current), current.gradient, dimension);
    addScaled(sum, sum, this.clipFactor(proposal), proposal.gradient, dimension);
    const half = 0.5 * this.plan.proposalScale;
    return logRatio + half * (dot(sum, noise, dimension) - 0.5 * half * dot(sum, sum, dimension));
  }
}
