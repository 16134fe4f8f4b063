// The first half of the pilot: where the density lies, and the coordinates to run in.

import { withinLimit } from "../check.js";
import type { Warning } from "../errors.js";
import { LIMITS } from "../limits.js";
import { largest, mean, type Vector } from "../math/vector.js";
import { unconstrain } from "../models/custom.js";
import { traitsOf } from "../models/kinds.js";
import type { Settings } from "../settings.js";
import type { Plan } from "../plan.js";
import { describePoint } from "../wasm/faults.js";
import type { Work } from "../work.js";
import { adapt, type Adapted } from "./adapt.js";
import { frameFields, plain, spreads, toFrame, type Frame } from "./frame.js";
import { checkGradient } from "./gradient-check.js";
import { laplaceFrame } from "./laplace.js";
import { findModes, hasBarrier, LARGE_DIMENSION, type Mode } from "./modes.js";
import type { Probe } from "./probe.js";
import { regressionWarnings } from "./regression-warnings.js";
import { checkEdges } from "./support.js";

/** The largest dimension at which a full matrix is fitted to draws, or taken from a Hessian. */
export const FITTED_DIMENSION = 128;
const HESSIAN_DIMENSION = 512;

export interface Geometry {
  /** Absent when preconditioning is turned off. */
  frame?: Frame;
  /** Draws from the density, in z. */
  points: Vector[];
  /** The size of z along its narrow and its wide directions: about 1 when preconditioned. */
  unit: number;
  slowest: number;
  gradientNorm: number;
  /** Two modes between which the chains did not move freely, in words. */
  split?: string;
  warnings: Warning[];
}

export interface Located {
  frame: Frame;
  modes: Mode[];
  warnings: Warning[];
}

/** The modes, and a first frame at the best one. No chain is run. */
export function* locate(probe: Probe, { precondition }: Settings): Work<Located> {
  const { model, dimension } = probe;
  if (precondition === "dense") {
    withinLimit('The dimension for precondition: "dense"', dimension, LIMITS.denseDimension);
  }
  const modes = yield* findModes(probe);
  const diagonal = { centre: modes[0].point, scale: modes[0].scale };
  const { isCoupled } = traitsOf(model);
  const fits = dimension <= HESSIAN_DIMENSION || precondition === "dense";
  if (!traitsOf(model).isLogConcave || !isCoupled || !fits)
    return { frame: diagonal, modes, warnings: [] };
  const frame = yield* laplaceFrame(probe, diagonal);
  const warnings = yield* regressionWarnings(probe, frame);
  modes[0].point = frame.centre;
  return { frame: precondition === "diagonal" ? diagonal : frame, modes, warnings };
}

/** Two places, with a barrier between them, that the chains do not move between. */
function* findSplit(probe: Probe, modes: Mode[], adapted: Adapted): Work<Vector[] | undefined> {
  const { sd, frame, isSplit } = adapted;
  const far = 6 + Math.sqrt(2 * Math.log(probe.dimension));
  for (const mode of modes.slice(1)) {
    // The chains may all have left a lighter mode, and not come back to it.
    const distance = largest(mode.point.map((x, i) => Math.abs(x - frame.centre[i]) / sd[i]));
    const isSuspect = isSplit || (mode.logMass > -7 && distance > far);
    if (isSuspect && (yield* hasBarrier(probe, modes[0], mode)))
      return [modes[0].point, mode.point];
  }
  return undefined;
}

export function* explore(probe: Probe, settings: Settings): Work<Geometry> {
  const { dimension } = probe;
  const { precondition = true } = settings;
  const { frame: first, modes, warnings } = yield* locate(probe, settings);
  const chains = Math.max(modes.length, dimension > LARGE_DIMENSION ? 2 : 4);
  const starts = Array.from({ length: chains }, (_, i) => modes[i % modes.length].point);
  const automatic = dimension <= FITTED_DIMENSION ? "either" : "diagonal";
  const shape = typeof precondition === "string" ? precondition : automatic;
  const adapted = yield* adapt(probe, first, starts, shape);
  const { frame, points } = adapted;
  yield* checkEdges(probe, adapted);

  probe.loadFrame();
  const sd = spreads(frame);
  yield* checkGradient(probe, points[0], sd);
  const places = yield* findSplit(probe, modes, adapted);
  const split = places?.map((place) => describePoint(probe.userPoint(place))).join(" and ");
  if (precondition) {
    const { slowest, gradientNorm } = adapted;
    const inFrame = points.map((point) => toFrame(frame, point));
    return { frame, points: inFrame, unit: 1, slowest, gradientNorm, split, warnings };
  }
  const squares = points.map((point) => probe.gradient(point)?.reduce((s, g) => s + g * g, 0) ?? 0);
  return {
    points,
    unit: -largest(sd.map((value) => -value)),
    slowest: adapted.slowest * largest(sd),
    gradientNorm: Math.sqrt(mean(squares)),
    split,
    warnings,
  };
}

/** The plan's frame and start points. A start that the user gave replaces the pilot's. */
export function placement(
  probe: Probe,
  { frame, points }: Pick<Geometry, "frame" | "points">,
  { start }: Settings,
): Pick<Plan, "centre" | "scale" | "starts"> {
  const given = start && unconstrain(probe.model, "settings.start", start);
  const starts = given ? [frame ? toFrame(frame, given) : given] : points;
  return { centre: [], scale: [], ...(frame && frameFields(frame)), starts: starts.map(plain) };
}
