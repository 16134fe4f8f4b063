// Lets a group with two constant bounds be latent, as if the bounds were far away.
//
// Its share t of the interval stands in for the logistic function of its coordinate, so its prior is
// quadratic in t. The map then leads back through a clamp that is smooth, and all but t inside (0, 1).

import type { Prior } from "../effects.js";
import { log, softplus } from "../graph/functions.js";
import { graphLike, Op } from "../graph/graph.js";
import { add, graph, input, isKnown, mul, square, sub, sum, within } from "../graph/real.js";
import type { Real } from "../graph/real.js";
import { Copier, type Expressions } from "../graph/rebuild.js";

/** For each coordinate, the share at which its value is 0. Its input stands for t less that. */
export type Intervals = Map<number, number>;

/** The clamp rounds each end off over the inverse of this share. */
const SHARPNESS = 40;
/** That of a uniform law on (0, 1). It keeps the map narrow where the prior is wider than the bounds. */
const PRECISION = 12;

/** The coordinate of which a node is the logistic function, or −1. */
function coordinateOf(node: number): number {
  const isShare = graph.op[node] === Op.sigmoid && graph.op[graph.operand(node, 0)] === Op.input;
  return isShare ? graph.value[graph.operand(node, 0)] : -1;
}

/** From the open graph of a program's run: the bounded coordinates whose priors have a varying width. */
export function findIntervals(priors: Prior[]): Intervals {
  const intervals: Intervals = new Map();
  for (const { x, spread } of priors) {
    if (isKnown(x) || isKnown(spread) || coordinateOf(x.node) < 0) continue;
    intervals.set(coordinateOf(x.node), -x.offset / x.scale);
  }
  return intervals;
}

/** U in the shares. What reads a coordinate in another way, as its Jacobian does, is left out. */
export function inShares(potential: Expressions, intervals: Intervals): Expressions {
  const nodes = within(potential.graph, () =>
    Array.from({ length: graph.size }, (_, node) => coordinateOf(node)),
  );
  return within(graphLike(potential.graph), () => {
    const shares = new Map(Array.from(intervals, ([i, zero]) => [i, add(input(i), zero)]));
    const replaced = new Map<number, Real>();
    nodes.forEach((i, node) => shares.has(i) && replaced.set(node, shares.get(i)!));
    const inputOf = (i: number): Real => (shares.has(i) ? 0 : input(i));
    const [root] = new Copier(potential, inputOf, { flatten: true, replaced }).all();
    const pulls = Array.from(shares.values(), (t) => mul(PRECISION / 2, square(sub(t, 0.5))));
    return { graph, roots: [sum([root, ...pulls])] };
  });
}

/** The coordinate at any real share. Adds its log Jacobian, less a constant. */
export function clampShare(t: Real, jacobian: Real[]): Real {
  const [low, high] = [t, sub(1, t)].map((gap) => {
    const inside = mul(SHARPNESS, gap);
    const clamped = log(sub(softplus(inside), softplus(sub(inside, SHARPNESS))));
    jacobian.push(sub(sub(inside, softplus(inside)), clamped));
    return clamped;
  });
  return sub(low, high);
}
