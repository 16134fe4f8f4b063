// Lays out a change of variables x(u) as the tape that assembly/models/rescaled.ts runs.

import { differentiate } from "../graph/differentiate.js";
import { dot, input, sub, within, type Real } from "../graph/real.js";
import { tidy, type Expressions } from "../graph/rebuild.js";
import { roundUp } from "../tape/code.js";
import { writeTape } from "../tape/index.js";
import type { StandIns } from "../tape/stand-ins.js";

/** The inputs are u and then ∇U in x, each padded to whole lanes, and from here on the plan's numbers. */
export function firstNumber(dimension: number): number {
  return 2 * roundUp(dimension, 2);
}

/** In the open graph: what has the gradient in u for its slope, and then x and the log Jacobian. */
export function mapRoots(x: Real[], logJacobian: Real): Real[] {
  const slopes = x.map((_, i) => input(roundUp(x.length, 2) + i));
  return [sub(dot(slopes, x), logJacobian), ...x, logJacobian];
}

/** The roots are those of `mapRoots`, and then any that the pilot reads. It takes so many numbers, or the slots of stand-ins. */
export function writeMapTape(
  { graph, roots: [pairing, ...values] }: Expressions,
  dimension: number,
  numbers: number | StandIns,
): number[][] {
  const gradient = within(graph, () => differentiate(pairing, dimension));
  const roots = [...values.slice(0, dimension), ...gradient, ...values.slice(dimension)];
  const stops = [dimension, 2 * dimension, 2 * dimension + 1];
  const [count, standIns] = typeof numbers === "number" ? [numbers] : [0, numbers];
  const inputs = firstNumber(dimension) + count;
  return writeTape(tidy({ graph, roots }), inputs, stops, 2 * dimension, standIns);
}
