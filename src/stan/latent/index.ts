// The joint change of variables, which standardises a program's latent values z together.
// docs/latent.md explains it. It is a tape for assembly/models/rescaled.ts.
//
// Any such map leaves the answer right, since it is one to one and has its exact Jacobian.
// So neither the choice of z nor the fit can add a bias. The page gives the limits that rounding sets.

import { LangevinError } from "../../base/errors.js";
import { numberCount, sealed, type LatentFit, type LatentProgram } from "../../models/latent.js";
import { sigmoid } from "../graph/functions.js";
import { Graph } from "../graph/graph.js";
import { add, graph, input, isKnown, nodeOf, sub, sum, within, type Real } from "../graph/real.js";
import { Copier, idealise, tidy, type Expressions } from "../graph/rebuild.js";
import { findLimits, type Limits } from "../hierarchy/limits.js";
import { firstNumber, mapRoots, writeMapTape } from "../hierarchy/map-tape.js";
import { constrainBetween } from "../library/transforms.js";
import { writeTape } from "../tape/index.js";
import { StandIns } from "../tape/stand-ins.js";
import { times } from "../values.js";
import { chooseLatent, chooseLayers, SMALLEST_GROUP } from "./choose.js";
import { clampShare, inShares, type Intervals } from "./intervals.js";
import { standardiseLayers, type Built } from "./layers.js";
import type { Staged } from "./levels.js";
import { breakStick } from "./sticks.js";

/** The coordinates that have a map of their own: first, or for intervals last. None is listed twice. */
interface Own {
  limits: Limits;
  simplexes: number[][];
  intervals: Intervals;
}

/** Copies functions of the model's coordinates into the open graph, as functions of u. */
function inOwnMaps(from: Expressions, { limits, simplexes }: Own, jacobian: Real[] = []): Real[] {
  const limited = new Map(
    Array.from(limits, ([i, ends]) => [i, constrainBetween(input(i), ...ends, jacobian)]),
  );
  for (const [i, free] of simplexes.flatMap(breakStick)) limited.set(i, free);
  const steps = { identities: true, flatten: true, factor: true };
  return new Copier(from, (i) => limited.get(i) ?? input(i), steps).all();
}

function writeMap(dimension: number, standIns: StandIns, roots: Real[], maps: Own): number[][] {
  const from = { graph, roots };
  const { intervals } = maps;
  const map = within(new Graph(), () => {
    const jacobian: Real[] = [];
    const [own, ...x] = inOwnMaps(from, maps, jacobian);
    for (const [i, zero] of intervals) x[i] = clampShare(add(x[i], zero), jacobian);
    return { graph, roots: mapRoots(x, sum([own, ...jacobian])) };
  });
  return writeMapTape(map, dimension, standIns);
}

/** Its inputs are laid out as the map's are, with the atoms in place of ∇U. */
function writeComplement(
  { responses, count }: Staged["complement"],
  inputs: number,
  own: Own,
): LatentFit["complement"] {
  const from = { graph, roots: responses };
  const copy = within(new Graph(), () => ({ graph, roots: inOwnMaps(from, own) }));
  return { tape: writeTape(copy, inputs), count };
}

