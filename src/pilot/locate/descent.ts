// Downhill on U from its gradient alone, by assembly/probes/descent.ts.
//
// The optimisers on npm need the value too, and none can pause.

import type { Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";

export interface Site {
  point: Vector;
  gradient: Vector;
}

export interface Descent extends Site {
  /** "runaway": U still fell after a step of 10^18, and of that many times the first. */
  outcome: "converged" | "unfinished" | "runaway";
}

/** By the WASM's numbers. */
const OUTCOMES = { 0: "converged", 2: "unfinished", 3: "runaway" } as Record<
  number,
  Descent["outcome"]
>;

/** A scale beyond this means that the gradient does not depend on the coordinate. */
export const FLAT_SCALE = 1e30;

/**
 * Finds for each coordinate the scale s at which a move of all coordinates by their scales changes
 * its gradient by about 1/s. On a Gaussian with independent coordinates, that is the sd. Moves of
 * finite size also cope with kinks, and with a Hessian that is singular at the mode.
 */
export function* equilibrate(
  probe: Probe,
  { point, gradient }: Site,
  guess: Vector,
  signs: Vector[],
): Work<Vector> {
  const row = probe.startDescent([point, gradient, guess, ...signs]);
  yield* probe.drive((wasm, gradients) => wasm.advanceWidths(gradients, signs.length));
  return row(2);
}

/** L-BFGS, until the gradient in units of `scale` is below `tolerance` or no step helps. */
export function* descend(
  probe: Probe,
  { point, gradient }: Site,
  scale: Vector,
  iterations: number,
  tolerance: number,
  onStep?: (site: Site) => void,
): Work<Descent> {
  const row = probe.startDescent([point, gradient, scale]);
  for (let most = onStep ? Math.min(1, iterations) : iterations; ; most++) {
    const status = yield* probe.drive((wasm, gradients) =>
      wasm.advanceDescent(gradients, most, tolerance),
    );
    const descent = { point: row(0), gradient: row(1), outcome: OUTCOMES[status] };
    if (descent.outcome !== "unfinished") return descent;
    if (most > 0) onStep?.(descent);
    if (most >= iterations) return descent;
  }
}
