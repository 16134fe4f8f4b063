// The model's own unconstrained variables, as a rival to the pilot's where those mix slowly.

import { isPilotFailure } from "../pilot/findings.js";
import type { ChainState } from "../pilot/probe/tasks.js";
import type { Work } from "../base/work.js";
import type { Chains } from "./chains.js";
import { scattered } from "./variables.js";
import { chooseThinning, USUAL_DRAWS, type Pace } from "./thinning.js";
import { tuneScales, tuneSteps } from "./warm-up.js";

/** The gradients of an effective sample above which a second warm-up may repay itself. */
const SLOW = 500;
/** The rival must cost at most this share. A short trial flatters a chain that has missed a neck. */
const CLEARLY_CHEAPER = 0.5;

export interface Rival extends Pace {
  states: ChainState[];
  price: number;
}

/** Null unless they are clearly better. The chains are left as they were, but another plan is loaded. */
export function* tuneInOwnVariables(
  chains: Chains,
  { thinning, cost = 0 }: Pace,
): Work<Rival | null> {
  if (cost <= SLOW) return null;
  const { probe, states, price } = chains;
  const variables = yield* scattered(probe, undefined, states.length);
  if (!variables) return null;
  chains.place(variables.starts);
  try {
    probe.budget.gradients = probe.gradients + USUAL_DRAWS * thinning * price;
    yield* tuneScales(chains, false);
    yield* tuneSteps(chains);
    probe.budget.gradients = Infinity;
    const pace = yield* chooseThinning(chains);
    const wins = (pace.cost ?? Infinity) < CLEARLY_CHEAPER * cost;
    return wins ? { ...pace, states: chains.states, price: chains.price } : null;
  } catch (error) {
    if (!isPilotFailure(error)) throw error;
    return null;
  } finally {
    probe.budget.gradients = Infinity;
    Object.assign(chains, { states, price });
  }
}

/** Chains that have a burn-in to run take it first, under the loaded plan, and bring their points along. */
export function* moveToOwnVariables(chains: Chains, { states, price }: Rival): Work<void> {
  const burnt = chains.states[0].position ? null : yield* chains.advance(1, 1);
  chains.states = states.map((state, n) => ({
    ...state,
    position: burnt?.[n].points ?? state.position,
  }));
  chains.price = price;
  chains.probe.loadTransform();
}
