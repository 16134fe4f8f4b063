// Checks on a plan, and on the settings that replace its values.

import * as check from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { traitsOf } from "../models/kinds.js";
import type { Model, Observable } from "../models/model.js";
import { checkLatent } from "./latent.js";
import {
  COMBINATIONS,
  COUPLINGS,
  LATER_FIELDS,
  LATEST_FIELDS,
  MARGINAL_HEAD,
  METHODS,
} from "./plan.js";
import {
  observedSize,
  paperPlan,
  usesLevels,
  type Decision,
  type Dynamics,
  type Method,
  type Plan,
} from "./plan.js";
import { checkSolver } from "./solver.js";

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

function checkModes({ modes = [], dimension, leapfrog }: Plan): void {
  checkTable("plan.modes", modes, undefined, (dimension * (dimension + 3)) / 2);
  if (modes.length > 0 && !leapfrog) check.invalid("plan.modes needs plan.leapfrog.");
  for (const row of modes) {
    for (let i = 0; i < dimension; i++)
      check.positive("A width in plan.modes", row[dimension + (i * (i + 3)) / 2]);
  }
}

function checkSprings({ springs, dimension, leapfrog }: Plan): void {
  if (springs === undefined) return;
  if (leapfrog?.length !== 5)
    check.invalid("plan.springs needs all five numbers of plan.leapfrog.");
  for (const spring of Array.from(check.list("plan.springs", springs, dimension)))
    check.choice("A value in plan.springs", spring, [0, 1]);
}

function checkLaterFields(plan: Plan, model: Model): void {
  const {
    dimension,
    lowRank = [],
    warps = [],
    rescaling,
    marginalControls = [],
    missingMoments = [],
  } = plan;
  const size = observedSize(plan);
  for (const key of ["mergeRows", "singlePrecision", "lagsByWindow"] as const)
    check.boolean(`plan.${key}`, plan[key] ?? false);
  for (const key of ["spring", "blocksPerSample"] as const)
    check.nonNegative(`plan.${key}`, plan[key] ?? 0);
  checkTable("plan.lowRank", lowRank, undefined, 1 + dimension);
  for (const [factor] of lowRank) check.positive("A factor in plan.lowRank", factor);
  checkTable("plan.secondOrder", plan.secondOrder ?? [], size, (dimension * (dimension + 1)) / 2);
  const width = MARGINAL_HEAD + dimension + (plan.edges[0]?.length ?? 0);
  checkTable("plan.marginalControls", marginalControls, undefined, width);
  checkTable("plan.missingMoments", missingMoments, undefined, 2);
  for (const [place] of [...marginalControls, ...missingMoments])
    check.integer("A value's place in the plan", place, 0, size - 1);
  checkTable("plan.warps", warps, undefined, 5);
  for (const [coordinate, , rate, right, left] of warps) {
    check.integer("A coordinate in plan.warps", coordinate, 0, dimension - 1);
    const isOnto =
      rate > 0 && Math.min(right, left) >= 0 && right + left <= 1 && Math.max(right, left) < 1;
    if (!isOnto || !traitsOf(model).isUsers)
      check.invalid("plan.warps does not fit this model. Tune a new plan.");
  }
  if (plan.leapfrog !== undefined) {
    const length = check.list("plan.leapfrog", plan.leapfrog).length === 3 ? 3 : 5;
    const [steps, size, clip, pull = 0, refinements = 0] = check.numbers(
      "plan.leapfrog",
      plan.leapfrog,
      length,
    );
    check.choice("plan.method, with plan.leapfrog,", plan.method, ["mala"]);
    check.integer("plan.leapfrog[0]", steps, 1, LIMITS.blocks);
    for (const each of [size, clip]) check.positive("A size in plan.leapfrog", each);
    check.nonNegative("plan.leapfrog[3]", pull);
    check.integer("plan.leapfrog[4]", refinements, 0, LIMITS.refinements);
  }
  checkLatent(plan, model);
  checkSolver(plan.solver, size);
  checkModes(plan);
  checkSprings(plan);
  check.integer("plan.defaultReplicates", plan.defaultReplicates ?? 2, 2, LIMITS.replicates);
  for (const decision of Array.from(check.list("plan.decisions", plan.decisions ?? []))) {
    const { measured } = check.object("A decision in the plan", decision as Decision, [
      "subject",
      "choice",
      "measured",
    ]);
    if (typeof measured !== "object" || !measured)
      check.mustBe("A decision's measured", "an object", measured);
  }
  if (rescaling === undefined) return;
  const members =
    model.program?.members ??
    check.invalid("plan.rescaling does not fit this model. Tune a new plan.");
  for (const part of [0, 1])
    check.numbers(
      `plan.rescaling[${part}]`,
      check.list("plan.rescaling", rescaling, 2)[part],
      members.length,
    );
  for (const precision of rescaling[0])
    check.nonNegative("A precision in plan.rescaling", precision);
}

/** All that a worker checks, since a module may give it another model than it gave the caller. */
export function checkSizes(plan: Plan, model: Model, observables: Observable[]): Plan {
  const expected = paperPlan(model, observables);
  for (const key of ["dimension", "observables", "observableSizes"] as const) {
    const [found, needed] = [plan[key], expected[key]].map((value) => JSON.stringify(value));
    if (found !== needed) {
      check.invalid(`plan.${key} is ${found}, but this run needs ${needed}. Tune a new plan.`);
    }
  }
  return plan;
}

/** Checks a stored or edited plan, since the WASM trusts its sizes. */
export function checkPlan(plan: Plan, model: Model, observables: Observable[]): Plan {
  const expected = paperPlan(model, observables);
  if (plan?.formatVersion > 3) {
    const message = `The plan has format ${plan.formatVersion}. Upgrade unbiased-langevin to read it.`;
    throw new LangevinError("unsupported", message);
  }
  check.object("plan", plan, [...Object.keys(expected), ...LATER_FIELDS, ...LATEST_FIELDS]);
  check.choice("plan.formatVersion", plan.formatVersion, [1, 2, 3]);
  check.choice("plan.method", plan.method, METHODS);
  checkSizes(plan, model, observables);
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
  checkLaterFields(plan, model);
  return plan;
}
