// Settles the solvers' tolerances for a plan of replicates.

import type { Work } from "../../base/work.js";
import { toRows } from "../../math/algebra.js";
import { withFormat, type Plan } from "../../plan/plan.js";
import { tallyLayout } from "../../wasm/tally.js";
import { drawsOf } from "../probe/draws.js";
import type { Probe } from "../probe/probe.js";
import { tightened } from "./error.js";
import { settleSolvers, SOLVED_DRAWS } from "./index.js";

const CHAINS = 4;
const DRAWS_A_BURN_IN = 8;
/** These give a standard error within a factor of two. */
const TRIALS = 6;

/** `usual` is a run with no stopping option. The plan serves every run, so it heeds no other. */
export function* withSolversSettled(
  probe: Probe,
  plan: Plan,
  usual: { plan: Plan; replicates: number },
): Work<Plan> {
  const starts = plan.starts.length > 0 ? plan.starts : [new Array(plan.dimension).fill(0)];
  probe.load(plan);
  const chains = yield* probe.run(
    Array.from({ length: CHAINS }, (_, n) => ({
      kind: "walk" as const,
      start: Float64Array.from(starts[Math.floor((n * starts.length) / CHAINS)]),
      draws: SOLVED_DRAWS / CHAINS,
      thinning: Math.ceil(plan.burnIn / DRAWS_A_BURN_IN) || 1,
      keepsDraws: true,
    })),
  );
  if (!chains) throw probe.failure;
  const draws = toRows(drawsOf(chains, plan.dimension)!.positions);
  const { solver, warnings } = yield* settleSolvers(probe, plan, draws, function* (tightening) {
    probe.load(tightened(usual.plan, tightening));
    const { squares, size } = tallyLayout(usual.plan);
    const tally = yield* probe.trialReplicates(TRIALS);
    return tally
      .slice(squares, squares + size)
      .map((total) => Math.sqrt(total / (TRIALS - 1) / usual.replicates));
  });
  return withFormat({
    ...plan,
    solver,
    decisions: probe.decisions,
    warnings: [...plan.warnings, ...warnings],
  });
}
