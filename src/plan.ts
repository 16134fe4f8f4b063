// A plan: every tuned value of a run, as plain JSON.

import * as check from "./check.js";
import { LangevinError, type Warning } from "./errors.js";
import { LIMITS } from "./limits.js";
import type { Model, Observable } from "./models/model.js";
import { kindOf, namesOf, type ObservableKind } from "./observables.js";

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
  /** 2 if the plan has a field that version 1 lacks. */
  formatVersion: 1 | 2;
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

type Check = (name: string, value: unknown) => unknown;

function within(expected: string, accepts: (value: number) => boolean): Check {
  return (name, value) => accepts(check.finite(name, value)) || check.mustBe(name, expected, value);
}

function whole(least: number, most: number): Check {
  return (name, value) => check.integer(name, value, least, most);
}

export const DYNAMICS_CHECKS: Record<keyof Dynamics, Check> = {
  combine: (name, value) => check.choice(name, value, COMBINATIONS),
  coupling: (name, value) => check.choice(name, value, COUPLINGS),
  friction: check.positive,
  blockTime: check.positive,
  baseLevel: whole(0, 24),
  maxLevel: (name, value) => value === null || check.integer(name, value, 0, LIMITS.level),
  burnIn: whole(0, LIMITS.blocks),
  horizon: whole(0, LIMITS.blocks),
  lag: whole(1, LIMITS.blocks),
  maxBlocks: whole(1, LIMITS.blocks),
  synchronousProbability: within("at least 0 and below 1", (value) => value >= 0 && value < 1),
  positionNoise: check.positive,
  levelProbability: within("above 0 and at most 1", (value) => value > 0 && value <= 1),
  levelDecay: within("above 2, or the expected cost is infinite", (value) => value > 2),
  proposalScale: check.positive,
  particles: whole(1, 1_000_000),
  startSpread: check.nonNegative,
};

/** Checks the rules that join one value to another, among those that are present. */
export function checkDynamics(owner: string, values: Partial<Dynamics>, method: Method): void {
  const { burnIn = 0, horizon = Infinity, baseLevel = 0, maxLevel, coupling } = values;
  if (horizon < burnIn) check.invalid(`${owner}.horizon must be at least burnIn (${burnIn}).`);
  if ((maxLevel ?? Infinity) < baseLevel) {
    check.invalid(`${owner}.maxLevel must be at least baseLevel (${baseLevel}).`);
  }
  if (coupling === "rejection" && usesLevels(method)) {
    check.invalid(
      `${owner}.coupling "rejection" needs the method "mala" or "random-walk": ` +
        "only reflection keeps two levels on one path.",
    );
  }
}

/** A list that is empty, or has `length` numbers, or has `length` rows of `width` numbers. */
function checkTable(name: string, value: unknown, length?: number, width?: number): void {
  const rows = check.list(name, value);
  if (rows.length === 0) return;
  if (width === undefined) check.numbers(name, value, length);
  else
    Array.from(check.list(name, value, length), (row) => check.numbers(`${name}[…]`, row, width));
}

/** Checks a stored or edited plan, since the WASM trusts its sizes. */
export function checkPlan(plan: Plan, model: Model, observables: Observable[]): Plan {
  const expected = paperPlan(model, observables);
  if (plan?.formatVersion > 2) {
    const message = `The plan has format ${plan.formatVersion}. Upgrade unbiased-langevin to read it.`;
    throw new LangevinError("unsupported", message);
  }
  check.object("plan", plan, [...Object.keys(expected), "mergeRows"]);
  check.choice("plan.formatVersion", plan.formatVersion, [1, 2]);
  check.boolean("plan.mergeRows", plan.mergeRows ?? false);
  check.choice("plan.method", plan.method, METHODS);
  for (const key of ["dimension", "observables", "observableSizes"] as const) {
    const [found, needed] = [plan[key], expected[key]].map((value) => JSON.stringify(value));
    if (found !== needed) {
      check.invalid(`plan.${key} is ${found}, but this run needs ${needed}. Tune a new plan.`);
    }
  }
  for (const [key, checkValue] of Object.entries(DYNAMICS_CHECKS)) {
    checkValue(`plan.${key}`, plan[key as keyof Dynamics]);
  }
  checkDynamics("plan", plan, plan.method);
  if (!usesLevels(plan.method)) check.choice("plan.maxLevel", plan.maxLevel, [plan.baseLevel]);
  if (plan.clip !== null) check.positive("plan.clip", plan.clip);

  const { dimension, scale, controlVariates, edges } = plan;
  const size = observedSize(plan);
  const widthOf = (rows: unknown[]) => (Array.isArray(rows?.[0]) ? dimension : undefined);
  checkTable("plan.starts", plan.starts, undefined, dimension);
  checkTable("plan.scale", scale, dimension, widthOf(scale));
  check.numbers("plan.centre", plan.centre, scale.length);
  checkTable("plan.observableCentres", plan.observableCentres, size);
  checkTable("plan.observableScales", plan.observableScales, size);
  checkTable("plan.controlVariates", controlVariates, size, widthOf(controlVariates));
  checkTable("plan.incrementCentres", plan.incrementCentres, 2, 2 * size);
  checkTable("plan.edges", edges, size, Math.max(1, edges?.[0]?.length ?? 0));
  check.list("plan.warnings", plan.warnings);
  return plan;
}