/** Each coordinate's declared variable, as a number. */
function familiesOf(coordinates: string[]): number[] {
  const numbers = new Map<string, number>();
  return coordinates.map((label) => {
    const [name] = label.split(/[[ ]/);
    if (!numbers.has(name)) numbers.set(name, numbers.size);
    return numbers.get(name)!;
  });
}

function mapOf(dimension: number, roots: Real[], own: Own): Pick<LatentProgram, "map" | "slots"> {
  const standIns = new StandIns(firstNumber(dimension));
  const map = sealed({
    tape: writeMap(dimension, standIns, roots, own),
    inputs: [dimension, standIns.slots.sources.length],
    limits: Array.from(own.limits, ([i, ends]) => [i, ...ends]),
  });
  return { map, slots: standIns.slots };
}

/** A program can call a simplex's transform itself, on coordinates that also serve elsewhere. */
function ownMaps(hits: Real[], candidates: number[][]): Own {
  const limits = findLimits(hits);
  const taken = new Set(limits.keys());
  const simplexes = candidates.filter((all) => all.every((i) => !taken.has(i) && taken.add(i)));
  return { limits, simplexes, intervals: new Map() };
}

/** The whole variables that have some of `found`, so that a random walk's first value is one too. */
function wholeIntervals(found: Intervals, families: number[], { limits }: Own): Intervals {
  const zeros = new Map(Array.from(found, ([i, zero]) => [families[i], zero]));
  const taken = [...families.keys()].filter((i) => zeros.has(families[i]) && !limits.has(i));
  return new Map(taken.map((i) => [i, found.get(i) ?? zeros.get(families[i])!]));
}

/** As a function of the model's own coordinates. */
function writeReadings(readings: Real[], dimension: number, { intervals }: Own): number[][] {
  const from = { graph, roots: readings };
  const inputOf = (i: number): Real =>
    intervals.has(i) ? sub(sigmoid(input(i)), intervals.get(i)!) : input(i);
  const copy = () => ({ graph, roots: new Copier(from, inputOf, {}).all() });
  return writeTape(tidy(intervals.size > 0 ? within(new Graph(), copy) : from), dimension);
}

/** A map with no latent values. */
function sticksAlone(dimension: number, own: Own): LatentProgram | null {
  if (own.simplexes.length === 0) return null;
  const none = { first: [0], columns: [] };
  return {
    ...mapOf(dimension, [0, ...times(dimension, input)], own),
    coordinates: [],
    coupling: "none",
    fit: { tape: [], rows: { ...none, values: [], isCurved: [] }, pairs: none },
  };
}

function build(potential: Real, families: number[], own: Own): LatentProgram | null {
  const dimension = families.length;
  const [root, first] = [nodeOf(potential), firstNumber(dimension)];
  const taken = new Set([...own.limits.keys(), ...own.simplexes.flat()]);
  const isFree = Uint8Array.from(families, (_, i) => Number(!taken.has(i)));
  const choice = chooseLatent(root, families, isFree);
  if (!choice || [...own.intervals.keys()].some((i) => !choice.isLatent[i])) return null;
  let built: Built | null = null;
  for (const layers of chooseLayers(root, families, choice))
    built ??= standardiseLayers(potential, families, layers);
  built ??= standardiseLayers(potential, families, [choice]);
  if (!built) return null;
  const { roots, coupling, fit, readings, complement, outer } = built;
  return {
    ...mapOf(dimension, roots, own),
    coordinates: [...families.keys()].filter((i) => choice.isLatent[i]),
    ...(outer && { outer }),
    coupling,
    fit: {
      ...fit,
      tape: writeReadings(readings, dimension, own),
      ...(complement && { complement: writeComplement(complement, first + numberCount(fit), own) }),
    },
    ...(own.intervals.size > 0 && { hasBounds: true }),
  };
}

function buildInShares(potential: Real, families: number[], own: Own): LatentProgram | null {
  if (own.intervals.size < SMALLEST_GROUP) return null;
  const opened = inShares({ graph, roots: [potential] }, own.intervals);
  return within(opened.graph, () => build(opened.roots[0], families, own));
}

/** `density` is U, and then the hits of its walls. Null if it has no group or simplex, or the map costs too much. */
export function writeLatent(
  density: Expressions,
  coordinates: string[],
  simplexes: number[][],
  bounded: Intervals,
): LatentProgram | null {
  if (isKnown(density.roots[0]) || (coordinates.length < SMALLEST_GROUP && !simplexes.length))
    return null;
  try {
    const ideal = idealise(density);
    return within(ideal.graph, () => {
      const [potential, ...hits] = ideal.roots;
      const own = ownMaps(hits, simplexes);
      const families = familiesOf(coordinates);
      const intervals = wholeIntervals(bounded, families, own);
      return (
        buildInShares(potential, families, { ...own, intervals }) ??
        build(potential, families, own) ??
        sticksAlone(coordinates.length, own)
      );
    });
  } catch (error) {
    // A program that fits within the limits of a graph must not fail for the sake of a map.
    if (error instanceof LangevinError && error.code === "too-large") return null;
    throw error;
  }
}
