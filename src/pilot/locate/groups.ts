// Fits ℓ and b for each member of a program's groups, so that its rescaled u is standard normal
// whatever the group's width is. src/stan/hierarchy/rescaling.ts defines them.
//
// Curvature is measured in u, with the other members' u held. A parent is thus judged with its
// children following it, and repeating the fit solves a nested hierarchy from the leaves up.

import { rowOf } from "../../math/algebra.js";
import { pow } from "../../math/elementary.js";
import { accumulate, clamp, plus, times, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Rescaling } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import { descend, equilibrate } from "./descent.js";

/** What one point says of one member: its effect is m + s z, and U has this slope and curvature in z. */
export interface Reading {
  m: number;
  s: number;
  z: number;
  slope: number;
  curvature: number;
}

/** Members are moved in this many sets at once, with random signs to average out their coupling. */
const SETS = 16;
/** The steps of the differences in u: a wide one, and another for where that overflows. */
const STEPS = [0.4, 1e-4];
/** b/ℓ acts as an observation of the effect. It may lie this many of its own sds from m. */
const FARTHEST_OBSERVATION = 10;
/** Fits and short descents alternate this often, for the widths to settle. */
const ROUNDS = 6;
/** Of a descent between two fits. */
export const ITERATIONS = 20;

/** ℓ and b. Points where the group is wide count the most, since only there does ℓ show. */
export function fitMember(readings: Reading[]): [precision: number, pull: number] {
  const total = (term: (reading: Reading) => number) =>
    readings.reduce((sum, each) => sum + term(each), 0);
  const weight = total(({ s }) => s * s);
  const precision = Math.max(0, total(({ curvature }) => curvature - 1) / weight);
  const centre = total(({ m, s }) => m * s * s) / weight;
  const excess = total(({ s, z, slope }) => s * (z * (1 + precision * s * s) - slope)) / weight;
  const most =
    FARTHEST_OBSERVATION * Math.sqrt(precision * (1 + (precision * weight) / readings.length));
  const pull = precision * centre + clamp(excess, -most, most);
  return Number.isFinite(pull) ? [precision, pull] : [0, 0];
}

/** z = mean + u / root */
function standardising(
  { precisions, pulls }: Rescaling,
  k: number,
  m: number,
  s: number,
): number[] {
  const precision = 1 + precisions[k] * s * s;
  return [(s * (pulls[k] - precisions[k] * m)) / precision, Math.sqrt(precision)];
}

function* read(
  probe: Probe,
  members: number[],
  rescaling: Rescaling,
  u: Vector,
): Work<Reading[] | null> {
  const sets = Math.min(SETS, members.length);
  const [signs, order] = probe.normals(2);
  const setOf = new Int32Array(members.length);
  Array.from(members.keys())
    .sort((a, b) => order[members[a]] - order[members[b]])
    .forEach((k, place) => (setOf[k] = place % sets));
  const moves = Array.from({ length: sets }, () => new Float64Array(u.length));
  members.forEach((i, k) => (moves[setOf[k]][i] = Math.sign(signs[i])));
  const effects = probe.effects(u, members.length);
  for (const step of STEPS) {
    const points = moves.flatMap((move) => [plus(u, step, move), plus(u, -step, move)]);
    const gradients = yield* probe.gradientsAt(points);
    if (!gradients) continue;
    return members.map((i, k) => {
      const [ahead, behind] = [0, 1].map((side) => rowOf(gradients, 2 * setOf[k] + side)[i]);
      const [m, s] = [effects[k], effects[members.length + k]];
      const [mean, root] = standardising(rescaling, k, m, s);
      const curvature = (root * root * (ahead - behind)) / (2 * step * moves[setOf[k]][i]);
      return { m, s, z: mean + u[i] / root, slope: (root * (ahead + behind)) / 2, curvature };
    });
  }
  return null;
}

export interface Refit {
  rescaling: Rescaling;
  /** The points in the new u. */
  points: Vector[];
  /** Among those points, each new u is about `shifts` plus `factors` times the old. */
  shifts: Vector;
  factors: Vector;
}

/** A better rescaling, from some points in u. */
export function* refitGroups(probe: Probe, rescaling: Rescaling, points: Vector[]): Work<Refit> {
  const [shifts, factors] = [0, 1].map((value) => new Float64Array(probe.dimension).fill(value));
  const members = probe.model.program!.members!;
  probe.loadTransform({ rescaling });
  const readings: Reading[][] = [];
  for (const point of points) {
    const reading = yield* read(probe, members, rescaling, point);
    if (!reading) return { rescaling, points, shifts, factors };
    readings.push(reading);
  }
  const fits = members.map((_, k) => fitMember(readings.map((reading) => reading[k])));
  const [precisions, pulls] = [0, 1].map((part) => Float64Array.from(fits, (fit) => fit[part]));
  const moved = points.map((point, n) => {
    const u = point.slice();
    readings[n].forEach(({ m, s, z }, k) => {
      const [mean, root] = standardising({ precisions, pulls }, k, m, s);
      u[members[k]] = (z - mean) * root;
      factors[members[k]] *= pow(root / standardising(rescaling, k, m, s)[1], 1 / points.length);
    });
    return u;
  });
  points.forEach((point, n) =>
    accumulate(shifts, 1 / points.length, plus(moved[n], -1, times(factors, point))),
  );
  return { rescaling: { precisions, pulls }, points: moved, shifts, factors };
}

/** The non-centred form of every group. */
export function unfitted(count: number): Rescaling {
  return { precisions: new Float64Array(count), pulls: new Float64Array(count) };
}

/** Descends from `start` while the fit follows. With the members rescaled, the mode is in the mass. */
export function* settleGroups(
  probe: Probe,
  first: Rescaling,
  start: Vector,
): Work<{ rescaling: Rescaling; point: Vector }> {
  let [rescaling, point] = [first, start];
  let scale: Vector = start.map(() => 1);
  const signs = probe.normals(3).map((normals) => normals.map(Math.sign));
  for (let round = 0; ; round++) {
    const refitted = yield* refitGroups(probe, rescaling, [point]);
    [rescaling, point] = [refitted.rescaling, refitted.points[0]];
    probe.loadTransform({ rescaling });
    const gradient = round < ROUNDS && probe.gradient(point);
    if (!gradient) return { rescaling, point };
    scale = yield* equilibrate(probe, { point, gradient }, scale, signs);
    point = (yield* descend(probe, { point, gradient }, scale, ITERATIONS, 1e-2)).point;
  }
}
