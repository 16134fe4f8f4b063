// Refines a frame from draws and gradients, in windows that grow once it has begun to settle.

import { apply, diagonalOf, invertLower, transpose, type Matrix } from "../math/matrix.js";
import { clamp, largest, norm, scaled, times, type Vector } from "../math/vector.js";
import { paperPlan, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import {
  compose,
  frameFields,
  isDense,
  spreads,
  toFrame,
  toModel,
  type Frame,
  type Scale,
} from "./frame.js";
import { improperError, LARGE_DIMENSION } from "./modes.js";
import type { Probe } from "./probe.js";
import { stiffnesses } from "./stiffness.js";
import { denseScale, diagonalScale, runWindow, type Window } from "./window.js";

export type Shape = "diagonal" | "dense" | "either";

export interface Adapted {
  frame: Frame;
  /** Draws from the density, in the model's coordinates. */
  points: Vector[];
  /** The standard deviation of each of the model's coordinates, over all the chains. */
  sd: Vector;
  /** The largest standard deviation in z, which sets the time that a chain takes to mix. */
  slowest: number;
  /** The root mean square of |∇U| in z. */
  gradientNorm: number;
  /** Whether the chains ended in places that they do not move between. */
  isSplit: boolean;
}

/** Up to this dimension a full matrix costs next to nothing a step. */
const ALWAYS_DENSE = 12;
const MOST_WINDOWS = 60;
const MOST_FAILURES = 4;

/** A gradient's norm is well below this except in a blow-up. */
export function clipFor(gradientNorm: number, unit = 1): number {
  return 2.5 * gradientNorm + 3 / unit;
}

/** The largest singular value of a matrix, by power iteration. */
function largestStretch(matrix: Matrix, start: Vector): number {
  const transposed = transpose(matrix);
  let direction = start;
  for (let i = 0; i < 12; i++) {
    direction = apply(transposed, apply(matrix, scaled(1 / norm(direction), direction)));
  }
  return Math.sqrt(norm(direction));
}

/** A full matrix costs d² a step, which it repays only where a diagonal leaves a long, thin shape. */
function chooseScale(probe: Probe, window: Window, needsDense: boolean): Scale {
  const diagonal = diagonalScale(window);
  const dense = denseScale(window);
  if (!dense || needsDense) return dense ?? diagonal;
  const rest = dense.map((row, i) => scaled(1 / diagonal[i], row));
  const start = probe.normals();
  const elongation = largestStretch(rest, start) * largestStretch(invertLower(rest), start);
  return elongation > 2.5 ? dense : diagonal;
}

function checkResolved(probe: Probe, frame: Frame): void {
  const own = isDense(frame.scale) ? diagonalOf(frame.scale) : frame.scale;
  const sd = spreads(frame);
  const lost = own.findIndex(
    (value, i) => !(sd[i] < 1e30 && value > 1e-14 * (sd[i] + Math.abs(frame.centre[i]))),
  );
  if (lost < 0) return;
  const name = probe.model.names[lost];
  throw improperError(
    `The pilot's chains drift without end in coordinate ${name} (index ${lost}).`,
  );
}

/** Lone UBU chains for a whitened frame. `caution` shrinks the step. */
export function* walkingPlan(
  probe: Probe,
  frame: Frame,
  starts: Vector[],
  caution: number,
): Work<Plan> {
  probe.loadFrame(frame);
  const stiffness = Math.max(1, ...(yield* stiffnesses(probe, starts.slice(0, 4), 0.3)));
  const step = (0.7 * caution) / Math.sqrt(stiffness);
  const baseLevel = clamp(Math.ceil(Math.log2(1.2 / step)), 1, 6);
  const slopes = starts.map((start) => norm(probe.gradient(start) ?? start));
  return {
    ...paperPlan(probe.model, probe.observables),
    ...frameFields(frame),
    method: "ubu",
    friction: 1.5,
    blockTime: step * 2 ** baseLevel,
    baseLevel,
    clip: clipFor(Math.max(Math.sqrt(probe.dimension), ...slopes)),
  };
}

function conclude(frame: Frame, update: Frame, window: Window): Adapted {
  const { variance, varianceBetween, gradientVariance } = window;
  const stretch = spreads(update);
  const relative = variance.map((value, i) => Math.sqrt(value) / stretch[i]);
  const spread = variance.map((value, i) => Math.sqrt(value + varianceBetween[i]));
  return {
    frame: compose(frame, update),
    points: [...window.ends, ...window.halfways].map((z) => toModel(frame, z)),
    sd: spreads(compose(frame, { centre: window.mean, scale: spread })),
    slowest: Math.max(1, largest(relative)),
    gradientNorm: norm(times(gradientVariance.map(Math.sqrt), stretch)),
    isSplit: varianceBetween.some((value, i) => value > 1.5 * variance[i]),
  };
}

/** Starts a chain at each of `points`, which are in the model's coordinates. */
export function* adapt(probe: Probe, first: Frame, points: Vector[], shape: Shape): Work<Adapted> {
  const { dimension } = probe;
  const isFull = shape !== "diagonal";
  const enough = Math.ceil((dimension > LARGE_DIMENSION ? 200 : 800) / points.length);
  let draws = Math.max(12, isFull ? Math.ceil((3 * dimension) / points.length) : 0);
  let frame = first;
  let caution = 1;
  let failures = 0;
  for (let count = 0; count < MOST_WINDOWS; count++) {
    const starts = points.map((point) => toFrame(frame, point));
    probe.load(yield* walkingPlan(probe, frame, starts, caution));
    const window = yield* runWindow(probe, starts, draws, isFull);
    if (!window) {
      if (++failures > MOST_FAILURES) throw probe.failure;
      caution /= 3;
      continue;
    }
    const needsDense = shape === "dense" || dimension <= ALWAYS_DENSE || isDense(frame.scale);
    const update = { centre: window.mean, scale: chooseScale(probe, window, needsDense) };
    const stretches = isDense(update.scale)
      ? [...diagonalOf(update.scale), ...spreads(update)]
      : update.scale;
    const change = Math.exp(largest(stretches.map((value) => Math.abs(Math.log(value)))));
    // A chain that runs hot is unstable, or is still falling from a poor start.
    const isHot = window.temperature > 1.3 + 4 / Math.sqrt(dimension * draws);
    caution = isHot ? Math.max(0.02, caution / 2) : Math.min(1, caution * 1.3);

    const isLong = draws >= 8 * enough;
    if (isLong && window.temperature > 10) break;
    if (draws >= enough && (change < 1.5 || isLong) && change < 4 && (!isHot || isLong)) {
      return conclude(frame, update, window);
    }
    points = window.ends.map((z) => toModel(frame, z));
    frame = compose(frame, update);
    checkResolved(probe, frame);
    if (change < 3 && !isLong) draws = draws < enough ? Math.min(enough, 3 * draws) : 2 * draws;
  }
  throw improperError("The pilot's chains never settled on a location and a scale.");
}
