// One WASM instance that carries out the pilot's tasks, on the calling thread or on a worker.

import type { Vector } from "../../math/vector.js";
import { traitsOf } from "../../models/kinds.js";
import type { Model } from "../../models/model.js";
import { observedSize, type Plan } from "../../plan/plan.js";
import type { Engine } from "../../wasm/engine.js";
import { Status } from "../../wasm/exports.js";
import type { Work } from "../../base/work.js";
import {
  STATISTICS,
  type ChainTask,
  type Done,
  type ChainState,
  type Drawn,
  type Explored,
  type ExploreTask,
  type GapTask,
  type GradientsTask,
  type Numbered,
  type Spread,
  type TermOutcome,
  type Walked,
  type WalkTask,
} from "./tasks.js";

/** A model with fewer numbers than this is as quickly loaded again as kept. */
const SMALLEST_KEPT = 2000;
/** A plan that adds to a kept model leaves its memory behind, up to this many bytes in all. */
const MOST_LEFT_BEHIND = 32e6;
/** The blocks that twins take to reach their usual gap. */
const PARTING_BLOCKS = 2;
/** An exploring chain's trajectories are short, since a better transform does more than a long one.
 * Its steps are refined, or it would not see into a funnel's neck. */
const EXPLORER = { maxDepth: 6, refinements: 3, acceptance: 0.8 };

function isSamePreconditioner(a: Plan, b: Plan): boolean {
  const isSame = (p: unknown, q: unknown): boolean =>
    p === q ||
    (Array.isArray(p) &&
      Array.isArray(q) &&
      p.length === q.length &&
      p.every((x, i) => isSame(x, q[i])));
  return isSame(a.centre, b.centre) && isSame(a.scale, b.scale) && isSame(a.lowRank, b.lowRank);
}

/** The parts of a plan that add to the model's own memory, and so must outlast the plan. */
function additionsOf({ latent, rescaling, singlePrecision }: Plan): string {
  return [latent?.checksum, !rescaling, !singlePrecision].join();
}

export class TaskRunner {
  /** Two vectors, for a point and for a result. */
  point = 0;
  out = 0;
  private loaded?: { model: Model; start: number; end: number; additions: string };
  private scratch = { pointer: 0, length: 0 };
  private canWalk = false;
  /** The no-U-turn sampler's scales, or 0 until there is one. */
  private scales = 0;

  constructor(
    readonly engine: Engine,
    private readonly seed: number,
  ) {}

  load(plan: Plan, model = this.engine.model): void {
    const { engine, loaded } = this;
    const { isRegression, work } = traitsOf(model);
    const keeps =
      loaded?.model === model &&
      (work - model.dimension > SMALLEST_KEPT || plan.latent !== undefined) &&
      loaded.end - loaded.start < MOST_LEFT_BEHIND &&
      (!isRegression || isSamePreconditioner(plan, engine.plan));
    if (keeps) {
      engine.exports.rewind();
      engine.reload(plan);
    } else engine.load(plan, model);
    const additions = additionsOf(plan);
    if (!keeps || additions !== loaded.additions) {
      const end = engine.exports.keep() >>> 0;
      this.loaded = { model, start: keeps ? loaded.start : end, end, additions };
    }
    [this.point, this.out] = [0, 1].map(() => engine.exports.allocate(plan.dimension));
    this.scratch = { pointer: 0, length: 0 };
    this.canWalk = false;
    this.scales = 0;
  }

  vector(pointer: number): Vector {
    return this.engine.view(pointer, this.engine.plan.dimension);
  }

  place(z: Vector): number {
    this.vector(this.point).set(z);
    return this.point;
  }

