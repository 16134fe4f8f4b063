// A plan: every tuned value of a run, as plain JSON.

import type { Warning } from "../base/errors.js";
import type { Latent } from "../models/latent.js";
import type { Model, Observable } from "../models/model.js";
import { kindOf, namesOf, type ObservableKind } from "../models/observables.js";
import type { SolverSettings } from "./solver.js";

// Each list is in the order of its numbers in the ABI.
export const METHODS = ["ubu", "euler", "mala", "random-walk", "schrodinger-follmer"] as const;
export const COMBINATIONS = ["sum", "single-term"] as const;
export const COUPLINGS = ["reflection", "rejection"] as const;
export type Method = (typeof METHODS)[number];

/** The values of a plan that settings replace as they are. */
export interface Dynamics {
  combine: (typeof COMBINATIONS)[number];
  coupling: (typeof COUPLINGS)[number];
  /** κ, in the preconditioned coordinates. */
  friction: number;
  /** T: the time of a block, which at level l takes 2^l steps. */
  blockTime: number;
  baseLevel: number;
  /** null for no cap, which alone is unbiased for the true density. */
  maxLevel: number | null;
  /** k and m: the first and last blocks of the time average. */
  burnIn: number;
  horizon: number;
  lag: number;
  /** A pair that has not met by this block stops the run with an error. */
  maxBlocks: number;
  /** α: the chance that a block makes no attempt to meet. */
  synchronousProbability: number;
  /** Euler's σ_l is this times 2^−l. */
  positionNoise: number;
  /** p₁: the chance of running the first level above the base. */
  levelProbability: number;
  /** The ratio of one level's chance to the next's. */
  levelDecay: number;
  /** s: the proposal's standard deviation in "mala" and "random-walk". */
  proposalScale: number;
  /** N₀: the fewest points in "schrodinger-follmer". */
  particles: number;
  /** The standard deviation of the noise added to a start point. */
  startSpread: number;
}

export interface Plan extends Dynamics {
  /** The lowest that has all of the plan's fields. */
  formatVersion: 1 | 2 | 3;
  method: Method;
  dimension: number;
  /** R: the largest gradient norm at the base level, or null for no clip. */
  clip: number | null;
  /** Points in z, of which each chain picks one. None means the origin. */
  starts: number[][];
  /** The chains run in z, where x = centre + A z. Both are empty when x = z. */
  centre: number[];
  /** The diagonal of A, or its rows. A is lower triangular. */
  scale: number[] | number[][];
  observables: ObservableKind[];
  observableSizes: number[];
  /** Rough means and standard deviations of φ, or empty for 0 and 1. */
  observableCentres: number[];
  observableScales: number[];
  /** The rows of C in φ − C ∇U; or one number for each value j, for coordinate j mod d; or empty. */
  controlVariates: number[] | number[][];
  /** c_l for the first two increments, each for φ and then for its centred square; or empty. */
  incrementCentres: number[][];
  /** The edges of each value's histogram, or empty. */
  edges: number[][];
  /** What the pilot noticed. */
  warnings: Warning[];
  /** Whether a regression's rows with equal covariates are summed first, which rounds otherwise. */
  mergeRows?: boolean;
  /** s: "ubu" then runs kick, exact flow in the well s|z|²/2, kick. */
  spring?: number;
  /** Whether the base level and the next two take a regression's gradient in single precision. */
  singlePrecision?: boolean;
  /** A is the scale after these low-rank terms. A row is a factor, and then its unit direction. */
  lowRank?: number[][];
  /** A row is a coordinate, its centre, the rate, and the shares of the right and the left side. */
  warps?: number[][];
  /** ℓ and then b of each member of a program's groups. The program's fixed walls go with them. */
  rescaling?: number[][];
  /** In place of `rescaling`, the joint change of variables of a program's latent values. */
  latent?: Latent;
  /** For each value, its coefficients of (gᵢzₖ + gₖzᵢ)/2 − δᵢₖ for k ≤ i, where g = ∇U. */
  secondOrder?: number[][];
  /** A row is a value's place, three weights, its direction, and the place of each edge along that. */
  marginalControls?: number[][];
  /** For "mala", a trajectory before each step: steps, largest size, clip, pull and refinements. */
  leapfrog?: number[];
  /** With `leapfrog`, 1 for each coordinate that follows a standard normal's flow exactly, and else 0. */
  springs?: number[];
  /** Whether the window's length replaces `lag`, and k and m count from the leader's start. */
  lagsByWindow?: boolean;
  /** With `leapfrog`, the modes to jump between. A row is a centre in z, and a lower triangle by rows. */
  modes?: number[][];
  /** A row is a value's place, and 1 if it has a mean but no variance, or 0 if it has neither. */
  missingMoments?: number[][];
  /** The blocks that give an effective sample of the worst mean, by which a short run is sized. */
  blocksPerSample?: number;
  /** The replicates of a run with no stopping option, where those are fewer than usual. */
  defaultReplicates?: number;
  /** What the pilot chose, in order, and why. A run does not read them. */
  decisions?: Decision[];
  /** Present for a program with solvers. The tally then counts the solves that fail. */
  solver?: SolverSettings;
}

