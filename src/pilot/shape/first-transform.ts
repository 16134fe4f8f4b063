// The transform that the best mode suggests, before any chain has run. It may already be good enough.

import type { Warning } from "../../base/errors.js";
import { largest, mean, scaled } from "../../math/vector.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Located } from "../locate/index.js";
import { isDense, spreads, toModel, whiten, type Preconditioner } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { FITTED_DIMENSION, HESSIAN_DIMENSION, LARGE_DIMENSION } from "../thresholds.js";
import { programMapOf } from "../probe/transform.js";
import { finitePointNear } from "../locate/finite-point.js";
import { laplacePreconditioner, measureRemainder, type Remainder } from "./laplace.js";
import { findLowRank, HIGHEST_RANK } from "./low-rank.js";
import { regressionWarnings } from "./regression-warnings.js";
import { unwarpPoints } from "./rewarp.js";
import { hasLongTail, warpHeavyTails } from "./tails.js";

import { warpProfiles } from "./profiles.js";
import { hasGroups } from "./regroup.js";
import { ALWAYS_DENSE, needsDense } from "./scale.js";
import type { Form, State } from "./state.js";
import { springsFor, type Stride } from "./window.js";

export interface First {
  state: State;
  form: Form;
  mayWarp: boolean;
  stride: Stride;
  /** The mean square of a coordinate of ∇U − z under the preconditioner's Gaussian, and whether that will do. */
  remainder: number;
  isGood: boolean;
  worstRemainder: number;
  warnings: Warning[];
}

/** The largest dimension at which low-rank terms are sought. */
const LOW_RANK_DIMENSION = 50_000;
/** The remainder's variance, on average and at worst, below which chains could add little. */
const GOOD_REMAINDER = 0.08;
const GOOD_WORST_REMAINDER = 0.2;
/** Above this the Hessian misleads, as it does where it is singular. Only the widths are then kept. */
const USELESS_REMAINDER = 10;

/** With too many dimensions to fit a full matrix, chains have less to add to a log-concave density's. */
const LENIENCY = 4;

export function isGoodEnough({ variances }: Remainder, isLogConcave: boolean): boolean {
  const factor = isLogConcave && variances.length > FITTED_DIMENSION ? LENIENCY : 1;
  return (
    mean(variances) < factor * GOOD_REMAINDER && largest(variances) < factor * GOOD_WORST_REMAINDER
  );
}

export function formOf(dimension: number, isCoupled: boolean, { precondition }: Settings): Form {
  if (typeof precondition === "string") return precondition;
  if (!isCoupled || dimension > LOW_RANK_DIMENSION) return "diagonal";
  return dimension <= FITTED_DIMENSION ? "either" : "low-rank";
}

function* curvedPreconditioner(probe: Probe, state: State, form: Form): Work<Preconditioner> {
  const { dimension, traits } = probe;
  const { preconditioner } = state;
  const mayBeDense = dimension <= HESSIAN_DIMENSION;
  if (form === "diagonal") return preconditioner;
  if (form === "low-rank" && !(traits.isLogConcave && mayBeDense)) {
    const lowRank = yield* findLowRank(probe, state, preconditioner, [preconditioner.centre]);
    if (lowRank.length < HIGHEST_RANK || !mayBeDense) return { ...preconditioner, lowRank };
  }
  const full = yield* laplacePreconditioner(probe, state);
  const isFree = form === "dense" || traits.isLogConcave || dimension <= ALWAYS_DENSE;
  if (isFree || !isDense(full.scale) || needsDense(full.scale, spreads(full))) return full;
  return { centre: full.centre, scale: spreads(full) };
}

/** The preconditioner at the mode of a log-concave density, which needs no more. */
export function* modePreconditioner(
  probe: Probe,
  { modes: [{ point, scale }] }: Located,
  settings: Settings,
): Work<{ preconditioner: Preconditioner; warnings: Warning[] }> {
  const { dimension, traits } = probe;
  const state: State = { preconditioner: { centre: point, scale }, warps: [], points: [] };
  const form = formOf(dimension, traits.isCoupled, {
    precondition: settings.precondition === "dense" ? "dense" : true,
  });
  const preconditioner = yield* curvedPreconditioner(probe, state, form);
  const warnings = isDense(preconditioner.scale)
    ? yield* regressionWarnings(probe, preconditioner)
    : [];
  return {
    preconditioner:
      settings.precondition === "diagonal"
        ? { centre: preconditioner.centre, scale }
        : preconditioner,
    warnings,
  };
}

export function* firstTransform(probe: Probe, located: Located, settings: Settings): Work<First> {
  const { dimension, traits } = probe;
  const { modes, strays } = located;
  const map = programMapOf(located);
  const mayWarp =
    traits.isUsers &&
    !settings.start &&
    settings.precondition !== false &&
    settings.rescale !== false;
  const warps = mayWarp ? yield* warpHeavyTails(probe, map, modes[0]) : [];
  if (mayWarp && map.latent) warps.push(...(yield* warpProfiles(probe, modes[0], warps)));
  const places = unwarpPoints(warps, [...modes.map(({ point }) => point), ...strays]);
  const diagonal: Preconditioner = { centre: places[0], scale: modes[0].scale };
  const state: State = { ...map, preconditioner: diagonal, warps, points: [] };
  let form = formOf(dimension, traits.isCoupled, settings);
  const found = traits.isLogConcave
    ? yield* modePreconditioner(probe, located, settings)
    : { preconditioner: yield* curvedPreconditioner(probe, state, form), warnings: [] };
  if (traits.isLogConcave) places[0] = found.preconditioner.centre;

  let remainder: Remainder | null = null;
  for (const preconditioner of [found.preconditioner, diagonal]) {
    remainder = yield* measureRemainder(probe, { ...state, preconditioner });
    state.preconditioner = preconditioner;
    if (
      traits.isLogConcave ||
      preconditioner === diagonal ||
      (remainder && mean(remainder.variances) < USELESS_REMAINDER)
    )
      break;
  }
  if (form === "low-rank" && isDense(state.preconditioner.scale)) form = "diagonal";

  const isGood =
    remainder !== null &&
    isGoodEnough(remainder, traits.isLogConcave) &&
    places.length === 1 &&
    warps.length === 0 &&
    !hasGroups(state) &&
    !(traits.isUsers && (yield* hasLongTail(probe, state)));
  if (isGood)
    state.preconditioner = {
      ...state.preconditioner,
      centre: toModel(state.preconditioner, scaled(-1, remainder!.mean)),
    };
  const chains = Math.max(places.length, dimension > LARGE_DIMENSION ? 2 : 4);
  probe.loadTransform(state);
  for (let n = 0; n < chains; n++) {
    // A descent reads only the gradient, and so may have ended behind a wall.
    const start = yield* finitePointNear(
      probe,
      whiten(state.preconditioner, places[n % places.length]),
    );
    if (start) state.points.push(toModel(state.preconditioner, start));
  }
  if (state.points.length < 2) throw probe.failure;
  const springs = remainder
    ? springsFor(remainder.variances.map((value) => 1 - value / 2))
    : undefined;
  return {
    stride: {
      stepSize: springs?.includes(0) === false ? 1 : 1 / Math.sqrt(Math.sqrt(dimension)),
      springs,
    },
    state,
    form,
    mayWarp,
    isGood,
    remainder: remainder ? mean(remainder.variances) : Infinity,
    worstRemainder: remainder ? largest(remainder.variances) : Infinity,
    warnings: found.warnings,
  };
}
