// The measurements that the pilot asks for, as plain data. Each has a random stream of its own, so
// its result is the same on any thread.

import type { Vector } from "../../math/vector.js";

/** A lone chain at the base level. */
export interface WalkTask {
  kind: "walk";
  start: Vector;
  draws: number;
  /** Blocks to a draw. */
  thinning: number;
  /** Whether to return every draw's z and ∇U, whether to evaluate φ, and to return every value. */
  keepsDraws?: boolean;
  observes?: boolean;
  keepsValues?: boolean;
}

export interface Spread {
  mean: Vector;
  variance: Vector;
}

/** Of some chain's draws. The rows are empty if they were not asked for. */
export interface Traced {
  end: Vector;
  positions: Vector;
  gradients: Vector;
}

export interface Walked extends Traced {
  value: Spread;
  values: Vector;
  /** The share of blocks that moved. */
  acceptance: number;
}

/** A chain of the no-U-turn sampler that tunes its step as it goes. It rejects where the model fails. */
export interface ExploreTask {
  kind: "explore";
  state: ChainState;
  draws: number;
  keepsDraws: boolean;
}

export interface Explored extends Traced {
  halfway: Vector;
  stepSize: number;
  /** Of z, of ∇U and of ∇U − z. */
  position: Spread;
  gradient: Spread;
  remainder: Spread;
}

/** A chain at the base level, and its twin one level up on the same path. Gives their mean squared gap. */
export interface GapTask {
  kind: "gap";
  start: Vector;
  blocks: number;
}

/** One term of the sum over levels. */
export interface TermTask {
  kind: "term";
  level: number;
}

export interface TermOutcome {
  /** φ less its centre, and then its square. */
  values: Vector;
  meetingTime: number;
  gradients: number;
}

/** ∇U at each of some points, given row by row. */
export interface GradientsTask {
  kind: "gradients";
  points: Vector;
}

/** Where a chain of the no-U-turn sampler is, and how it is tuned. */
export interface ChainState {
  /** Without one, it starts as a pair's chains do, and first runs the plan's burn-in. */
  position?: Vector;
  stepSize: number;
  /** The square root of a diagonal metric, in z. Absent, it is 1. */
  scales?: Vector;
  /** As in the plan. They do not go with scales. */
  springs?: number[];
  /** Tuning stops at this. Where the density has jumps or rounding noise, no step is accepted often. */
  shortestStep?: number;
  /** A trajectory that has lasted this long is not doubled again. */
  longestTime?: number;
}

/** A segment of such a chain. */
export interface ChainTask {
  kind: "chain";
  /** A chain's streams are its own, whatever ran before it. */
  stream: number;
  state: ChainState;
  draws: number;
  /** Transitions to a draw. */
  thinning: number;
  /** How often a trajectory may be doubled, and a step halved. */
  maxDepth: number;
  refinements: number;
  /** With this, the step is tuned to that mean acceptance, and no point is kept. */
  adaptation?: { acceptance: number; fitsScales: boolean };
  /** The gradients that all the chains have still to take, or Infinity. It changes no result. */
  gradientsLeft: number;
}

/** The numbers that a draw comes with, in the order of assembly/sampler/chain.ts. */
export const STATISTICS = [
  "logDensity",
  "acceptance",
  "stepSize",
  "treeDepth",
  "leapfrogSteps",
  "divergent",
  "energy",
  "capped",
] as const;

export interface Drawn {
  state: ChainState;
  /** The model's own unconstrained points, and their statistics, row by row. */
  points: Vector;
  statistics: Vector;
}

export type Task = WalkTask | ExploreTask | GapTask | TermTask | GradientsTask | ChainTask;

export interface Results {
  walk: Walked;
  explore: Explored;
  gap: Vector;
  term: TermOutcome;
  gradients: Vector;
  chain: Drawn;
}

export interface Numbered {
  task: Task;
  stream: number;
}

export interface Done {
  /** Gradients that the task took. */
  spent: number;
  failedSolves: number;
  result?: Results[keyof Results];
  /** Why there is no result. */
  fault?: { status: number; details: Float64Array };
}
