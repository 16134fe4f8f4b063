// Looks for walls and jumps, by holding differences of U to the integral of its gradient.
//
// Langevin chains read only the gradient and so see neither, and E ∇U is not zero where there is
// one. Both would give a wrong answer with a small error bar.

import { dot, norm, plus, scaled, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { whiten, toModel, type Preconditioner } from "../probe/preconditioner.js";
import { describeAt, nameCoordinate } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";
import { tightened } from "../solvers/error.js";

export interface Discontinuity {
  /** Noise is a jump at every point, from rounding. A switch is a jump in a differential equation. */
  kind: "wall" | "jump" | "noise" | "switch";
  /** In the user's words. */
  where: string;
}

/** Rays go through draws, to this many times their distance: so far that 2% cross a wall at 5 sd. */
const STRETCH = 2.5;
export const WALL_RAYS = 400;
const JUMP_RAYS = 80;
/** Fewer rays than this end behind a wall that is over 6 sd away, where no mass is. */
const FEWEST_HITS = 3;
/** Where U is this many nats above a Gaussian's just inside a wall, no chain gets to it. */
const UNREACHABLE = 25;
const MOST_EXAMINED = 24;
/** Beyond this power of ten, or its inverse, a square is out of range. */
const FARTHEST_POWER = 150;
/** A ray is cut into pieces, so that the smooth error of one cannot hide a jump in another. */
const PIECES = 4;
/** A mismatch that is still above this after so many halvings is a jump. */
const SMALLEST_JUMP = 1e-5;
const HALVINGS = 30;
const JUMP_TIGHTENING = 1e-7;
/** One that is shared evenly by both halves so many times running is a staircase, as from a bisection. */
const EVEN_HALVINGS = 4;
/** Within this share of a bound's size from it, rounding turns a smooth density into a staircase. */
const ROUNDED = 1e-7;

/** U is noisy where it changes by this much over so short a share of the way to the centre. */
const NOISE = { nats: 0.01, share: 1e-10 };

interface Point {
  z: Vector;
  potential: number;
  /** Along the whole ray. */
  slope: number;
}

/** Two points that are all but the same, on either side of a break. */
type Straddle = [Vector, Vector];

const midway = (a: Vector, b: Vector): Vector => plus(scaled(0.5, a), 0.5, b);

/** ΔU less Simpson's integral of the slope, over a share `width` of the ray. */
function excessOf([a, b, c]: Omit<Point, "z">[], width: number): number {
  return c.potential - a.potential - (width / 6) * (a.slope + 4 * b.slope + c.slope);
}

/** The size of that, less what rounding explains. */
export function mismatch(points: Omit<Point, "z">[], width: number): number {
  const [a, , c] = points;
  const rounding = 1e-12 * (Math.abs(a.potential) + Math.abs(c.potential));
  return Math.abs(excessOf(points, width)) - rounding;
}

function isAtBound(probe: Probe, z: Vector): boolean {
  const x = probe.userPoint(z);
  return probe.traits.bounds.some((side) =>
    Array.from(side).some(
      (bound, i) => Math.abs(x[i] - bound) < ROUNDED * Math.min(Math.abs(bound), Math.abs(x[i])),
    ),
  );
}

/** Follows the half with the larger mismatch. That of a smooth U, or of a kink, soon vanishes. */
function* findJump(probe: Probe, from: Vector, to: Vector): Work<Straddle | null> {
  const ray = plus(to, -1, from);
  const visit = (z: Vector): Point | null => {
    const found = probe.potentialAndGradient(z);
    return found && { z, potential: found.potential, slope: dot(found.gradient, ray) };
  };
  const grid = Array.from({ length: 2 * PIECES + 1 }, (_, i) =>
    visit(plus(from, i / (2 * PIECES), ray)),
  );
  for (let piece = 0; piece < PIECES; piece++) {
    let points = grid.slice(2 * piece, 2 * piece + 3);
    let evenHalvings = 0;
    for (let halving = 0, width = 1 / PIECES; points.every((point) => point !== null); halving++) {
      if (!(mismatch(points, width) > SMALLEST_JUMP / 2 ** evenHalvings)) break;
      const [a, b, c] = points;
      if (halving === HALVINGS || evenHalvings === EVEN_HALVINGS)
        return isAtBound(probe, a.z) ? null : [a.z, c.z];
      yield;
      const [p, q] = [visit(midway(a.z, b.z)), visit(midway(b.z, c.z))];
      if (!p || !q) break;
      const whole = excessOf(points, width);
      width /= 2;
      const [left, right] = [
        [a, p, b],
        [b, q, c],
      ];
      const isHalf = (half: Point[]) => Math.abs(excessOf(half, width) / whole - 0.5) < 0.1;
      evenHalvings = isHalf(left) && isHalf(right) ? evenHalvings + 1 : 0;
      points = mismatch(left, width) > mismatch(right, width) ? left : right;
    }
  }
  return null;
}

/** A solver's change of steps is a jump of the size of its error, which tighter tolerances remove. */
function* findTrueJump(probe: Probe, inside: Vector[], ends: Vector[]): Work<Straddle | null> {
  const { plan } = probe;
  let straddle: Straddle | null = null;
  for (let ray = 0; !straddle && ray < Math.min(JUMP_RAYS, ends.length); ray++) {
    const from = inside[(ray + 1) % inside.length];
    straddle = yield* findJump(probe, from, ends[ray]);
    if (!straddle || !probe.model.program?.hasSolver || probe.plan !== plan) continue;
    probe.load(tightened(plan, JUMP_TIGHTENING));
    straddle = yield* findJump(probe, from, ends[ray]);
  }
  // The straddle is a jump's at those tolerances, and so they stay.
  if (!straddle && probe.plan !== plan) probe.load(plan);
  return straddle;
}

function* narrowWall(probe: Probe, inside: Vector, outside: Vector): Work<Straddle> {
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middle = midway(inside, outside);
    if (probe.potential(middle) < Infinity) inside = middle;
    else outside = middle;
    yield;
  }
  return [inside, outside];
}

