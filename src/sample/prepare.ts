// All that comes before the first draw.

import { LangevinError, type Warning } from "../base/errors.js";
import { toModel, widen } from "../pilot/probe/preconditioner.js";
import type { Probe } from "../pilot/probe/probe.js";
import { checkEnds } from "../pilot/shape/endless.js";
import type { Work } from "../base/work.js";
import { measureBound, type Bound } from "./bound.js";
import { Chains } from "./chains.js";
import type { Design } from "./options.js";
import { moveToOwnVariables, tuneInOwnVariables } from "./own-variables.js";
import { pilotWarnings } from "./pilot-warnings.js";
import { chooseVariables, type Variables } from "./variables.js";
import { chooseThinning, poolSteps, tuneScales, tuneSteps } from "./warm-up.js";

export interface Prepared {
  /** Ready for their first draws, under the plan that the probe has loaded. */
  chains: Chains;
  thinning: number;
  warmUp: number;
  totalVariation: number | null;
  warnings: Warning[];
}

/** How often a step may be halved. At a wall or a jump no step would be short enough. */
export const REFINEMENTS = 6;

/** Throws if the density is shown to be improper, by rays from where the chains are. */
function* checkProper(chains: Chains, { plan, transform }: Variables): Work<void> {
  const { probe, states } = chains;
  const {
    preconditioner = {
      centre: states[0].scales.map(() => 0),
      scale: states[0].scales.map(() => 1),
    },
  } = transform;
  const points = [states[0], states.at(-1)!].map(({ position }) =>
    toModel(preconditioner, position!),
  );
  yield* checkEnds(probe, {
    preconditioner: widen(preconditioner, states[0].scales),
    warps: [],
    rescaling: transform.rescaling,
    points,
  });
  probe.load(plan);
}

export function* prepareChains(
  probe: Probe,
  design: Design,
  choose = chooseVariables,
): Work<Prepared> {
  const budget = probe.budget.gradients;
  const variables = yield* choose(probe, design.settings, design.chains);
  const { geometry, failure } = variables;
  const outcome =
    geometry && design.pairs > 0 ? yield* measureBound(probe, geometry, design, budget) : failure;
  const bound: Bound | undefined = outcome instanceof LangevinError ? undefined : outcome;

  probe.budget.stage = "pace";
  probe.load(bound?.plan ?? variables.plan);
  const chains = new Chains(probe, design, geometry?.discontinuity ? 0 : REFINEMENTS);
  chains.place(variables.starts);
  if (failure) yield* checkProper(chains, variables);
  if (!bound) yield* tuneScales(chains, Boolean(geometry));
  if (failure) yield* checkProper(chains, variables);
  yield* tuneSteps(chains);
  if (bound) poolSteps(chains);
  const pace = yield* chooseThinning(chains, variables.isSplit && !bound && !geometry?.modes);
  // Fresh starts could lose a mode, and jumps between modes are made in the pilot's variables.
  const keepsModes = variables.isSplit && (!bound || geometry?.modes);
  const own =
    variables.transform.preconditioner && !keepsModes
      ? yield* tuneInOwnVariables(chains, pace)
      : null;

  probe.load(bound?.plan ?? variables.plan);
  // The bound is that of a chain which starts as the pairs did, and whose kernel is fixed beforehand.
  if (bound) chains.states = chains.states.map((state) => ({ ...state, position: undefined }));
  if (own) yield* moveToOwnVariables(chains, own);
  return {
    ...{ chains, thinning: (own ?? pace).thinning, warmUp: chains.transitions },
    totalVariation: bound?.totalVariation ?? null,
    warnings: pilotWarnings(probe, geometry, outcome, design.pairs),
  };
}
