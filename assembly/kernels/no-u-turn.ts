// The no-U-turn sampler, with multinomial sampling and the generalised turning criterion.
//
// A trajectory doubles, forwards or backwards at random, until it turns back on itself. A new half that
// turns or diverges within is left out, so every state of the trajectory would have built the same one.
// The tree grows a step at a time, like a binary counter, so that a caller can pause anywhere.

import { Leapfrog, Phase, Step } from "../integrators/leapfrog";
import { Noise } from "../random/noise";
import { Subtree } from "./subtree";

/** A trajectory whose energy has risen by this much has diverged. */
const DIVERGENCE = 1000.0;
/** src/base/limits.ts has the same. */
const DEEPEST = 20;

export class NoUTurn {
  stepSize: f64 = 1;
  maxDepth: i32 = 0;
  /** A trajectory that has lasted this long is not doubled again. */
  longestTime: f64 = Infinity;
  /** Of the latest transition: its doublings, and whether it diverged. */
  depth: i32 = 0;
  hasDiverged: bool = false;
  private steps: i32 = 0;
  private acceptances: f64 = 0;
  private firstEnergy: f64 = 0;

  private trajectory: Subtree;
  /** The finished parts of the new half, largest first. They are allocated when first needed. */
  private parts: StaticArray<Subtree | null> = new StaticArray<Subtree | null>(DEEPEST + 1);
  private partCount: i32 = 0;
  private leaves: i32 = 0;
  /** The end that grows, with the sign of its time, and the other end. */
  private front: Phase;
  private direction: f64 = 1;
  private back: Phase;
  private spare: Phase;

  constructor(
    private dimension: i32,
    private leapfrog: Leapfrog,
    private noise: Noise,
  ) {
    this.trajectory = new Subtree(dimension);
    this.front = new Phase(dimension);
    this.back = new Phase(dimension);
    this.spare = new Phase(dimension);
  }

  /** The chain's state between transitions. It must have its potential and its gradient. */
  get state(): Phase {
    return this.trajectory.candidate;
  }

  /** The mean over the latest transition's steps. One that had to be refined counts as rejected. */
  get acceptance(): f64 {
    return this.acceptances / <f64>this.steps;
  }

  /** Starts a transition with a fresh velocity. */
  begin(): void {
    const velocity = this.noise.next();
    this.front.assign(this.state, velocity, this.dimension);
    this.back.assign(this.state, velocity, this.dimension);
    this.firstEnergy = this.front.energy;
    this.trajectory.plant(this.front);
    this.direction = 1;
    this.depth = this.steps = 0;
    this.acceptances = 0;
    this.hasDiverged = false;
    this.beginHalf();
  }

  /** Takes one step. Returns true when the transition is over. */
  advance(): bool {
    if (!this.addLeaf()) return true;
    const stream = this.noise.stream;
    for (let carry = ++this.leaves; (carry & 1) == 0; carry >>= 1) {
      const later = this.part(--this.partCount);
      const earlier = this.part(this.partCount - 1);
      if (earlier.join(later)) return true;
      earlier.absorb(later, stream.uniform(), false);
    }
    if (this.leaves < 1 << this.depth) return false;

    const hasTurned = this.trajectory.join(this.part(0));
    this.trajectory.absorb(this.part(0), stream.uniform(), true);
    if (++this.depth == this.maxDepth || hasTurned) return true;
    if (<f64>this.steps * this.stepSize >= this.longestTime) return true;
    this.beginHalf();
    return false;
  }

  private beginHalf(): void {
    this.leaves = this.partCount = 0;
    if (this.noise.stream.uniform() < 0.5) return;
    const front = this.front;
    this.front = this.back;
    this.back = front;
    this.direction = -this.direction;
    this.trajectory.reverse();
  }

  /** Whether the trajectory may go on. */
  private addLeaf(): bool {
    const leaf = this.spare;
    const step = this.leapfrog.step(leaf, this.front, this.direction * this.stepSize);
    this.spare = this.front;
    this.front = leaf;
    const error = leaf.energy - this.firstEnergy;
    this.steps++;
    this.hasDiverged = !(error < DIVERGENCE);
    if (this.hasDiverged || step == Step.Irreversible) return false;
    if (step == Step.Whole) this.acceptances += error > 0 ? Math.exp(-error) : 1;
    this.part(this.partCount++).plant(leaf);
    return true;
  }

  private part(index: i32): Subtree {
    if (!unchecked(this.parts[index])) unchecked((this.parts[index] = new Subtree(this.dimension)));
    return changetype<Subtree>(unchecked(this.parts[index]));
  }
}
