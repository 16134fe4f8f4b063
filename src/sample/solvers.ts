// Settles the solvers' tolerances for chains, and puts what error remains into their summaries.

import type { Warning } from "../base/errors.js";
import type { Work } from "../base/work.js";
import type { Summaries } from "../diagnostics/summary.js";
import { toRows, stack } from "../math/algebra.js";
import { settleSolvers, SOLVED_DRAWS, type Settled } from "../pilot/solvers/index.js";
import { inQuadrature } from "../result/estimates.js";
import { solverWarnings } from "../result/solver-error.js";
import type { Chains } from "./chains.js";

/** The chains make some draws for it, and are then put back. */
export function* settleForChains(chains: Chains, thinning: number): Work<Settled> {
  const { probe, design, states, transitions } = chains;
  const { plan, dimension } = probe;
  const drawn = yield* chains.advance(Math.ceil(SOLVED_DRAWS / design.chains), thinning);
  Object.assign(chains, { states, transitions });
  const points = drawn.map((each) => each.points);
  const draws = toRows(stack(points, dimension)).slice(0, SOLVED_DRAWS);
  const root = Math.sqrt(design.chains * design.draws);
  // The points are the model's own, so the plan has no transform.
  const settled = yield* settleSolvers(probe, probe.planFor({}), draws, function* (_, { sd }) {
    yield;
    return sd.map((each) => each / root);
  });
  probe.load({ ...plan, solver: settled.solver });
  return settled;
}

/** `errors` are by the values' names. */
export function widened(
  names: string[],
  summaries: Summaries,
  errors: Map<string, number>,
): { standardError: number[]; warnings: Warning[] } {
  const own = names.map((name) => errors.get(name) ?? 0);
  const standardError = summaries.standardError.map((error, j) => inQuadrature(error, own[j]));
  return { standardError, warnings: solverWarnings({ ...summaries, names, standardError }, own) };
}
