// Refines a transform from draws and gradients, in windows that grow once it has begun to settle.

import { diagonalOf } from "../../math/matrix.js";
import { clamp, largest, norm, plus, times, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { refitGroups } from "../locate/groups.js";
import { improperError } from "../locate/modes.js";
import type { Rescaling } from "../probe/transform.js";
import type { Draws } from "../probe/draws.js";
import {
  compose,
  isDense,
  spreads,
  whiten,
  toModel,
  widen,
  type Preconditioner,
  type Scale,
} from "../probe/preconditioner.js";
import { listNames, nameCoordinate } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";
import { LARGE_DIMENSION } from "../request.js";
import { checkEnds } from "./endless.js";
import { findLowRank, fitLowRank } from "./low-rank.js";
import { rewarp, unwarpPoints, warpPoints, type Warped } from "./rewarp.js";
import type { Walker } from "./walker.js";
import {
  ALWAYS_DENSE,
  denseScale,
  diagonalScale,
  needsDense,
  runWindow,
  type Window,
} from "./window.js";

/** "either" is a full matrix where that pays, and otherwise a diagonal. */
export type Form = "diagonal" | "dense" | "either" | "low-rank";

/** A transform in the making, with a point for each chain. */
export interface State extends Warped {
  rescaling?: Rescaling;
}

export interface Adapted extends State {
  /** The standard deviation of each coordinate of y, over all the chains. */
  sd: Vector;
  /** The largest standard deviation in z, which sets the time that a chain takes to mix. */
  slowest: number;
  /** The root mean square of |∇U| in z. */
  gradientNorm: number;
  /** Whether the chains ended in places that they do not move between. */
  isSplit: boolean;
  /** The coordinates that were still changing when the pilot had to go on. */
  unsettled: string[];
  /** The last window's draws, and the preconditioner that they were made in. */
  sample?: { draws: Draws; preconditioner: Preconditioner };
}

export interface Adaptation {
  form: Form;
  walker: Walker;
  mayWarp: boolean;
}

const MOST_WINDOWS = 60;
const MOST_FAILURES = 4;
/** After so many failures the cause may be the density, and not the step. */
const DOUBTFUL_FAILURES = 3;
/** The draws of all the chains in a window that may be the last, and how much longer one can get. */
const ENOUGH_DRAWS = 800;
const LARGE_ENOUGH_DRAWS = 200;
const LONGEST = 8;
/** The largest factor by which a window changes a width: to be the last, to grow, and to be trusted. */
const SETTLED = 1.5;
const SETTLING = 3;
const WILD = 4;
/** A window narrows or widens a coordinate by at most these factors, beyond what its draws show. */
const SHRINKING = 2.5;
const GROWING = 2.5;
/** How often the groups, and the warps, are fitted again. */
const GROUP_FITS = 2;
const WARP_FITS = 3;
/** Adaptation makes do with what it has once this share of the budget has gone. */
const BUDGET_SHARE = 0.2;
/** A chain this much hotter than it should be, in a long window, is running away. */
const RUNAWAY_TEMPERATURE = 10;
const WIDEST = 1e30;
/** A coordinate that is narrower than this share of its size is lost in rounding. */
const RESOLUTION = 1e-14;

function chooseScale(window: Window, form: Form, preconditioner: Preconditioner): Scale {
  const diagonal = diagonalScale(window);
  const dense = (form === "dense" || form === "either") && denseScale(window);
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
    return clamp(width, Math.min(sd, 1) / SHRINKING, Math.max(sd, 1) * GROWING) / width || 1;
  });
  return factors.every((factor) => factor === 1) ? update : widen(update, factors);
}

/** For each coordinate, the factor by which an update changes it, or its inverse if that is larger. */
export function changesOf(update: Preconditioner): Vector {
  const own = isDense(update.scale) ? diagonalOf(update.scale) : update.scale;
  return spreads(update).map((sd, i) => Math.max(sd, 1 / sd, own[i], 1 / own[i]));
}

function checkResolved(probe: Probe, preconditioner: Preconditioner): void {
  const own = isDense(preconditioner.scale)
    ? diagonalOf(preconditioner.scale)
    : preconditioner.scale;
  const sd = spreads(preconditioner);
  const lost = own.findIndex(
    (value, i) =>
      !(sd[i] < WIDEST && value > RESOLUTION * (sd[i] + Math.abs(preconditioner.centre[i]))),
  );
  if (lost < 0) return;
  throw improperError(
    probe,
    `The pilot's chains drift without end in coordinate ${nameCoordinate(probe, lost)}.`,
  );
}

/** The coordinates with the largest scores, if those are above `least`. */
function worstOf(probe: Probe, scores: Vector, least: number): string[] {
  const above = Array.from(scores.keys()).filter((i) => scores[i] > least);
  return above.sort((a, b) => scores[b] - scores[a]).map((i) => probe.traits.coordinates[i]);
}

function conclude(
  next: State,
  preconditioner: Preconditioner,
  update: Preconditioner,
  window: Window,
): Omit<Adapted, "unsettled"> {
  const { variance, varianceBetween, gradientVariance, draws } = window;
  const stretch = spreads(update);
  const spread = variance.map((value, i) => Math.sqrt(value + varianceBetween[i]));
  return {
    ...next,
    points: [...window.ends, ...window.halfways].map((z) => toModel(preconditioner, z)),
    sd: spreads(compose(preconditioner, { centre: window.mean, scale: spread })),
    slowest: Math.max(1, largest(variance.map((value, i) => Math.sqrt(value) / stretch[i]))),
    gradientNorm: norm(times(gradientVariance.map(Math.sqrt), stretch)),
    isSplit: varianceBetween.some((value, i) => value > 1.5 * variance[i]),
    sample: draws && { draws, preconditioner },
  };
}

