// One chain of draws: a burn-in by the plan's own kernel, and then no-U-turn transitions, each after
// a jump between the plan's modes if it has any.

import { ScalesAdaptation } from "../adaptation/scales";
import { StepSizeAdaptation } from "../adaptation/step-size";
import { Engine } from "../engine";
import { Status } from "../fault";
import { Leapfrog, Phase } from "../integrators/leapfrog";

import { ModeJumps } from "../kernels/mode-jumps";
import { NoUTurn } from "../kernels/no-u-turn";
import { HostModel } from "../models/host-model";
import { TapeModel } from "../models/tape-model";
import { Trace } from "../probes/trace";
import { address, addToEntry, clear, copy, entry, setEntry } from "../vector";

/** A draw's row of statistics. src/pilot/probe/tasks.ts has the same list. */
const enum Statistic {
  LogDensity,
  Acceptance,
  StepSize,
  Depth,
  Gradients,
  /** How many of its transitions diverged, and how many reached the greatest depth. */
  Divergences,
  Energy,
  Capped,
  Length,
}

/**
 * Three steps of this length just make a U-turn on a standard normal. The energy would not stop a
 * step from growing past it on springs, nor if it is only known from gradients.
 */
const LONGEST_STEP = 1.15;

export class SamplerChain {
  leapfrog: Leapfrog;
  kernel: NoUTurn;
  /** If there is one, it is shown each draw. */
  trace: Trace | null = null;
  private stepSizes: StepSizeAdaptation = new StepSizeAdaptation();
  private scales: ScalesAdaptation;
  private adaptsStep: bool = false;
  private adaptsScales: bool = false;
  private modeJumps: ModeJumps;
  private trial: Phase;

  private blocksLeft: i32 = 0;
  private drawsLeft: i32 = 0;
  private thinning: i32 = 1;
  /** The transitions since the last draw, and whether one is under way. */
  private transitions: i32 = 0;
  private isMoving: bool = false;
  private evaluationsBefore: f64 = 0;
  /** Where the next draw's unconstrained point and statistics go. With 0, no point is kept. */
  private points: usize = 0;
  private statistics: usize = 0;

  constructor(private run: Engine) {
    const dimension = run.plan.dimension;
    const leapfrog = new Leapfrog(run.target, run.model, run.fault);
    this.leapfrog = leapfrog;
    this.kernel = new NoUTurn(dimension, leapfrog, run.noise);
    this.scales = new ScalesAdaptation(dimension);
    this.modeJumps = new ModeJumps(run.plan.modes, dimension);
    this.trial = new Phase(dimension);
  }

  /** At z; or, if that is 0, as each chain of a pair starts, with the plan's burn-in to come. */
  start(z: usize): void {
    const run = this.run;
    this.adaptsStep = this.adaptsScales = this.isMoving = false;
    this.transitions = 0;
    this.trace = null;
    this.blocksLeft = z ? 0 : run.plan.burnIn;
    if (!z) run.term.begin(run.plan.baseLevel);
    if (!this.blocksLeft) this.moveTo(z ? z : run.term.fine.pair.leader.position);
  }

  /** Tunes the step, and perhaps the scales, over the draws to come. */
  adapt(acceptance: f64, adaptsScales: bool, shortest: f64): void {
    this.adaptsStep = true;
    this.adaptsScales = adaptsScales;
    const isLimited = this.leapfrog.hasSprings || !this.leapfrog.hasPotential;
    const longest = isLimited ? LONGEST_STEP : Infinity;
    this.kernel.stepSize = min(this.kernel.stepSize, longest);
    this.stepSizes.init(this.kernel.stepSize, acceptance, shortest, longest);
    this.scales.init();
  }

  record(draws: i32, thinning: i32, points: usize, statistics: usize): void {
    this.drawsLeft = draws;
    this.thinning = thinning;
    this.points = points;
    this.statistics = statistics;
    clear(statistics, draws * Statistic.Length);
  }

  /** Runs a block or a step. Returns true once the last draw is kept. */
  advance(): bool {
    if (this.blocksLeft) {
      this.burnIn();
      return false;
    }
    if (!this.isMoving) this.beginTransition();
    this.isMoving = !this.kernel.advance();
    if (this.isMoving) return false;
    this.endTransition();
    if (this.drawsLeft) return false;
    if (this.adaptsStep) this.kernel.stepSize = this.stepSizes.final();
    if (this.adaptsScales) this.scales.final(this.leapfrog.scales);
    return true;
  }

  private moveTo(z: usize): void {
    this.run.fault.status = Status.Done;
    copy(this.kernel.state.position, z, this.run.plan.dimension);
    this.leapfrog.evaluate(this.kernel.state);
  }

  /** A proposal at which the model fails is rejected. */
  private burnIn(): void {
    const run = this.run;
    const pair = run.term.fine.pair;
    run.fault.status = Status.Done;
    run.kernel.advance(pair, null, run.plan.baseLevel);
    if (--this.blocksLeft == 0) this.moveTo(pair.leader.position);
  }

  private beginTransition(): void {
    if (this.transitions == 0) this.evaluationsBefore = this.run.target.evaluations;
    if (this.modeJumps.count) this.jumpMode();
    this.kernel.begin();
  }

  private jumpMode(): void {
    const stream = this.run.noise.stream;
    const state = this.kernel.state;
    const trial = this.trial;
    const mode = <i32>(stream.uniform() * <f64>this.modeJumps.count);
    const logJacobian = this.modeJumps.propose(trial.position, state.position, mode);
    if (isNaN(logJacobian)) return;
    this.leapfrog.evaluate(trial);
    if (Math.log(stream.uniform()) < state.potential - trial.potential + logJacobian)
      state.assign(trial, state.velocity, this.run.plan.dimension);
  }

  private endTransition(): void {
    const kernel = this.kernel;
    const row = this.statistics;
    addToEntry(row, Statistic.Acceptance, kernel.acceptance / <f64>this.thinning);
    setEntry(row, Statistic.StepSize, kernel.stepSize);
    setEntry(row, Statistic.Depth, max(entry(row, Statistic.Depth), <f64>kernel.depth));
    addToEntry(row, Statistic.Divergences, f64(kernel.hasDiverged));
    addToEntry(row, Statistic.Capped, f64(kernel.depth == kernel.maxDepth));
    if (this.adaptsStep) kernel.stepSize = this.stepSizes.update(kernel.acceptance);
    if (this.adaptsScales) this.scales.update(kernel.state);
    if (++this.transitions == this.thinning) this.keep();
  }

  private keep(): void {
    const row = this.statistics;
    setEntry(row, Statistic.Gradients, this.run.target.evaluations - this.evaluationsBefore);
    setEntry(row, Statistic.Energy, this.kernel.state.energy);
    if (this.trace) this.trace!.add(this.kernel.state.position, this.kernel.state.gradient);
    if (this.points) this.keepPoint(row);
    this.statistics = address(row, Statistic.Length);
    this.transitions = 0;
    this.drawsLeft--;
  }

  private keepPoint(row: usize): void {
    const run = this.run;
    const plan = run.plan;
    const state = this.kernel.state;
    const x = run.target.toOriginal(state.position);
    copy(this.points, x, plan.dimension);
    // A linear map's Jacobian is no part of U. The other maps' are, and the model's own density lacks them.
    const mayBeMapped = run.model instanceof TapeModel || run.model instanceof HostModel;
    setEntry(row, Statistic.LogDensity, -(mayBeMapped ? state.ownPotential : state.potential));
    this.points = address(this.points, plan.dimension);
    run.fault.status = Status.Done;
  }
}