/** How far a Gaussian's U rises by z. A draw from a long tail earns no more than a Gaussian's can. */
function allowance(z: Vector): number {
  const farthest = STRETCH ** 2 * (z.length + 4 * Math.sqrt(2 * z.length));
  return Math.min(dot(z, z), farthest) / 2;
}

/** Such a wall is the arithmetic's. It counts only where the density is as high as at a usual draw. */
function isOverflow(probe: Probe, z: Vector): boolean {
  return probe
    .userPoint(z)
    .some((x) => x !== 0 && Math.abs(Math.log10(Math.abs(x))) > FARTHEST_POWER);
}

function* findWall(probe: Probe, origin: Vector, ends: Vector[]): Work<Straddle | null> {
  const base = probe.potential(origin) - allowance(origin);
  let [examined, hits] = [0, 0];
  for (const end of ends) {
    yield;
    if (probe.potential(end) < Infinity) continue;
    const straddle = yield* narrowWall(probe, origin, end);
    const near = plus(straddle[0], 0.1 / norm(plus(origin, -1, end)), plus(origin, -1, end));
    const allowed = allowance(isOverflow(probe, straddle[0]) ? origin : near);
    const isReached = probe.potential(near) - base < allowed + UNREACHABLE;
    if (isReached && ++hits === FEWEST_HITS) return straddle;
    if (++examined === MOST_EXAMINED) break;
  }
  return null;
}

/** The coordinate whose move across the straddle makes the discontinuity: the last, if it takes several. */
function coordinateOf(probe: Probe, preconditioner: Preconditioner, straddle: Straddle): number {
  const [from, to] = straddle.map((z) => toModel(preconditioner, z));
  const potentialWith = (moved: number) =>
    probe.potential(
      whiten(
        preconditioner,
        from.map((y, i) => (i < moved ? to[i] : y)),
      ),
    );
  const [before, after] = [0, from.length].map(potentialWith);
  let [low, high] = [0, from.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    const change = Math.abs(potentialWith(middle) - before);
    if (change < Infinity && !(change > Math.abs(after - before) / 2)) low = middle;
    else high = middle;
  }
  return low;
}

function isNoisy(probe: Probe, z: Vector, potential: number): boolean {
  const change = Math.abs(probe.potential(scaled(1 - NOISE.share, z)) - potential);
  return change > NOISE.nats && change < Infinity && !isAtBound(probe, z);
}

/** `draws` are in z of the loaded transform, whose preconditioner this is. */
export function* findDiscontinuity(
  probe: Probe,
  preconditioner: Preconditioner,
  draws: Vector[],
): Work<Discontinuity | null> {
  if (probe.model.program?.hasSwitch)
    return { kind: "switch", where: "in a differential equation" };
  const inside: Vector[] = [];
  for (const z of draws.slice(0, 2 * JUMP_RAYS)) {
    const potential = probe.potential(z);
    if (!(potential < Infinity)) continue;
    if (isNoisy(probe, z, potential)) return { kind: "noise", where: `at ${describeAt(probe, z)}` };
    inside.push(z);
  }
  if (inside.length === 0) return { kind: "wall", where: `at ${describeAt(probe, draws[0])}` };
  const ends = draws.map((z) => scaled(STRETCH, z));
  let straddle = yield* findWall(probe, inside[0], ends);
  const kind = straddle ? "wall" : "jump";
  if (!straddle && probe.traits.mayJump) straddle = yield* findTrueJump(probe, inside, ends);
  if (!straddle) return null;
  const index = coordinateOf(probe, preconditioner, straddle);
  return {
    kind,
    where: `in coordinate ${nameCoordinate(probe, index)} at ${describeAt(probe, straddle[0], index)}`,
  };
}
