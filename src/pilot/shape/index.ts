// The pilot's second question: in which variables should the chains run?

import { withinLimit } from "../../base/check.js";
import type { Warning } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { toRows } from "../../math/algebra.js";
import { dot, largest, mean, scaled, type Vector } from "../../math/vector.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import { describeDiscontinuity } from "../findings.js";
import { checkGradient } from "../locate/gradient-check.js";
import type { Located } from "../locate/index.js";
import { findDiscontinuity, type Discontinuity } from "../locate/walls.js";
import { programMapOf, transformOf, type Transform } from "../probe/transform.js";
import { isDense, spreads, whiten, toModel } from "../probe/preconditioner.js";
import { describeAt, listNames } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";

import { adapt, type Adapted } from "./adapt.js";
import { firstTransform, type First } from "./first-transform.js";
import { extremesOf, spreadOf } from "./points.js";
import { shapeWarnings } from "./warnings.js";
import { fitModeJumps } from "./mode-jumps.js";
import { unwarpPoints } from "./rewarp.js";
import { findSplit, FORGOTTEN_MASS } from "./split.js";
import { findMissingMoments } from "./tails.js";
import type { Stride } from "./window.js";
import { MOST_CHAINS } from "../locate/modes.js";

export interface Geometry {
  /** It has no preconditioner when preconditioning is turned off. */
  transform: Transform;
  /** Draws from the density, in z. */
  points: Vector[];
  /** The step that exploring chains took, and their springs. */
  stride: Stride;
  /** Points a step uphill of the steepest draws, where a cliff would show. */
  extremes: Vector[];
  /** Whether a funnel remains, in whose neck no step is short enough. */
  hasFunnel: boolean;
  /** The size of z along its narrow and its wide directions: about 1 when preconditioned. */
  unit: number;
  slowest: number;
  gradientNorm: number;
  /** The mean square of a coordinate of ∇U − z, which is 0 for a Gaussian in its own preconditioner. */
  remainder: number;
  /** The same for the worst coordinate, in the preconditioner of the mode. */
  worstRemainder: number;
  /** Whether the preconditioner of the mode was good enough, so that no chain was run. */
  isNearlyGaussian: boolean;
  /** Two modes between which the chains did not move freely, in words. */
  split?: string;
  /** The modes that the search found, in z, but for light ones that are left to the jumps. */
  peaks: Vector[];
  /** As in the plan, if there is a split and the search seems to have found every mode. */
  modes?: number[][];
  /** A wall or a jump. Only a Metropolis method with no control variates is right then. */
  discontinuity?: Discontinuity;
  /** As in the plan. */
  missingMoments: number[][];
  warnings: Warning[];
}

function fromGaussian(probe: Probe, { state, remainder, stride }: First): Adapted {
  const { preconditioner } = state;
  const points = probe.normals(MOST_CHAINS).map((z) => toModel(preconditioner, z));
  const gradientNorm = Math.sqrt(probe.dimension * (1 + remainder));
  return {
    ...state,
    points,
    stride,
    sd: spreads(preconditioner),
    slowest: 1,
    gradientNorm,
    isSplit: false,
    unsettled: [],
  };
}

function decideVariables(
  probe: Probe,
  { preconditioner, warps, slowest }: Adapted,
  first: First,
): void {
  const { scale, lowRank = [] } = preconditioner;
  const form = isDense(scale)
    ? "a full matrix"
    : `a diagonal with ${lowRank.length} low-rank terms`;
  probe.decide("preconditioner", `${form}, from ${first.isGood ? "the mode" : "draws"}`, {
    "mean square of ∇U − z at the mode": first.remainder,
    "widest sd in z": slowest,
  });
  const names = warps.map(({ coordinate }) => probe.traits.coordinates[coordinate]);
  if (names.length > 0) probe.decide("warps", listNames(names));
}