export interface Decision {
  /** What was to be chosen, such as "method". */
  subject: string;
  choice: string;
  /** The figures on which the choice rests, by name. */
  measured: Record<string, number>;
}

export const DEFAULT_REPLICATES = 250;

/** The fields that format 1 lacks. */
export const LATER_FIELDS = [
  "mergeRows",
  "spring",
  "singlePrecision",
  "lowRank",
  "warps",
  "rescaling",
  "secondOrder",
  "marginalControls",
  "leapfrog",
  "modes",
  "missingMoments",
  "blocksPerSample",
] as const;

/** The fields that format 2 lacks too. */
export const LATEST_FIELDS = [
  "latent",
  "springs",
  "lagsByWindow",
  "defaultReplicates",
  "decisions",
  "solver",
] as const;

/** The numbers in a row of `marginalControls` before its direction. */
export const MARGINAL_HEAD = 4;

/** With no undefined fields, and the lowest format that can hold the rest. */
export function withFormat(plan: Plan): Plan {
  const defined = Object.fromEntries(
    Object.entries(plan).filter(([, value]) => value !== undefined),
  );
  const has = (keys: readonly string[]) => keys.some((key) => key in defined);
  return {
    ...(defined as Plan),
    formatVersion: has(LATEST_FIELDS) ? 3 : has(LATER_FIELDS) ? 2 : 1,
  };
}

export function withoutControls(plan: Plan): Plan {
  return { ...plan, controlVariates: [], secondOrder: undefined, marginalControls: undefined };
}

export function withoutEdges(plan: Plan): Plan {
  const marginalControls = plan.marginalControls?.map((row) =>
    row.slice(0, MARGINAL_HEAD + plan.dimension),
  );
  return { ...plan, edges: [], marginalControls };
}

/** Cost doubles with each level, and Euler's variance falls fourfold: this is the mean of the two. */
export const CAUTIOUS_DECAY = 2 * Math.SQRT2;

export function usesLevels(method: Method): boolean {
  return method !== "mala" && method !== "random-walk";
}

export function observedSize(plan: Pick<Plan, "observableSizes">): number {
  return plan.observableSizes.reduce((sum, size) => sum + size, 0);
}

/** The paper's settings, untuned. Each method's pilot starts from these. */
export function paperPlan(model: Model, observables: Observable[]): Plan {
  return {
    formatVersion: 1,
    method: "euler",
    dimension: model.dimension,
    combine: "sum",
    coupling: "reflection",
    friction: 4.5,
    blockTime: 1,
    baseLevel: 5,
    maxLevel: null,
    burnIn: 100,
    horizon: 200,
    lag: 1,
    maxBlocks: 10_000,
    synchronousProbability: 0.9,
    positionNoise: 1 / 32,
    clip: null,
    levelProbability: 1 / CAUTIOUS_DECAY,
    levelDecay: CAUTIOUS_DECAY,
    proposalScale: 1,
    particles: 16,
    startSpread: 0,
    starts: [],
    centre: [],
    scale: [],
    observables: observables.map(kindOf),
    observableSizes: observables.map((each) => namesOf(each, model).length),
    observableCentres: [],
    observableScales: [],
    controlVariates: [],
    incrementCentres: [],
    edges: [],
    warnings: [],
  };
}
