// Differences of U, from the log density if the model has one, and otherwise from the gradient.

import { dot, plus, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";

const MOST_EVALUATIONS = 400;
const TOLERANCE = 0.2;

/** U(to) − U(from), to about a nat. NaN if it cannot be found. */
export function* potentialRise(probe: Probe, from: Vector, to: Vector): Work<number> {
  if (probe.traits.hasLogDensity) return probe.potential(to) - probe.potential(from);
  const path = plus(to, -1, from);
  let evaluations = 0;
  const slopeAt = (time: number) => {
    const gradient = evaluations++ < MOST_EVALUATIONS && probe.gradient(plus(from, time, path));
    return gradient ? dot(gradient, path) : NaN;
  };

  /** Adaptive Simpson: between two narrow modes the slope jumps, and a fixed grid would miss it. */
  function* integrate(start: number, width: number, [a, c, e]: number[]): Work<number> {
    yield;
    const [b, d] = [slopeAt(start + 0.25 * width), slopeAt(start + 0.75 * width)];
    const coarse = (width / 6) * (a + 4 * c + e);
    const fine = (width / 12) * (a + 4 * b + 2 * c + 4 * d + e);
    if (!(Math.abs(fine - coarse) > TOLERANCE + 1e-9 * Math.abs(fine))) return fine;
    const left = yield* integrate(start, width / 2, [a, b, c]);
    return left + (yield* integrate(start + width / 2, width / 2, [c, d, e]));
  }
  // An uneven cut keeps the rule from sampling a symmetric path only at its zeros.
  const cut = 0.382;
  const first = yield* integrate(0, cut, [0, cut / 2, cut].map(slopeAt));
  return first + (yield* integrate(cut, 1 - cut, [cut, (1 + cut) / 2, 1].map(slopeAt)));
}
