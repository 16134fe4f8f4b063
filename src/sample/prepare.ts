// All that comes before the first draw.

import { LangevinError, type Warning } from "../base/errors.js";
import { toModel, widen } from "../pilot/probe/preconditioner.js";
import type { Probe } from "../pilot/probe/probe.js";
import { checkEnds } from "../pilot/shape/endless.js";
import type { Decision } from "../plan/plan.js";
import type { Work } from "../base/work.js";
import { measureBound, type Bound } from "./bound.js";
import { Chains } from "./chains.js";
import type { Design } from "./options.js";
import { moveToOwnVariables, tuneInOwnVariables } from "./own-variables.js";
import { pilotWarnings } from "./pilot-warnings.js";
import { chooseVariables, type Variables } from "./variables.js";
import { chooseThinning } from "./thinning.js";
import { strideOf, tuneScales, tuneSteps, tuneTogether } from "./warm-up.js";

export interface Prepared {
  /** Ready for their first draws, under the plan that the probe has loaded. */
  chains: Chains;
  thinning: number;
  warmUp: number;
  totalVariation: number | null;
  warnings: Warning[];
  decisions?: Decision[];
}

/** How often a step may be halved. At a wall or a jump no step would be short enough. */
export const REFINEMENTS = 6;

/** Throws if the density is shown to be improper, by rays from where the chains are. */
function* checkProper(chains: Chains, { plan, transform }: Variables): Work<void> {
  const { probe, states } = chains;
  const ones = new Float64Array(probe.dimension).fill(1);
  const { preconditioner = { centre: ones.map(() => 0), scale: ones } } = transform;
  const points = [states[0], states.at(-1)!].map(({ position }) =>
    toModel(preconditioner, position!),
  );
  const widened = widen(preconditioner, states[0].scales ?? ones);
  yield* checkEnds(probe, { ...transform, preconditioner: widened, warps: [], points });
  probe.load(plan);
}

export function* prepareChains(probe: Probe, design: Design): Work<Prepared> {
  const budget = probe.budget.gradients;
  const variables = yield* chooseVariables(probe, design.settings, design.chains);
  const { geometry, failure } = variables;
  const outcome =
    geometry && design.pairs > 0 ? yield* measureBound(probe, geometry, design, budget) : failure;
  const bound: Bound | undefined = outcome instanceof LangevinError ? undefined : outcome;

  probe.budget.stage = "pace";
  probe.load(bound?.plan ?? variables.plan);
  const chains = new Chains(probe, design, geometry?.discontinuity ? 0 : REFINEMENTS);
  chains.place(variables.starts, bound && strideOf(geometry!));
  if (failure) yield* checkProper(chains, variables);
  if (!bound) yield* tuneScales(chains, Boolean(geometry));
  if (failure) yield* checkProper(chains, variables);
  yield* bound ? tuneTogether(chains, geometry!) : tuneSteps(chains);
  const pace = yield* chooseThinning(chains, variables.isSplit && !bound && !geometry?.modes);
  // Fresh starts could lose a mode, and jumps between modes are made in the pilot's variables.
  const keepsModes = variables.isSplit && (!bound || geometry?.modes);
  const own =
    variables.transform.preconditioner && !keepsModes
      ? yield* tuneInOwnVariables(chains, pace)
      : null;

  probe.load(bound?.plan ?? variables.plan);
  // The bound is that of a chain which starts as the pairs did, and whose kernel is fixed beforehand.
  if (bound) chains.retune({ position: undefined });
  if (own) yield* moveToOwnVariables(chains, own);
  if (bound) {
    const { burnIn, lag } = bound.plan;
    probe.decide("burn-in", `${burnIn} blocks`, {
      pairs: design.pairs,
      lag,
      "late pairs": bound.late,
    });
  }
  const variablesName = own ? "the model's own variables" : "the pilot's variables";
  probe.decide(
    "draws",
    `the no-U-turn sampler in ${variablesName}, thinned by ${(own ?? pace).thinning}`,
    {
      "step size": chains.states[0].stepSize,
      "gradients an effective sample": (own ?? pace).cost,
    },
  );
  return {
    decisions: probe.decisions,
    ...{ chains, thinning: (own ?? pace).thinning, warmUp: chains.transitions },
    totalVariation: bound?.totalVariation ?? null,
    warnings: pilotWarnings(probe, geometry, outcome, design.pairs),
  };
}
