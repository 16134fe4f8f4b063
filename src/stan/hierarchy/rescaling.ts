// The change of variables x(u) in which a program's chains run, as a tape for
// assembly/models/rescaled.ts. It maps fixed walls away, and rescales the members of groups.
//
// If the rest of the density acts on a member's effect e = m + s z like exp(−ℓ e²/2 + b e), then z
// has the precision P = 1 + ℓ s² and the mean s (b − ℓ m)/P, and u is z standardised by those. ℓ = 0
// is the non-centred form and a large ℓ the centred one. The pilot supplies each ℓ and b.

import type { Prior } from "../effects.js";
import { log, sqrt } from "../graph/functions.js";
import { Graph } from "../graph/graph.js";
import {
  add,
  assume,
  graph,
  input,
  inv,
  isKnown,
  mul,
  square,
  sub,
  sum,
  within,
  type Real,
} from "../graph/real.js";
import { Copier, idealise, tidy, type Expressions } from "../graph/rebuild.js";
import { constrainBetween } from "../library/transforms.js";
import { times } from "../values.js";
import { findLimits, type Limits } from "./limits.js";
import { firstNumber, mapRoots, writeMapTape } from "./map-tape.js";
import { findMembers, type Member } from "./members.js";

export interface Rescaling {
  /** The coordinates that are members of groups, in the order of their ℓ and b. */
  members: number[];
  fields: number[][];
}

/** The roots are those of `mapRoots`, and each member's m, and then each s. */
function build(dimension: number, members: Member[], parts: Expressions, limits: Limits): Real[] {
  const first = firstNumber(dimension);
  const x: Real[] = times(dimension, input);
  const jacobian: Real[] = [];
  for (const [i, [lower, upper]] of limits) x[i] = constrainBetween(x[i], lower, upper, jacobian);
  const copier = new Copier(parts, (i) => x[i], { identities: true, flatten: true });
  const effects = members.map((member, place) => {
    const [centre, spread, m, s] = times(4, (part) => copier.root(4 * place + part));
    const precision = assume(input(first + place), 0, Infinity);
    const pull = input(first + members.length + place);
    const width = inv(sqrt(add(1, mul(precision, square(s)))));
    const z = mul(width, add(x[member.input], mul(width, mul(s, sub(pull, mul(precision, m))))));
    x[member.input] = add(centre, mul(spread, z));
    jacobian.push(log(width), log(spread));
    return [m, s];
  });
  return [
    ...mapRoots(x, sum(jacobian)),
    ...[0, 1].flatMap((part) => effects.map((each) => each[part])),
  ];
}

/** From the open graph of a program's run. Null if there is nothing to change. */
export function writeRescaling(
  dimension: number,
  potential: Real,
  priors: Prior[],
  hits: Real[],
): Rescaling | null {
  if (priors.length + hits.length === 0) return null;
  const laws = priors.flatMap(({ x, centre, spread }) => [x, centre, spread]);
  const ideal = idealise({ graph, roots: [potential, ...hits, ...laws] });
  const rest = ideal.roots.slice(1 + hits.length);
  const ownPriors = priors
    .map((_, i) => ({ x: rest[3 * i], centre: rest[3 * i + 1], spread: rest[3 * i + 2] }))
    .filter(({ x }) => !isKnown(x));
  const ownHits = ideal.roots.slice(1, 1 + hits.length);
  return within(ideal.graph, () => fromIdeal(dimension, ideal.roots[0], ownPriors, ownHits));
}

/** Any such map leaves the answer right, so its rounding need not be the program's. */
function fromIdeal(
  dimension: number,
  potential: Real,
  priors: Prior[],
  hits: Real[],
): Rescaling | null {
  const limits = findLimits(hits);
  const members = findMembers(priors, potential, (i) => !limits.has(i));
  if (members.length + limits.size === 0) return null;
  const roots = members.flatMap((each) => [
    each.centre,
    each.spread,
    each.effectCentre,
    each.effectSpread,
  ]);
  const parts = { graph, roots };
  // The identities must see the logarithms before they are differentiated.
  const map = tidy(
    within(new Graph(), () => ({ graph, roots: build(dimension, members, parts, limits) })),
  );
  return {
    members: members.map((member) => member.input),
    fields: writeMapTape(map, dimension, 2 * members.length),
  };
}
