// Settles the solvers' tolerances for a plan of replicates.

import type { Work } from "../../base/work.js";
import { toRows } from "../../math/algebra.js";
import type { Vector } from "../../math/vector.js";
import { withFormat, type Plan } from "../../plan/plan.js";
import { tallyLayout } from "../../wasm/tally.js";
import { drawsOf } from "../probe/draws.js";
import type { Probe } from "../probe/probe.js";
import { tightened } from "./error.js";
import { settleSolvers, SOLVED_DRAWS } from "./index.js";

const CHAINS = 4;
const DRAWS_A_BURN_IN = 8;
/** Six replicates give a standard error within a factor of two. Two can show that it is large. */
const TRIALS = [2, 6];
const FAR_LARGER = 20;

interface Run {
  plan: Plan;
  replicates: number;
}

/** The run's standard errors, from as few trials as can tell them from the solver's `errors`. */
function* foresee(probe: Probe, { plan, replicates }: Run, errors: Vector): Work<Vector> {
  const { squares, size } = tallyLayout(plan);
  let bars = errors;
  probe.load(plan);
  for (const count of TRIALS) {
    const tally = yield* probe.trialReplicates(count);
    bars = tally
      .slice(squares, squares + size)
      .map((sum) => Math.sqrt(sum / (count - 1) / replicates));
    if (bars.every((bar, j) => bar >= FAR_LARGER * errors[j])) break;
  }
  return bars;
}

/** `usual` is a run with no stopping option. The plan serves every run, so it heeds no other. */
export function* withSolversSettled(probe: Probe, plan: Plan, usual: Run): Work<Plan> {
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
  const { solver, warnings } = yield* settleSolvers(probe, plan, draws, (tightening, { errors }) =>
    foresee(probe, { ...usual, plan: tightened(usual.plan, tightening) }, errors),
  );
  return withFormat({
    ...plan,
    solver,
    decisions: probe.decisions,
    warnings: [...plan.warnings, ...warnings],
  });
}
