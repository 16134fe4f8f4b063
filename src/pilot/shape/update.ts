// From a window's draws to the next preconditioner.

import { diagonalOf } from "../../math/matrix.js";
import { clamp, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import {
  compose,
  isDense,
  spreads,
  toModel,
  widen,
  type Preconditioner,
  type Scale,
} from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { findLowRank, fitLowRank } from "./low-rank.js";
import { ALWAYS_DENSE, denseScale, diagonalScale, needsDense } from "./scale.js";
import type { Form, State } from "./state.js";
import type { Window } from "./window.js";

/** A window narrows or widens a coordinate by at most this factor, beyond what its draws show. */
const BOLDEST = 2.5;
/** The draws for each dimension that a full matrix is fitted to. */
export const DRAWS_A_DIMENSION = 3;

function chooseScale(window: Window, form: Form, preconditioner: Preconditioner): Scale {
  const diagonal = diagonalScale(window);
  const hasDraws = window.count >= DRAWS_A_DIMENSION * diagonal.length;
  const dense = (form === "dense" || form === "either") && hasDraws && denseScale(window);
  if (!dense) return diagonal;
  const isSure =
    form === "dense" || diagonal.length <= ALWAYS_DENSE || isDense(preconditioner.scale);
  return isSure || needsDense(dense, diagonal) ? dense : diagonal;
}

/**
 * Keeps an update near the draws' own spread. Beside a cliff the gradient's variance is nothing in one
 * window and huge in the next, and the widths would swing without end.
 */
export function tempered(update: Preconditioner, variance: Vector): Preconditioner {
  const factors = spreads(update).map((width, i) => {
    const sd = Math.sqrt(variance[i]);
    return clamp(width, Math.min(sd, 1) / BOLDEST, Math.max(sd, 1) * BOLDEST) / width || 1;
  });
  return factors.every((factor) => factor === 1) ? update : widen(update, factors);
}

/** For each coordinate, the factor by which an update changes it, or its inverse if that is larger. */
export function changesOf(update: Preconditioner): Vector {
  const own = isDense(update.scale) ? diagonalOf(update.scale) : update.scale;
  return spreads(update).map((sd, i) => Math.max(sd, 1 / sd, own[i], 1 / own[i]));
}

/**
 * In the window's z. The mean gradient is 0 in equilibrium, and on a Gaussian it shows exactly how far
 * the draws' mean is from the true one. In many dimensions those errors would add up to a large force.
 */
export function fitUpdate(window: Window, form: Form, present: Preconditioner): Preconditioner {
  const { mean, variance, gradientMean, gradientVariance } = window;
  const centre = mean.map((value, i) => {
    const slope = gradientMean[i] / Math.sqrt(gradientVariance[i]) || 0;
    return value - clamp(slope, -1, 1) * Math.sqrt(variance[i]);
  });
  return tempered({ centre, scale: chooseScale(window, form, present) }, variance);
}

/** The state under the updated preconditioner, with its chains where the window left them. */
export function applyUpdate(state: State, update: Preconditioner, { ends }: Window): State {
  const points = ends.map((z) => toModel(state.preconditioner, z));
  return { ...state, preconditioner: compose(state.preconditioner, update), points };
}

/** Seeks the low-rank terms afresh, for draws that were made in `drawnIn`. */
export function* withLowRank(
  probe: Probe,
  state: State,
  drawnIn: Preconditioner,
  { draws }: Window,
): Work<State> {
  if (!draws) return state;
  const { preconditioner } = state;
  const found = yield* findLowRank(probe, state, preconditioner, state.points);
  const lowRank = fitLowRank(found, preconditioner.scale as Vector, drawnIn, draws);
  return { ...state, preconditioner: { ...preconditioner, lowRank } };
}
