// Looks for an edge of the density that the bounds do not declare.
//
// Langevin chains follow the gradient alone and walk over such an edge, and E ∇U is not zero where
// there is one. Either would give a wrong answer with a small error bar.

import { LangevinError } from "../errors.js";
import { describePoint } from "../wasm/faults.js";
import type { Work } from "../work.js";
import { walkingPlan, type Adapted } from "./adapt.js";
import { toFrame } from "./frame.js";
import type { Probe } from "./probe.js";

const DRAWS = 800;

export function* checkEdges(probe: Probe, { frame, points }: Adapted): Work<void> {
  if (!probe.model.definition?.logDensity) return;
  const starts = points.map((point) => toFrame(frame, point));
  probe.load(yield* walkingPlan(probe, frame, starts, 0.5));
  for (const start of starts) {
    yield* probe.walk(start, DRAWS / starts.length, ({ z }) => {
      if (probe.potential(z) < Infinity) return;
      throw new LangevinError(
        "non-finite",
        `logDensity is not finite at ${describePoint(probe.userPoint(z))}, where the gradient ` +
          "leads the chains. Declare each edge of the density in bounds, or reparametrise so " +
          "that it has none.",
      );
    });
  }
}
