// Refines a transform from draws and gradients, in windows that grow once it has begun to settle.

import { largest, norm, times, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Draws } from "../probe/draws.js";
import { compose, spreads, whiten, toModel, type Preconditioner } from "../probe/preconditioner.js";
import { listNames } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";

import { checkEnds, checkResolved } from "./endless.js";
import { hasGroups, regroup } from "./regroup.js";
import { rewarp } from "./rewarp.js";
import type { Form, State } from "./state.js";
import { applyUpdate, changesOf, DRAWS_A_DIMENSION, fitUpdate, withLowRank } from "./update.js";
import { isSinh } from "./warps.js";
import { runWindow, springsFor, type Stride, type Window } from "./window.js";

export interface Adapted extends State {
  stride: Stride;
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
  mayWarp: boolean;
  stride: Stride;
}

const MOST_WINDOWS = 40;
/** The draws of all the chains in a window that may be the last, and how much longer one can get. */
const ENOUGH_DRAWS = 600;
const LONGEST = 4;
/** The largest factor by which a window changes a width: to be the last, and to be trusted. */
const SETTLED = 1.5;
const SETTLING = 3;
/** Once the widths are about right, a trajectory on shorter steps than this would get nowhere. */
const SHORTEST_STEP = 0.04;
/** How often the groups, and the warps, are fitted again. */
const REFITS = 2;
/** Adaptation makes do with what it has once this share of the budget has gone. */
const BUDGET_SHARE = 0.2;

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
): Omit<Adapted, "unsettled" | "stride"> {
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

/** The draws of each chain in a window that may be the last. */
function enoughDraws(probe: Probe, form: Form, chains: number): number {
  const forMatrix = form === "dense" || form === "either" ? DRAWS_A_DIMENSION * probe.dimension : 0;

  return Math.ceil(Math.max(probe.trials(ENOUGH_DRAWS), forMatrix) / chains);
}

/** Runs a chain from each of the state's points. */
export function* adapt(probe: Probe, first: State, adaptation: Adaptation): Work<Adapted> {
  const { form, mayWarp } = adaptation;
  const enough = enoughDraws(probe, form, first.points.length);
  const heavy = new Set(first.warps.filter(isSinh).map(({ coordinate }) => coordinate));
  const left = { groups: hasGroups(first) ? REFITS : 0, warps: mayWarp ? REFITS : 0 };
  const wantsDraws = form !== "diagonal" || probe.traits.isUsers;
  let [state, stride, draws] = [first, adaptation.stride, Math.ceil(enough / 9)];
  for (let count = 1; ; count++) {
    const { preconditioner } = state;
    const starts = state.points.map((point) => whiten(preconditioner, point));
    probe.loadTransform(state);
    const window = yield* runWindow(probe, starts, stride, draws, wantsDraws);
    const update = fitUpdate(window, form, preconditioner);
    const changes = changesOf(update);
    const change = largest(changes);
    const moving = worstOf(probe, changes, SETTLED);
    if (moving.length > 0)
      probe.budget.suspects = ` The width of ${listNames(moving)} kept changing.`;
    state = applyUpdate(state, update, window);
    checkResolved(probe, state.preconditioner);
    const springs = springsFor(
      window.correlation.map((value, i) => (changes[i] < SETTLING ? value : 0)),
    );
    // A step that was tuned to a far narrower coordinate says nothing of the next window's.
    stride =
      change < SETTLING
        ? { stepSize: window.stepSize, shortestStep: SHORTEST_STEP, springs }
        : { stepSize: adaptation.stride.stepSize, springs };
    // Directions that the first draws did not show can only appear while the widths still move.
    const mayShow = count === 1 || change > SETTLED || Boolean(preconditioner.lowRank?.length);
    if (form === "low-rank" && mayShow)
      state = yield* withLowRank(probe, state, preconditioner, window);

    const isLate = probe.spentShare > BUDGET_SHARE || count === MOST_WINDOWS;
    const isRipe = change < SETTLING && !isLate;
    const isFull = draws >= enough;
    const warped =
      isRipe &&
      isFull &&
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
      if (--left.groups > 0) continue;
    } else if (isLate || (isFull && change < (draws >= LONGEST * enough ? SETTLING : SETTLED))) {
      yield* checkEnds(probe, state);
      probe.decide(
        "exploration",
        isLate ? "stopped by the budget" : "stopped once the widths had settled",
        {
          windows: count,
          "draws in the last": window.count,
          "gradients a draw": window.price,
          "largest change of a width": change,
        },
      );
      const unsettled = change < SETTLING ? [] : moving;
      return { ...conclude(state, preconditioner, update, window), stride, unsettled };
    } else if (isRipe && isFull) {
      draws *= 2;
    }
    if (isRipe && !isFull) draws = Math.min(enough, 3 * draws);
  }
}