  *run({ task, stream }: Numbered): Work<Done> {
    const { exports, model } = this.engine;
    const [before, failedBefore] = [exports.evaluations(), exports.failedSolves()];
    exports.seedPilot(this.seed, stream);
    let result: Done["result"] | number;
    if (task.kind === "term") result = yield* this.term(task.level);
    else if (task.kind === "gradients") result = yield* this.gradients(task);
    else if (task.kind === "chain") result = yield* this.chain(task);
    else if (task.kind === "explore") result = yield* this.explore(task);
    else result = yield* task.kind === "walk" ? this.walk(task) : this.gap(task);
    const spent = exports.evaluations() - before;
    const failedSolves = exports.failedSolves() - failedBefore;
    if (typeof result !== "number") return { spent, failedSolves, result };
    const details = this.engine.view(exports.fault(), 3 + model.names.length).slice();
    return { spent, failedSolves, fault: { status: result, details } };
  }

  // Each of these returns its result, or the status with which it failed.

  private *term(level: number): Work<TermOutcome | number> {
    const { exports, plan } = this.engine;
    const before = exports.evaluations();
    exports.beginTerm(level);
    const status = yield* this.engine.drive(exports.advanceTerm);
    if (status !== Status.done) return status;
    return {
      values: this.engine.view(exports.termValues(), 2 * observedSize(plan)).slice(),
      meetingTime: exports.termMeetingTime(),
      gradients: exports.evaluations() - before,
    };
  }

  private *gradients({ points }: GradientsTask): Work<Vector | number> {
    const { exports, plan } = this.engine;
    const { dimension } = plan;
    const [given, found] = this.room([points.length, points.length]);
    new Float64Array(exports.memory.buffer, given).set(points);
    let at = 0;
    const status = yield* this.engine.drive((gradients) => {
      const count = Math.min(gradients, (points.length - at) / dimension);
      const status = exports.gradientRows(
        found + 8 * at,
        given + 8 * at,
        count,
        this.point,
        this.out,
      );
      at += count * dimension;
      return status === Status.done && at < points.length ? Status.running : status;
    });
    return status === Status.done ? this.copies([found], [points.length])[0] : status;
  }

  private prepareWalks(): void {
    if (!this.canWalk) this.engine.exports.prepareWalks();
    this.canWalk = true;
  }

  private startWalk(start: Vector): void {
    this.prepareWalks();
    this.engine.exports.startWalk(this.place(start));
  }

  private advance(draws: number, thinning: number): Work<number> {
    const { exports, plan } = this.engine;
    const cost = (thinning || 3) * 2 ** plan.baseLevel;
    return this.engine.drive((gradients) => {
      const count = Math.min(draws, Math.ceil(gradients / cost));
      const status = exports.advanceWalk(count, thinning);
      return status === Status.done && (draws -= count) > 0 ? Status.running : status;
    });
  }

  private spread(part: number, size: number, count: number): Spread {
    const padded = size + (size % 2);
    const sums = this.engine.view(this.engine.exports.walkMoments(part), padded + size);
    return {
      mean: sums.slice(0, size),
      variance: sums.slice(padded).map((total) => total / (count - 1)),
    };
  }

  private position(): Vector {
    this.engine.exports.walkPosition(this.out);
    return this.vector(this.out).slice();
  }

  /** Room for lists of these lengths, with a gap after each. An empty one is at 0. */
  private room(lengths: number[]): number[] {
    const length = lengths.reduce((total, each) => total + each + 2, 0);
    if (length > this.scratch.length)
      this.scratch = { pointer: this.engine.exports.allocate(length), length };
    let next = this.scratch.pointer >>> 0;
    return lengths.map((each) => (each > 0 ? (next += 8 * (each + 2)) - 8 * (each + 2) : 0));
  }

  private copies(places: number[], lengths: number[]): Vector[] {
    const { buffer } = this.engine.exports.memory;
    return places.map((place, i) => new Float64Array(buffer, place, lengths[i]).slice());
  }

