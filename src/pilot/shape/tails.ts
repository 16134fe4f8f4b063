// Reads the tails from the gradient, far along rays: which coordinates want a warp, and which
// moments of the values exist.

import type { Warning } from "../../base/errors.js";
import { dot, largest, norm, plus, scaled, type Vector } from "../../math/vector.js";
import { namesOf } from "../../models/observables.js";
import type { Work } from "../../base/work.js";
import type { Mode } from "../locate/modes.js";
import type { Transform, Warp } from "../probe/transform.js";
import { spreads, toModel, type Preconditioner } from "../probe/preconditioner.js";
import { listNames } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";

/** At these many widths out, r ∂U/∂r is 144 and 10,000 on a Gaussian, and ν + 1 on a polynomial tail. */
const REACHES = [12, 100];
/** Between these it counts as polynomial. At 1 and below the density would be improper. */
const HEAVIEST = 1.02;
const LIGHTEST = 12;
/** A tail is read where U has risen by the first of these, and if in doubt again at the second. */
const RISES = [25, 100];
const DOUBTFUL_INDEX = 0.3;
/** A step along a ray aims at this many nats, and at most doubles the distance. */
const STEP_RISE = 10;
export const MOST_STEPS = 60;
/** The k-th moment exists if the index is below 1/k. The margin takes in the boundary itself. */
const MARGIN = 0.985;
/** With more coordinates than this, several are moved at once. */
const MOST_SETS = 64;
/** What following the axes may cost, once both ends of so many have been followed. */
const BUDGET_SHARE = 0.05;

/** r ∂U/∂r for each coordinate, moved `reach` of its widths. Many move at once, to save gradients. */
export function* logSlopes(
  probe: Probe,
  point: Vector,
  widths: Vector,
  coordinates: number[],
  reach: number,
): Work<number[]> {
  const sets = Math.min(coordinates.length, MOST_SETS);
  const slopes: number[] = [];
  for (let set = 0; set < sets; set++) {
    const moved = point.slice();
    for (let k = set; k < coordinates.length; k += sets)
      moved[coordinates[k]] += reach * widths[coordinates[k]];
    const gradient = probe.gradient(moved);
    yield;
    for (let k = set; k < coordinates.length; k += sets) {
      slopes[k] = gradient ? reach * widths[coordinates[k]] * gradient[coordinates[k]] : Infinity;
    }
  }
  return slopes;
}

/** From r ∂U/∂r at the two reaches. On an exponential tail it would grow eightfold. */
export function isPolynomial(near: number, far: number): boolean {
  return far > HEAVIEST && far < Math.min(LIGHTEST, 2.5 * near);
}

/** A sinh for each coordinate with a polynomial tail, which makes that tail exponential. */
export function* warpHeavyTails(
  probe: Probe,
  transform: Transform,
  { point, scale }: Mode,
): Work<Warp[]> {
  probe.loadTransform(transform);
  const heavy = new Set<number>();
  for (const side of [1, -1]) {
    const near = yield* logSlopes(probe, point, scale, Array.from(point.keys()), side * REACHES[0]);
    const suspects = Array.from(point.keys()).filter((i) => near[i] < LIGHTEST);
    const far = yield* logSlopes(probe, point, scale, suspects, side * REACHES[1]);
    suspects.forEach((i, k) => isPolynomial(near[i], far[k]) && heavy.add(i));
  }
  return [...heavy].map((i) => ({
    coordinate: i,
    centre: point[i],
    rate: 1 / scale[i],
    right: 0.5,
    left: 0.5,
  }));
}

/** At this many widths a tail is long if its slope is under this share of a Gaussian's. */
export const NEAR_REACH = 4;
const LONG_SLOPE = 1 / 3;

/** Whether some axis of z has one. A density can look Gaussian near its mode, and hide a skewed width there. */
export function* hasLongTail(probe: Probe, transform: Transform): Work<boolean> {
  probe.loadTransform(transform);
  const origin = new Float64Array(probe.dimension);
  for (const reach of [NEAR_REACH, -NEAR_REACH]) {
    const slopes = yield* logSlopes(
      probe,
      origin,
      origin.map(() => 1),
      [...origin.keys()],
      reach,
    );
    if (slopes.some((slope) => slope < LONG_SLOPE * reach * reach)) return true;
  }
  return false;
}

/** A ray from a draw. Mass along it is the density times r^(dimensions − 1). */
interface Ray {
  from: Vector;
  direction: Vector;
  dimensions: number;
}

/**
 * For each value, how fast log |φ| grows for each nat by which the mass beyond falls. That mass is
 * about e^−U / U′. Null if the ray leaves the density, or U does not keep rising.
 */