function* withoutPreconditioner(probe: Probe, adapted: Adapted): Work<Partial<Geometry>> {
  probe.loadTransform();
  const { points } = adapted;
  const sd = spreads(adapted.preconditioner);
  const squares = toRows(
    (yield* probe.gradientsAt(points)) ?? { rows: 0, columns: 0, values: sd },
  ).map((g) => dot(g, g));
  return {
    ...{
      transform: {},
      points,
      stride: { stepSize: -largest(scaled(-1, sd)) * adapted.stride.stepSize },
      peaks: [],
      extremes: [],
      remainder: Infinity,
      isNearlyGaussian: false,
    },
    unit: -largest(scaled(-1, sd)),
    slowest: adapted.slowest * largest(sd),
    gradientNorm: Math.sqrt(mean(squares)) || 1,
  };
}

/** With `known`, a break that an earlier attempt met, chains are run however Gaussian the mode is. */
export function* shape(
  probe: Probe,
  located: Located,
  settings: Settings,
  known?: Discontinuity,
): Work<Geometry> {
  probe.budget.stage = "shape";
  const { dimension, traits } = probe;
  const { precondition = true } = settings;
  if (precondition === "dense")
    withinLimit('The dimension for precondition: "dense"', dimension, LIMITS.denseDimension);
  let first = yield* firstTransform(probe, located, settings);
  let isNearlyGaussian = first.isGood && !known;
  let adapted = isNearlyGaussian
    ? fromGaussian(probe, first)
    : yield* adapt(probe, first.state, first);
  const heavy = located.modes.filter(({ logMass }) => logMass > FORGOTTEN_MASS);
  const starting = adapted.isSplit && located.isComplete ? heavy : located.modes;
  if (starting.length < located.modes.length) {
    // A chain that stayed in a light mode has spoilt the widths and the starts. Jumps alone can serve it.
    first = yield* firstTransform(probe, { ...located, modes: starting }, settings);
    adapted = { ...(yield* adapt(probe, first.state, first)), isSplit: true };
  }
  probe.loadTransform({ ...transformOf(adapted), preconditioner: undefined });
  yield* checkGradient(probe, adapted.points[0], spreads(adapted.preconditioner));
  probe.loadTransform(adapted);
  const spread = traits.mayHaveWalls || traits.mayJump ? spreadOf(probe, adapted) : [];
  const found =
    spread.length > 0 ? yield* findDiscontinuity(probe, adapted.preconditioner, spread) : null;
  if (found) probe.budget.suspects = ` ${describeDiscontinuity(found)}.`;
  if (found && isNearlyGaussian) {
    adapted = yield* adapt(probe, first.state, first);
    isNearlyGaussian = false;
  }

  const { preconditioner, warps, slowest, gradientNorm, stride } = adapted;
  const transform = transformOf(adapted);
  decideVariables(probe, adapted, first);
  const points = adapted.points.map((point) => whiten(preconditioner, point));
  const moments = traits.isUsers
    ? yield* findMissingMoments(probe, transform, points)
    : { missing: [], warnings: [] };
  const peaks = unwarpPoints(
    warps,
    located.modes.map(({ point }) => point),
  );
  const places = findSplit(located.modes, peaks, adapted);
  const modes =
    places && located.isComplete ? yield* fitModeJumps(probe, transform, peaks) : undefined;
  const warnings = [...first.warnings, ...shapeWarnings(probe, adapted), ...moments.warnings];
  if (places) probe.loadTransform({ ...programMapOf(located), warps });
  return {
    ...{ transform, points, stride, unit: 1, slowest, gradientNorm, isNearlyGaussian, modes },
    // E z·∇U is 1 for each coordinate, and the preconditioner makes z about as wide as ∇U.
    remainder: isNearlyGaussian
      ? first.remainder
      : 2 * Math.max(0, gradientNorm ** 2 / dimension - 1),
    peaks: peaks.slice(0, starting.length).map((peak) => whiten(preconditioner, peak)),
    worstRemainder: first.worstRemainder,
    split: places?.map((place) => describeAt(probe, place)).join(" and "),
    discontinuity: found ?? known,
    extremes: traits.isUsers ? extremesOf(adapted) : [],
    hasFunnel: warnings.some(({ code }) => code === "funnel"),
    missingMoments: moments.missing,
    warnings,
    ...(precondition ? {} : yield* withoutPreconditioner(probe, adapted)),
  };
}
