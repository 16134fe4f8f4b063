// From a program and its data to a model: run once, simplify, differentiate, and write the tapes.

import { invalid, withinLimit } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Model } from "../models/model.js";
import type { HeldQuantities } from "../models/quantities.js";
import { readVariable } from "./data.js";
import { effects, Effects, recording, Rejection } from "./effects.js";
import { deferQuantities } from "./generate/quantities.js";
import { differentiate } from "./graph/differentiate.js";
import { Graph, jumps, Op } from "./graph/graph.js";
import { graph, input, isKnown, mul, neg, square, sum, within, type Real } from "./graph/real.js";
import { rootNodes, simplify, tidy, type Expressions } from "./graph/rebuild.js";
import { routineAt } from "./graph/routines.js";
import { checkFinalSize } from "./graph/size.js";
import { hasSolver, routinesOf, workOf } from "./graph/work.js";
import { writeRescaling, type Rescaling } from "./hierarchy/rescaling.js";
import { writeLatent } from "./latent/index.js";
import { findIntervals, type Intervals } from "./latent/intervals.js";
import { seedRandom } from "./library/distributions/random.js";
import type { Program } from "./program.js";
import { chooseReported, withGenerator, type Reported } from "./reported.js";
import { makeParameter } from "./run/constraints.js";
import { Machine } from "./run/machine.js";
import { printWarnings } from "./run/messages.js";
import { countOf } from "./run/shapes.js";
import { writeTape } from "./tape/index.js";
import { constantWarnings } from "./unnormalised.js";
import type { Value } from "./values.js";

export interface CompileOptions {
  variables?: string[];
  /** Of the `_rng` functions in transformed data: a whole number of 32 bits. */
  dataSeed?: number;
  /** Sees each variable of the data block, as it is read. */
  onData?(value: Value): void;
  /** Sees the density's graph as the program left it, once simplified, and with its gradient. */
  onGraph?(stage: "traced" | "simplified" | "differentiated", expressions: Expressions): void;
}

/** What one run of the program leaves. */
interface Trace {
  coordinates: string[];
  /** U, and then a count of failures for each wall. */
  density: Expressions;
  simplexes: number[][];
  intervals: Intervals;
  walls: string[];
  reported: Reported;
  rescaling: Rescaling | null;
  quantities: () => HeldQuantities;
}

function zeroEverywhere(reason: string): never {
  const message = `With these data the density is zero whatever the parameters are: ${reason}.`;
  throw new LangevinError("invalid-data", message);
}

function catchingRejection<T>(action: () => T, refuse: (reason: string) => never): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof Rejection) refuse(error.message);
    throw error;
  }
}

/** Reads the data, and runs the transformed data. */
export function prepare(
  program: Program,
  machine: Machine,
  data: object,
  { onData, dataSeed }: CompileOptions,
): void {
  const isData = new Set(program.data.map(({ name }) => name));
  seedRandom(dataSeed);
  catchingRejection(
    () =>
      machine.run(program.prepare, (name, shape) => {
        if (!isData.has(name)) return undefined;
        const value = readVariable(data, name, shape());
        onData?.(value);
        return value;
      }),
    (reason) => {
      throw new LangevinError("invalid-data", `The data do not fit the program: ${reason}.`);
    },
  );
  effects.target.length = 0;
}

