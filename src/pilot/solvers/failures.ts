// Whether the points at which a solver fails would have held mass. The density is unknown there, so
// it is judged just short of them, on rays through draws.

import type { Warning } from "../../base/errors.js";
import type { Work } from "../../base/work.js";
import { largest, plus, type Vector } from "../../math/vector.js";
import type { Probe } from "../probe/probe.js";

/** A ray runs from one draw to another, and half as far again. */
const BEYOND = 0.5;
const HALVINGS = 5;
/** A failing solve may be a long one. */
const MOST_EXAMINED = 12;
/** An edge has mass beside it if U is at most this many nats above its highest at the draws. */
const MARGIN = 2;

/** The draws are in z of the loaded plan. */
export function* failureWarnings(probe: Probe, draws: Vector[]): Work<Warning[]> {
  const potentials: number[] = [];
  for (const z of draws) {
    potentials.push(probe.potential(z));
    yield;
  }
  const highest = largest(potentials.filter(Number.isFinite)) + MARGIN;
  const failsAt = (z: Vector): boolean => {
    const before = probe.failedSolves;
    return !probe.gradient(z) && probe.failedSolves > before;
  };
  let examined = 0;
  for (const [n, z] of draws.entries()) {
    yield;
    const ray = plus(z, -1, draws[(n + (draws.length >> 1)) % draws.length]);
    if (!failsAt(plus(z, BEYOND, ray))) continue;
    let [inside, outside, potential] = [0, BEYOND, potentials[n]];
    for (let halving = 0; halving < HALVINGS; halving++) {
      const middle = (inside + outside) / 2;
      const found = probe.potential(plus(z, middle, ray));
      if (found < Infinity) [inside, potential] = [middle, found];
      else outside = middle;
      yield;
    }
    if (potential <= highest && failsAt(plus(z, outside, ray))) {
      const message =
        `A solver fails ${probe.lastPlace}. The density just short of there is as high as at ` +
        "some draws, and such points are rejected, so the posterior is cut off where it has mass. " +
        "Raise the solver's limit, or keep the parameters from there by their priors or bounds.";
      return [{ code: "failed-solves", message }];
    }
    if (++examined === MOST_EXAMINED) break;
  }
  return [];
}
