// The joint change of variables, which standardises a program's latent values z together.
// docs/latent.md explains it. It is a tape for assembly/models/rescaled.ts.
//
// Any such map leaves the answer right, since z is an affine function of u with its exact Jacobian.
// So neither the choice of z nor the fit can add a bias. The page gives the limits that rounding sets.

import { LangevinError } from "../../base/errors.js";
import { sealed, type LatentFit, type LatentProgram } from "../../models/latent.js";
import { sigmoid } from "../graph/functions.js";
import { Graph } from "../graph/graph.js";
import { add, graph, input, isKnown, nodeOf, sub, sum, within, type Real } from "../graph/real.js";
import { Copier, idealise, tidy, type Expressions } from "../graph/rebuild.js";
import { workOf } from "../graph/work.js";
import { findLimits, type Limits } from "../hierarchy/limits.js";
import { firstNumber, mapRoots, writeMapTape } from "../hierarchy/map-tape.js";
import { constrainBetween } from "../library/transforms.js";
import { writeTape } from "../tape/index.js";
import { StandIns } from "../tape/stand-ins.js";
import { times } from "../values.js";
import { ifAffordable } from "./allowance.js";
import { chooseLatent, SMALLEST_GROUP } from "./choose.js";
import { Forms } from "./forms.js";
import { clampShare, inShares, type Intervals } from "./intervals.js";
import { solveInStages, type Staged } from "./levels.js";
import { degreesIn } from "./linear.js";
import { attempts, partsOfAtoms } from "./parts.js";
import { Quadratic } from "./quadratic.js";
import { inputsOf, rootsOf, solve } from "./standardise.js";
import { breakStick } from "./sticks.js";
import { splitTerms } from "./terms.js";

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
  const { isLatent } = choice;
  const [isLive, degrees] = [graph.live([root]), degreesIn(isLatent)];
  const work = workOf({ graph, roots: [potential] });
  const terms = splitTerms(root, degrees);
  const squared = terms.products.filter(({ a, b }) => a === b).map(({ a }) => a);
  for (const { coupling, parts, products } of attempts(choice, families, work)) {
    const built = ifAffordable(products, (allowance) => {
      const forms = new Forms(isLive, degrees, dimension, squared, allowance);
      const quadratic = new Quadratic(terms, forms, partsOfAtoms(forms, parts, choice), allowance);
      const { couplings, fit, count } = quadratic.finish(first);
      const { isDefinite, readings } = quadratic;
      const formOf = (atom: number) => forms.formOf(atom);
      // The largest groups go first, so that the leaves of a nested hierarchy make no fill.
      const sizeOf = (key: number) => choice.groupSizes[forms.coordinateOf(key)];
      const variables = forms.current(isLatent).sort((a, b) => sizeOf(b) - sizeOf(a));
      const whole = { variables, couplings, formOf, isDefinite };
      const inputs = { uOf: inputsOf(forms), firstAtom: first / 2, firstEntry: first + count };
      const staged = solveInStages(whole, sizeOf, inputs, allowance.left);
      const roots = rootsOf(forms, isLatent, staged ?? solve(whole, inputs.uOf, allowance));
      return { roots, fit, count, readings, complement: staged?.complement };
    });
    if (!built) continue;
    return {
      ...mapOf(dimension, built.roots, own),
      coordinates: [...isLatent.keys()].filter((i) => isLatent[i]),
      coupling: built.complement ? `${coupling}, in two stages` : coupling,
      fit: {
        ...built.fit,
        tape: writeReadings(built.readings, dimension, own),
        ...(built.complement && {
          complement: writeComplement(built.complement, first + built.count, own),
        }),
      },
      ...(own.intervals.size > 0 && { hasBounds: true }),
    };
  }
  return null;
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
