// The chart that the best mode suggests, before any chain has run. It may already be good enough.

import type { Warning } from "../../errors.js";
import { largest, mean, scaled, type Vector } from "../../math/vector.js";
import type { Settings } from "../../settings.js";
import type { Work } from "../../work.js";
import type { Located } from "../locate/index.js";
import { isDense, spreads, toModel, widen, type Frame } from "../probe/frame.js";
import type { Probe } from "../probe/probe.js";
import { FITTED_DIMENSION, LARGE_DIMENSION } from "../request.js";
import type { Form, State } from "./adapt.js";
import { laplaceFrame, measureRemainder, type Remainder } from "./laplace.js";
import { findStretches, MOST_STRETCHES } from "./low-rank.js";
import { regressionWarnings } from "./regression-warnings.js";
import { unwarpPoints } from "./rewarp.js";
import { warpHeavyTails } from "./tails.js";
import { ALWAYS_DENSE, needsDense } from "./window.js";

export interface First {
  state: State;
  form: Form;
  mayWarp: boolean;
  /** The mean square of a coordinate of ∇U − z under the frame's Gaussian, and whether that will do. */
  remainder: number;
  isGood: boolean;
  worstRemainder: number;
  warnings: Warning[];
}

/** The largest dimensions at which a full matrix is taken from a Hessian, and stretches are sought. */
const HESSIAN_DIMENSION = 512;
const STRETCHED_DIMENSION = 50_000;
/** The remainder's variance, on average and at worst, below which chains could add little. */
const GOOD_REMAINDER = 0.08;
const GOOD_WORST_REMAINDER = 0.2;
/** Above this the Hessian misleads, as it does where it is singular. The frame is then narrowed. */
const USELESS_REMAINDER = 10;
const NARROWING = 0.3;

/** With too many dimensions to fit a full matrix, chains have less to add to a log-concave density's. */
const LENIENCY = 4;
/** Rescaled groups look Gaussian near the mode, and hide a skewed width in the tails. */
const GOOD_GROUPS_REMAINDER = 0.03;

export function isGoodEnough({ variances }: Remainder, isLogConcave: boolean): boolean {
  const factor = isLogConcave && variances.length > FITTED_DIMENSION ? LENIENCY : 1;
  return (
    mean(variances) < factor * GOOD_REMAINDER && largest(variances) < factor * GOOD_WORST_REMAINDER
  );
}

export function formOf(dimension: number, isCoupled: boolean, { precondition }: Settings): Form {
  if (typeof precondition === "string") return precondition;
  if (!isCoupled || dimension > STRETCHED_DIMENSION) return "diagonal";
  return dimension <= FITTED_DIMENSION ? "either" : "low-rank";
}

function* curvedFrame(probe: Probe, state: State, form: Form): Work<Frame> {
  const { dimension, traits } = probe;
  const { frame } = state;
  const mayBeDense = dimension <= HESSIAN_DIMENSION;
  if (form === "diagonal") return frame;
  if (form === "low-rank" && !(traits.isLogConcave && mayBeDense)) {
    const stretches = yield* findStretches(probe, state, frame, [frame.centre]);
    if (stretches.length < MOST_STRETCHES || !mayBeDense) return { ...frame, stretches };
  }
  const full = yield* laplaceFrame(probe, state);
  const isFree = form === "dense" || traits.isLogConcave || dimension <= ALWAYS_DENSE;
  if (isFree || !isDense(full.scale) || needsDense(full.scale, spreads(full))) return full;
  return { centre: full.centre, scale: spreads(full) };
}

/** The frame at the mode of a log-concave density, which needs no more. */
export function* modeFrame(
  probe: Probe,
  { modes: [{ point, scale }] }: Located,
  settings: Settings,
): Work<{ frame: Frame; warnings: Warning[] }> {
  const { dimension, traits } = probe;
  const state: State = { frame: { centre: point, scale }, warps: [], points: [] };
  const form = formOf(dimension, traits.isCoupled, {
    precondition: settings.precondition === "dense" ? "dense" : true,
  });
  const frame = yield* curvedFrame(probe, state, form);
  const warnings = isDense(frame.scale) ? yield* regressionWarnings(probe, frame) : [];
  return {
    frame: settings.precondition === "diagonal" ? { centre: frame.centre, scale } : frame,
    warnings,
  };
}

export function* firstChart(probe: Probe, located: Located, settings: Settings): Work<First> {
  const { dimension, traits } = probe;
  const { modes, strays, rescaling } = located;
  const mayWarp =
    traits.isUsers &&
    !settings.start &&
    settings.precondition !== false &&
    settings.rescale !== false;
  const warps = mayWarp ? yield* warpHeavyTails(probe, { rescaling }, modes[0]) : [];
  const places = unwarpPoints(warps, [...modes.map(({ point }) => point), ...strays]);
  const diagonal: Frame = { centre: places[0], scale: modes[0].scale };
  const state: State = { frame: diagonal, warps, rescaling, points: [] };
  let form = formOf(dimension, traits.isCoupled, settings);
  const found = traits.isLogConcave
    ? yield* modeFrame(probe, located, settings)
    : { frame: yield* curvedFrame(probe, state, form), warnings: [] };
  if (traits.isLogConcave) places[0] = found.frame.centre;

  let remainder: Remainder | null = null;
  for (const frame of [found.frame, widen(found.frame, NARROWING), diagonal]) {
    remainder = yield* measureRemainder(probe, { ...state, frame });
    state.frame = frame;
    if (
      traits.isLogConcave ||
      frame === diagonal ||
      (remainder && mean(remainder.variances) < USELESS_REMAINDER)
    )
      break;
  }
  if (form === "low-rank" && isDense(state.frame.scale)) form = "diagonal";
  const isGood =
    remainder !== null &&
    isGoodEnough(remainder, traits.isLogConcave) &&
    places.length === 1 &&
    warps.length === 0 &&
    (!rescaling?.precisions.length || largest(remainder.variances) < GOOD_GROUPS_REMAINDER);
  if (isGood)
    state.frame = { ...state.frame, centre: toModel(state.frame, scaled(-1, remainder!.mean)) };
  const chains = Math.max(places.length, dimension > LARGE_DIMENSION ? 2 : 4);
  state.points = Array.from({ length: chains }, (_, n): Vector => places[n % places.length]);
  return {
    state,
    form,
    mayWarp,
    isGood,
    remainder: remainder ? mean(remainder.variances) : Infinity,
    worstRemainder: remainder ? largest(remainder.variances) : Infinity,
    warnings: found.warnings,
  };
}