function* tailIndices(probe: Probe, { from, direction, dimensions }: Ray): Work<Vector | null> {
  const at = (r: number) => plus(from, r, direction);
  const slopeAt = (r: number) => {
    const gradient = probe.gradient(at(r));
    return gradient ? dot(gradient, direction) - (dimensions - 1) / (r + 1) : NaN;
  };
  let [r, rise, steps] = [3, 0, 0];
  let slope = slopeAt(r);
  let indices: Vector | null = null;
  for (const target of RISES) {
    for (; rise < target; steps++) {
      if (Number.isNaN(slope) || steps === MOST_STEPS) return indices;
      const step = slope > 0 ? Math.min(r, STEP_RISE / slope) : r;
      const next = slopeAt((r += step));
      rise += step * (slope > 0 && next > 0 ? Math.sqrt(slope * next) : (slope + next) / 2);
      slope = next;
      yield;
    }
    const step = Math.min(r / 100, 0.1 / slope);
    const next = slopeAt(r + step);
    const fall = (step * (slope + next)) / 2 + Math.log(next / slope);
    const [origin, near, far] = [0, r, r + step].map((place) => probe.observe(at(place)));
    if (!origin || !near || !far || !(fall > 0)) return indices;
    indices = new Float64Array(origin.length);
    for (let j = 0; j < origin.length; j++) {
      // A value that has not left its first size behind may only be passing through that of the draw.
      if (!(Math.abs(near[j] - origin[j]) > Math.abs(origin[j]))) continue;
      const growth = Math.log((far[j] - origin[j]) / (near[j] - origin[j])) / fall;
      if (Number.isFinite(growth)) indices[j] = growth;
    }
    if (largest(indices) < DOUBTFUL_INDEX) break;
  }
  return indices;
}

/** How many moments exist, up to 2, of a value with this tail index. */
export function momentCount(index: number): number {
  return index >= MARGIN ? 0 : index >= MARGIN / 2 ? 1 : 2;
}

export interface Moments {
  /** For each value that lacks a variance: its place, and 1 if it has a mean or else 0. */
  missing: number[][];
  warnings: Warning[];
}

function describeMoments(names: string[], counts: number[], areAll: boolean): Warning[] {
  const [noMean, noVariance] = [0, 1].map((count) =>
    listNames(names.filter((_, j) => counts[j] === count)),
  );
  const advice =
    "Read the quantiles instead (marginals: true), or use a prior with lighter tails." +
    (areAll ? "" : " There were too many long tails to follow, so more values may be like these.");
  const messages = [
    noMean &&
      `The mean of ${noMean} does not exist: the tail is too heavy. The figure given means nothing. ${advice}`,
    noVariance &&
      `The variance of ${noVariance} is infinite: the tail is too heavy. The mean exists, but there is no sd, ` +
        `and the standard error may be too small. ${advice}`,
  ];
  return messages.filter(Boolean).map((message) => ({ code: "infinite-moment", message }));
}

/** Follows each axis whose tail is not plainly Gaussian, and the radius. Two draws in z must agree. */
export function* findMissingMoments(
  probe: Probe,
  transform: Transform & { preconditioner: Preconditioner },
  draws: Vector[],
): Work<Moments> {
  const { preconditioner, warps = [] } = transform;
  probe.loadTransform({ ...transform, preconditioner: undefined });
  const widths = spreads(preconditioner);
  const points = draws.slice(0, 2).map((z) => toModel(preconditioner, z));
  const names = probe.observables.flatMap((each) => namesOf(each, probe.model));
  const worst = new Float64Array(names.length);
  function* follow(rayFrom: (point: Vector) => Ray): Work<void> {
    const first = yield* tailIndices(probe, rayFrom(points[0]));
    const second =
      first && momentCount(largest(first)) < 2 && (yield* tailIndices(probe, rayFrom(points[1])));
    for (let j = 0; second && j < worst.length; j++)
      worst[j] = Math.max(worst[j], Math.min(first[j], second[j]));
  }
  const all = Array.from(widths.keys());
  const warped = new Set(warps.map(({ coordinate }) => coordinate));
  const suspects: { i: number; side: number; slope: number }[] = [];
  for (const side of [1, -1]) {
    const slopes = yield* logSlopes(probe, points[0], widths, all, side * REACHES[0]);
    for (const i of all.filter((k) => warped.has(k) || slopes[k] < LONG_SLOPE * REACHES[0] ** 2))
      suspects.push({ i, side, slope: slopes[i] });
  }
  // The flattest are last, and so are followed first.
  suspects.sort((a, b) => b.slope - a.slope || 0);
  const lastShare = probe.spentShare + BUDGET_SHARE;
  for (let count = 0; suspects.length > 0; count++) {
    if (count >= 2 * MOST_SETS && probe.spentShare > lastShare) break;
    const { i, side } = suspects.pop()!;
    const direction = new Float64Array(widths.length).fill(side * widths[i], i, i + 1);
    yield* follow((from) => ({ from, direction, dimensions: 1 }));
  }
  // A multivariate tail is heavier along the radius than along any one axis.
  const outward = (from: Vector) => plus(from, -1, preconditioner.centre);
  if (warped.size === 0 && norm(outward(points[0])) > 0) {
    yield* follow((from) => ({
      from,
      direction: scaled(1, outward(from)),
      dimensions: probe.dimension,
    }));
  }
  const counts = Array.from(worst, momentCount);
  return {
    missing: counts.flatMap((count, j) => (count < 2 ? [[j, count]] : [])),
    warnings: describeMoments(names, counts, suspects.length === 0),
  };
}