function* movePreconditioner(
  probe: Probe,
  state: State,
  update: Preconditioner,
  window: Window,
  form: Form,
): Work<State> {
  const points = window.ends.map((z) => toModel(state.preconditioner, z));
  const preconditioner = compose(state.preconditioner, update);
  checkResolved(probe, preconditioner);
  if (form !== "low-rank" || !window.draws) return { ...state, preconditioner, points };
  const found = yield* findLowRank(probe, state, preconditioner, points);
  const lowRank = fitLowRank(
    found,
    preconditioner.scale as Vector,
    state.preconditioner,
    window.draws,
  );
  return { ...state, preconditioner: { ...preconditioner, lowRank }, points };
}

function* regroup(probe: Probe, state: State, halfways: Vector[]): Work<State> {
  const { rescaling, points, shifts, factors } = yield* refitGroups(
    probe,
    state.rescaling!,
    warpPoints(state.warps, [...state.points, ...halfways]),
  );
  const centre = plus(shifts, 1, times(factors, state.preconditioner.centre));
  const warps = state.warps.map((warp) => {
    const [shift, factor] = [shifts[warp.coordinate], factors[warp.coordinate]];
    return { ...warp, centre: shift + factor * warp.centre, rate: warp.rate / factor };
  });
  return {
    ...{ rescaling, warps, preconditioner: { ...widen(state.preconditioner, factors), centre } },
    points: unwarpPoints(warps, points.slice(0, state.points.length)),
  };
}

/** Runs a chain from each of the state's points. */
export function* adapt(
  probe: Probe,
  first: State,
  { form, walker, mayWarp }: Adaptation,
): Work<Adapted> {
  const { dimension } = probe;
  const chains = first.points.length;
  const enough = Math.ceil(
    (dimension > LARGE_DIMENSION ? LARGE_ENOUGH_DRAWS : ENOUGH_DRAWS) / chains,
  );
  const heavy = new Set(first.warps.map(({ coordinate }) => coordinate));
  const left = {
    groups: first.rescaling?.precisions.length ? GROUP_FITS : 0,
    warps: mayWarp ? WARP_FITS : 0,
  };
  let draws = Math.max(
    12,
    form === "dense" || form === "either" ? Math.ceil((3 * dimension) / chains) : 0,
  );
  let [state, caution, failures] = [first, 1, 0];
  let moving: string[] = [];
  for (let count = 0; count < MOST_WINDOWS; count++) {
    const { preconditioner } = state;
    const starts = state.points.map((point) => whiten(preconditioner, point));
    const thinning = yield* walker.load(probe, state, starts, caution);
    const window = yield* runWindow(
      probe,
      starts,
      draws,
      thinning,
      form !== "diagonal" || probe.traits.isUsers,
    );
    if (!window) {
      if (++failures > MOST_FAILURES) throw probe.failure;
      if (failures === DOUBTFUL_FAILURES) yield* checkEnds(probe, state);
      caution /= 3;
      continue;
    }
    const fitted = { centre: window.mean, scale: chooseScale(window, form, preconditioner) };
    const update = tempered(fitted, window.variance);
    const changes = changesOf(update);
    const change = largest(changes);
    const isStrained = walker.isStrained(window, draws);
    caution = isStrained ? Math.max(0.02, caution / 2) : Math.min(1, caution * 1.3);
    moving = worstOf(probe, changes, SETTLED);
    if (moving.length > 0)
      probe.budget.suspects = ` The width of ${listNames(moving)} kept changing.`;
    state = yield* movePreconditioner(probe, state, update, window, form);

    const isLate = probe.spentShare > BUDGET_SHARE;
    const isLong = draws >= LONGEST * enough;
    if (isLong && window.temperature > RUNAWAY_TEMPERATURE) break;
    const isRipe = change < SETTLING && !isLate;
    const warped =
      isRipe &&
      draws >= enough &&
      left.warps > 0 &&
      window.draws &&
      rewarp(state, preconditioner, window.draws, heavy);
    if (warped) {
      state = { ...state, ...warped };
      left.warps--;
    } else if (isRipe && 3 * draws >= enough && left.groups > 0) {
      state = yield* regroup(
        probe,
        state,
        window.halfways.map((z) => toModel(preconditioner, z)),
      );
      left.groups--;
    } else if (
      isLate ||
      (draws >= enough && (isLong ? change < WILD : change < SETTLED && !isStrained))
    ) {
      yield* checkEnds(probe, state);
      return {
        ...conclude(state, preconditioner, update, window),
        unsettled: change < WILD ? [] : moving,
      };
    } else if (isRipe && draws >= enough && !isLong) {
      draws *= 2;
    }
    if (isRipe && draws < enough) draws = Math.min(enough, 3 * draws);
  }
  const names = moving.length > 0 ? ` for ${listNames(moving)}` : "";
  throw improperError(probe, `The pilot's chains never settled on a location and a scale${names}.`);
}
