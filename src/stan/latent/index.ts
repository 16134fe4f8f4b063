// The joint change of variables, which standardises a program's latent values z together.
// docs/method.md explains it. It is a tape for assembly/models/rescaled.ts.
//
// Any such map leaves the answer right, since z is an affine function of u with its exact Jacobian.
// So neither the choice of z, nor the fit, nor rounding can add a bias.

import { sealed, type LatentProgram } from "../../models/latent.js";
import { differentiate } from "../graph/differentiate.js";
import { Graph } from "../graph/graph.js";
import { dot, graph, input, isKnown, nodeOf, sub, sum, within, type Real } from "../graph/real.js";
import { Copier, idealise, tidy, type Expressions } from "../graph/rebuild.js";
import { workOf } from "../graph/work.js";
import { findLimits, type Limits } from "../hierarchy/limits.js";
import { constrainBetween } from "../library/transforms.js";
import { roundUp } from "../tape/code.js";
import { writeTape } from "../tape/index.js";
import { times } from "../values.js";
import { ifAffordable } from "./allowance.js";
import { chooseLatent, type Choice } from "./choose.js";
import { Forms, ONE } from "./forms.js";
import { Degree, degreesIn } from "./linear.js";
import { Quadratic } from "./quadratic.js";
import { standardise } from "./standardise.js";
import { splitTerms } from "./terms.js";

/** The map may take this many products, and this many more for each that the density takes. */
const ALLOWED = { always: 40_000, perProduct: 2 };

/** Ways to part the latent values, from the best to the cheapest. Each gives a coordinate's part. */
function partings({ groupSizes }: Choice, families: number[]): Record<string, number[]> {
  const largest = families[groupSizes.indexOf(groupSizes.reduce((a, b) => Math.max(a, b)))];
  return {
    together: families.map(() => 0),
    "other groups apart": families.map((family, i) => (groupSizes[i] > 0 ? family : largest)),
    "variables apart": families,
  };
}

function writeMap(dimension: number, count: number, roots: Real[], limits: Limits): number[][] {
  const padded = roundUp(dimension, 2);
  const from = { graph, roots };
  const map = within(new Graph(), () => {
    const jacobian: Real[] = [];
    const limited = new Map(
      Array.from(limits, ([i, ends]) => [i, constrainBetween(input(i), ...ends, jacobian)]),
    );
    const steps = { identities: true, flatten: true, factor: true };
    const [own, ...x] = new Copier(from, (i) => limited.get(i) ?? input(i), steps).all();
    const logJacobian = sum([own, ...jacobian]);
    const slopes = times(dimension, (i) => input(padded + i));
    const gradient = differentiate(sub(dot(slopes, x), logJacobian), dimension);
    return { graph, roots: [...x, ...gradient, logJacobian] };
  });
  return writeTape(tidy(map), 2 * padded + count, [dimension, 2 * dimension], 2 * dimension);
}

function build(potential: Real, hits: Real[], coordinates: string[]): LatentProgram | null {
  const dimension = coordinates.length;
  const numbers = new Map<string, number>();
  const families = coordinates.map((label) => {
    const [name] = label.split(/[[ ]/);
    if (!numbers.has(name)) numbers.set(name, numbers.size);
    return numbers.get(name)!;
  });
  const limits = findLimits(hits);
  const root = nodeOf(potential);
  const isFree = Uint8Array.from(families, (_, i) => Number(!limits.has(i)));
  const choice = chooseLatent(root, families, isFree);
  if (!choice) return null;
  const { isLatent, groupSizes } = choice;
  const [isLive, degrees] = [graph.live([root]), degreesIn(isLatent)];
  const allowed = ALLOWED.always + ALLOWED.perProduct * workOf({ graph, roots: [potential] });
  const terms = splitTerms(root, degrees);
  for (const [coupling, parts] of Object.entries(partings(choice, families))) {
    const built = ifAffordable(allowed, (allowance) => {
      const forms = new Forms(isLive, degrees, dimension, allowance);
      const known = new Map<number, number>();
      const partOf = (atom: number): number => {
        if (atom === ONE || degrees[atom] === Degree.constant) return -1;
        if (!known.has(atom)) {
          const keys = [...forms.formOf(atom).keys()].filter((key) => key !== ONE);
          const own = keys.map((key) => forms.coordinateOf(key));
          const chief = own.reduce((a, b) => (groupSizes[b] > groupSizes[a] ? b : a), own[0]);
          known.set(atom, parts[chief] ?? -1);
        }
        return known.get(atom)!;
      };
      const quadratic = new Quadratic(terms, forms, partOf, allowance);
      const { couplings, fit, count } = quadratic.finish(2 * roundUp(dimension, 2));
      const roots = standardise(forms, couplings, isLatent, quadratic.isDefinite, allowance);
      return { roots, fit, count, readings: quadratic.readings };
    });
    if (!built) continue;
    const tape = writeMap(dimension, built.count, built.roots, limits);
    return {
      map: sealed({
        tape,
        inputs: [dimension, built.count],
        limits: Array.from(limits, ([i, ends]) => [i, ...ends]),
      }),
      coordinates: [...isLatent.keys()].filter((i) => isLatent[i]),
      coupling,
      fit: { ...built.fit, tape: writeTape(tidy({ graph, roots: built.readings }), dimension) },
    };
  }
  return null;
}

/** `density` is U, and then the hits of its walls. Null if it has no group, or the map costs too much. */
export function writeLatent(density: Expressions, coordinates: string[]): LatentProgram | null {
  const ideal = idealise(density);
  const [potential, ...hits] = ideal.roots;
  return isKnown(potential) ? null : within(ideal.graph, () => build(potential, hits, coordinates));
}
