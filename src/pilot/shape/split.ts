// Whether the pilot's chains moved freely between the modes that the search found.

import { toRows } from "../../math/algebra.js";
import { dot, largest, plus, type Vector } from "../../math/vector.js";
import type { Mode } from "../locate/modes.js";
import { whiten } from "../probe/preconditioner.js";
import type { Adapted } from "./adapt.js";

/** A mode lighter than this many nats is forgotten once the chains have left it. */
export const FORGOTTEN_MASS = -7;
/** Chains that crossed less often may all end on one side, where pairs meet and miss the other. */
const FEWEST_PASSAGES = 8;
/** A draw is at one of two places if it is within this share of the way to the other. */
const NEAR = 0.25;

/** How often chains of `length` draws, laid end to end, go from one of two places to the other. */
export function passages(draws: Vector[], length: number, from: Vector, to: Vector): number {
  const line = plus(to, -1, from);
  let [count, side] = [0, 0];
  draws.forEach((draw, n) => {
    if (n % length === 0) side = 0;
    const offset = dot(plus(draw, -1, from), line) / dot(line, line) - 0.5;
    if (Math.abs(offset) < 0.5 - NEAR) return;
    if (side * offset < 0) count++;
    side = offset;
  });
  return count;
}

/** Two of the modes' places in y that the chains do not move between. */
export function findSplit(
  modes: Mode[],
  places: Vector[],
  { sd, preconditioner, isSplit, sample, points }: Adapted,
): Vector[] | undefined {
  const [best, ...others] = places;
  const isFar = (place: Vector) =>
    largest(place.map((y, i) => Math.abs(y - preconditioner.centre[i]) / sd[i])) >
    6 + Math.sqrt(2 * Math.log(sd.length));
  const isApart = (place: Vector) => {
    if (!sample) return isFar(best) || isFar(place);
    const draws = toRows(sample.draws.positions);
    const [from, to] = [best, place].map((y) => whiten(sample.preconditioner, y));
    // Each chain leaves two points.
    return passages(draws, (2 * draws.length) / points.length, from, to) < FEWEST_PASSAGES;
  };
  const other = others.find(
    (place, n) => isSplit || (modes[n + 1].logMass > FORGOTTEN_MASS && isApart(place)),
  );
  return other && [best, other];
}