function trace(program: Program, data: object, options: CompileOptions): Trace {
  const machine = new Machine(program);
  prepare(program, machine, data, options);
  const quantities = deferQuantities(program, machine, options.variables);
  const coordinates: string[] = [];
  const run = () =>
    machine.run(program.density, (name, shapeOf, evaluate) => {
      const output = program.outputs.find((each) => each.name === name);
      if (output?.block !== "parameter") return undefined;
      const shape = shapeOf();
      withinLimit(
        "The number of parameters",
        coordinates.length + countOf(shape),
        LIMITS.dimension,
      );
      const next = (label: string) => input(coordinates.push(label) - 1);
      const terms = effects.target.length;
      const value = makeParameter(name, shape, output.transform, evaluate, next);
      if (program.omitsJacobian) effects.target.length = terms;
      return value;
    });
  catchingRejection(run, zeroEverywhere);
  if (coordinates.length === 0 && program.outputs.every(({ block }) => block === "parameter"))
    invalid("The program has no parameters and no generated quantities, so it gives nothing.");
  checkFinalSize({ graph, roots: effects.target });
  const reported = catchingRejection(
    () =>
      coordinates.length > 0 || options.variables
        ? chooseReported(program, machine, quantities, options.variables)
        : { names: [], values: [], unlisted: [], warnings: [] },
    (reason) => {
      throw new LangevinError("invalid-data", `A generated quantity fails: ${reason}.`);
    },
  );
  // To average random quantities with no parameters, the chains need a coordinate to run in.
  if (coordinates.length === 0 && reported.drawn)
    effects.target.push(mul(-0.5, square(input(coordinates.push("(none)") - 1))));
  const roots = [neg(sum(effects.target)), ...[...effects.walls.values()].map((hits) => sum(hits))];
  if (!reported.drawn) reported.warnings.push(...printWarnings(effects.printed));
  reported.warnings.push(...constantWarnings(roots[0]));
  const hits = [...effects.walls.values()].flat();
  const rescaling = writeRescaling(coordinates.length, roots[0], effects.priors, hits);
  const walls = [...effects.walls.keys()];
  return {
    coordinates,
    density: { graph, roots },
    walls,
    reported,
    rescaling,
    quantities,
    simplexes: effects.simplexes,
    intervals: findIntervals(effects.priors),
  };
}

function checkDensity([potential, ...hits]: Real[], walls: string[]): void {
  hits.forEach((count, i) => isKnown(count) && count !== 0 && zeroEverywhere(walls[i]));
  if (!isKnown(potential) || Number.isFinite(potential)) return;
  if (potential < 0)
    throw new LangevinError("invalid-data", "With these data the log density is +∞ everywhere.");
  const cause = Number.isNaN(potential) ? ", as when a variable is used before it is set" : "";
  zeroEverywhere(`its logarithm is ${-potential}${cause}`);
}

/** A solver whose function branches counts as a jump. */
function uses(expressions: Expressions, test: (op: Op, value: number) => boolean): boolean {
  const roots = rootNodes(expressions);
  const { graph: source } = expressions;
  return source
    .live(roots)
    .some(
      (isLive, node) =>
        isLive && (test(source.op[node], source.value[node]) || routineAt(source, node)?.mayJump),
    );
}

const isRough = (op: Op, value: number): boolean => op === Op.abs || jumps(op, value);

export function compile(program: Program, data: object, options: CompileOptions = {}): Model {
  const traced = within(new Graph(LIMITS.tracedNodes), () =>
    recording(new Effects(), () => trace(program, data, options)),
  );
  const { coordinates, reported, rescaling } = traced;
  const dimension = coordinates.length;
  options.onGraph?.("traced", traced.density);
  const values = simplify({ graph: traced.density.graph, roots: reported.values });
  const density = simplify(traced.density);
  options.onGraph?.("simplified", density);
  checkDensity(density.roots, traced.walls);
  const [potential, ...hits] = density.roots;
  const hasSwitch = routinesOf({ ...density, roots: [potential] }).some((each) => each.hasSwitch);
  const mayJump = uses({ ...density, roots: [potential] }, jumps);
  const latent = writeLatent(density, coordinates, traced.simplexes, traced.intervals);
  const gradient = within(density.graph, () => differentiate(potential, dimension));
  const whole = {
    ...density,
    roots: [...gradient, ...hits.filter((count) => !isKnown(count)), potential],
  };
  const tidied = tidy(whole);
  options.onGraph?.("differentiated", tidied);
  const model: Model = {
    kind: "stan",
    dimension,
    names: reported.names,
    data: [
      ...writeTape(tidied, dimension, [whole.roots.length - 1], dimension),
      ...withGenerator(writeTape(values, dimension), rescaling?.fields ?? [], reported),
    ],
    program: {
      coordinates,
      walls: traced.walls.filter((_, i) => !isKnown(hits[i])),
      members: rescaling?.members ?? null,
      ...(latent && { latent }),
      ...(latent?.map.limits.length && { limits: latent.map.limits }),
      mayJump,
      work: workOf(tidied),
      isSmooth: !reported.drawn && !uses(whole, jumps) && !uses(values, isRough),
      ...((reported.drawn?.hasSolver || [whole, values].some(hasSolver)) && { hasSolver: true }),
      ...(hasSwitch && { hasSwitch }),
      unlisted: reported.unlisted,
      warnings: reported.warnings,
      ...(reported.drawn && { drawn: reported.drawn.facts }),
    },
  };
  Object.defineProperty(model.program, "quantities", { enumerable: true, get: traced.quantities });
  return model;
}
