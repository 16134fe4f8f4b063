// The pilot's second question: in which variables should the chains run?

import { withinLimit } from "../../base/check.js";
import type { Warning } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { toRows } from "../../math/algebra.js";
import { dot, largest, mean, norm, plus, scaled, type Vector } from "../../math/vector.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import { checkGradient } from "../locate/gradient-check.js";
import type { Located } from "../locate/index.js";
import { findDiscontinuity, WALL_RAYS, type Discontinuity } from "../locate/walls.js";
import type { Transform } from "../probe/transform.js";
import { rowsToModel, spreads, whiten, toModel } from "../probe/preconditioner.js";
import { describeAt, listNames } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";
import { LARGE_DIMENSION } from "../request.js";
import { adapt, type Adapted, type State } from "./adapt.js";
import { firstTransform, type First } from "./first-transform.js";
import { findFunnel } from "./funnel.js";
import { fitModeJumps } from "./mode-jumps.js";
import { unwarpPoints } from "./rewarp.js";
import { findSplit } from "./split.js";
import { findMissingMoments } from "./tails.js";
import { LANGEVIN, METROPOLIS } from "./walker.js";

export interface Geometry {
  /** It has no preconditioner when preconditioning is turned off. */
  transform: Transform;
  /** Draws from the density, in z. */
  points: Vector[];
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
  /** The modes that the search found, in z. */
  peaks: Vector[];
  /** As in the plan, if there is a split and the search seems to have found every mode. */
  modes?: number[][];
  /** A wall or a jump. Only a Metropolis method with no control variates is right then. */
  discontinuity?: Discontinuity;
  /** As in the plan. */
  missingMoments: number[][];
  warnings: Warning[];
}

/** Chains start at this many draws, when those come from the preconditioner's Gaussian. */
const GAUSSIAN_STARTS = 8;
const EXTREMES = 3;

function fromGaussian(probe: Probe, { state, remainder }: First): Adapted {
  const { preconditioner } = state;
  const points = probe.normals(GAUSSIAN_STARTS).map((z) => toModel(preconditioner, z));
  const gradientNorm = Math.sqrt(probe.dimension * (1 + remainder));
  return {
    ...state,
    points,
    sd: spreads(preconditioner),
    slowest: 1,
    gradientNorm,
    isSplit: false,
    unsettled: [],
  };
}

/** Some hundreds of points in z that are spread like the density. */
function spreadOf(probe: Probe, { sample, preconditioner }: Adapted): Vector[] {
  if (!sample) return probe.normals(probe.dimension > LARGE_DIMENSION ? WALL_RAYS / 10 : WALL_RAYS);
  const rows = toRows(sample.draws.positions);
  const count = Math.min(rows.length, WALL_RAYS);
  // A stride that shares no factor with the count takes the first few from every chain.
  const picked = Array.from({ length: count }, (_, n) => rows[(n * 7919) % rows.length]);
  return picked.map((z) => whiten(preconditioner, toModel(sample.preconditioner, z)));
}

function extremesOf({ sample, preconditioner }: Adapted): Vector[] {
  if (!sample) return [];
  const [positions, gradients] = [sample.draws.positions, sample.draws.gradients].map(toRows);
  const sizes = gradients.map(
    (gradient, n) => dot(gradient, gradient) - dot(positions[n], positions[n]),
  );
  const order = Array.from(sizes.keys()).sort((a, b) => sizes[b] - sizes[a]);
  const beyond = (n: number) => {
    const uphill = plus(gradients[n], -1, positions[n]);
    return plus(positions[n], 1 / (norm(uphill) || 1), uphill);
  };
  return order
    .slice(0, EXTREMES)
    .map((n) => whiten(preconditioner, toModel(sample.preconditioner, beyond(n))));
}

function shapeWarnings(probe: Probe, { sample, unsettled }: Adapted): Warning[] {
  const warnings: Warning[] = [];
  const neck =
    sample && probe.traits.isUsers
      ? findFunnel(
          rowsToModel(sample.preconditioner, sample.draws.positions, 1),
          rowsToModel(sample.preconditioner, sample.draws.gradients, -1),
        )
      : -1;
  if (neck >= 0) {
    const name = probe.traits.coordinates[neck];
    probe.budget.suspects = ` The density has a funnel, whose width ${name} sets.`;
    const message =
      `The density has a funnel: ${name} sets how narrow other parameters are. Chains seldom enter its ` +
      "neck, so the error bars may be too small. Write those parameters in non-centred form" +
      `${probe.traits.isCode ? ", or write the model in Stan, where groups are rescaled for you" : ""}.`;
    warnings.push({ code: "funnel", message });
  }
  if (unsettled.length > 0) {
    const message =
      `The pilot had to move on while the width of ${listNames(unsettled)} was still changing, so ` +
      "part of the density may not have been seen. Check that it is proper, or raise settings.pilotBudget.";
    warnings.push({ code: "unsettled", message });
  }
  return warnings;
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

/** With `known`, a break that an earlier attempt met, the chains are Metropolis's from the start. */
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
  const first = yield* firstTransform(probe, located, settings);
  const { form, mayWarp } = first;
  const explore = (state: State, isExact: boolean) =>
    adapt(probe, state, { form, mayWarp, walker: isExact ? METROPOLIS : LANGEVIN });
  let isNearlyGaussian = first.isGood && !known;
  let adapted = isNearlyGaussian
    ? fromGaussian(probe, first)
    : yield* explore(first.state, Boolean(known));

  probe.loadTransform({ rescaling: adapted.rescaling, warps: adapted.warps });
  yield* checkGradient(probe, adapted.points[0], spreads(adapted.preconditioner));
  probe.loadTransform(adapted);
  const spread = traits.mayHaveWalls || traits.mayJump ? spreadOf(probe, adapted) : [];
  const found =
    spread.length > 0 ? yield* findDiscontinuity(probe, adapted.preconditioner, spread) : null;
  if (found && !known) {
    const inside = spread
      .slice(0, 100)
      .filter((z) => probe.potential(z) < Infinity)
      .slice(0, first.state.points.length);
    if (inside.length === 0) throw probe.failure;
    adapted = yield* explore(
      { ...adapted, points: inside.map((z) => toModel(adapted.preconditioner, z)) },
      true,
    );
    isNearlyGaussian = false;
  }

  const { preconditioner, warps, rescaling, slowest, gradientNorm } = adapted;
  const transform = { preconditioner, warps, rescaling };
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
  if (places) probe.loadTransform({ warps, rescaling: located.rescaling });
  return {
    ...{ transform, points, unit: 1, slowest, gradientNorm, isNearlyGaussian, modes },
    // E z·∇U is 1 for each coordinate, and the preconditioner makes z about as wide as ∇U.
    remainder: isNearlyGaussian
      ? first.remainder
      : 2 * Math.max(0, gradientNorm ** 2 / dimension - 1),
    peaks: peaks.map((peak) => whiten(preconditioner, peak)),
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