  private *walk(task: WalkTask): Work<Walked | number> {
    const { start, draws, thinning, keepsDraws, observes = false, keepsValues } = task;
    const { exports, plan } = this.engine;
    const [dimension, size] = [plan.dimension, observes ? observedSize(plan) : 0];
    const drawn = keepsDraws ? draws * dimension : 0;
    const lengths = [drawn, drawn, keepsValues ? draws * size : 0];
    const places = this.room(lengths);
    this.startWalk(start);
    exports.recordWalk(places[0], places[1], places[2], observes);
    const status = yield* this.advance(draws, thinning);
    if (status !== Status.done) return status;
    const [positions, gradients, values] = this.copies(places, lengths);
    return {
      ...{ end: this.position(), positions, gradients, values },
      value: this.spread(3, size, draws),
      acceptance: 1 - exports.walkStays() / (draws * thinning),
    };
  }

  private startChain(state: ChainState, maxDepth: number, refinements: number): void {
    const { exports, model } = this.engine;
    const { position, stepSize, scales = [], springs = [], longestTime = Infinity } = state;
    this.scales ||= exports.prepareChain(traitsOf(model).hasLogDensity);
    this.vector(this.scales).fill(1).set(scales);
    this.vector(exports.chainSprings()).fill(0).set(springs);
    const start = position ? this.place(position) : 0;
    exports.startChain(start, stepSize, longestTime, maxDepth, refinements);
  }

  /** Runs the chain that has been started, and gives its position and its step. */
  private *advanceChain(draws: number, thinning: number, points: number, statistics: number) {
    const { exports } = this.engine;
    exports.recordChain(draws, thinning, points, statistics);
    yield* this.engine.drive(exports.advanceChain);
    const stepSize = exports.chainState(this.out);
    return { position: this.vector(this.out).slice(), stepSize };
  }

  private *explore({ state, draws, keepsDraws }: ExploreTask): Work<Explored> {
    const { exports, plan } = this.engine;
    const drawn = keepsDraws ? draws * plan.dimension : 0;
    const places = this.room([drawn, drawn, draws * STATISTICS.length]);
    this.prepareWalks();
    this.startChain(state, EXPLORER.maxDepth, EXPLORER.refinements);
    exports.adaptChain(EXPLORER.acceptance, false, state.shortestStep ?? 0);
    exports.recordWalk(places[0], places[1], 0, false);
    exports.traceChain();
    const { position: halfway } = yield* this.advanceChain(draws >> 1, 1, 0, places[2]);
    const last = yield* this.advanceChain(draws - (draws >> 1), 1, 0, places[2]);
    const [positions, gradients] = this.copies(places.slice(0, 2), [drawn, drawn]);
    const [position, gradient, remainder] = [0, 1, 2].map((part) =>
      this.spread(part, plan.dimension, draws),
    );
    return {
      ...{ end: last.position, stepSize: last.stepSize, halfway },
      ...{ positions, gradients, position, gradient, remainder },
    };
  }

  private *chain(task: ChainTask): Work<Drawn> {
    const { state, draws, thinning, maxDepth, refinements, adaptation } = task;
    const { exports, plan } = this.engine;
    this.engine.expect(task.gradientsLeft);
    const lengths = [adaptation ? 0 : draws * plan.dimension, draws * STATISTICS.length];
    const places = this.room(lengths);
    this.startChain(state, maxDepth, refinements);
    if (adaptation)
      exports.adaptChain(adaptation.acceptance, adaptation.fitsScales, state.shortestStep ?? 0);
    const moved = yield* this.advanceChain(draws, thinning, places[0], places[1]);
    const scales = adaptation?.fitsScales ? this.vector(this.scales).slice() : state.scales;
    const [points, statistics] = this.copies(places, lengths);
    return { state: { ...state, ...moved, scales }, points, statistics };
  }

  private *gap({ start, blocks }: GapTask): Work<Vector | number> {
    const { exports, plan } = this.engine;
    this.startWalk(start);
    exports.startTwin();
    for (const count of [PARTING_BLOCKS, blocks]) {
      exports.recordWalk(0, 0, 0, false);
      const status = yield* this.advance(count, 0);
      if (status !== Status.done) return status;
    }
    const { mean, variance } = this.spread(0, plan.dimension, blocks + 1);
    return variance.map((value, i) => value + mean[i] * mean[i]);
  }
}
