// One chain, known by its id, for front ends that run each chain in a process of its own.
//
// Ids come in groups of four, which are prepared together as `sample` prepares its chains: one pilot,
// one bound, and a start and random streams for each. That preparation is plain data, so whoever
// makes it can hand it to the others. Given it, the chains are independent.

import type { Warning } from "../base/errors.js";
import type { Vector } from "../math/vector.js";
import type { Model } from "../models/model.js";
import type { Probe } from "../pilot/probe/probe.js";
import type { ChainState } from "../pilot/probe/tasks.js";
import type { Plan } from "../plan/plan.js";
import type { Work } from "../base/work.js";
import { Chains } from "./chains.js";
import type { Run } from "./fit.js";
import type { Design, SampleOptions } from "./options.js";
import { prepareChains, REFINEMENTS, type Prepared } from "./prepare.js";
import { runChains } from "./run.js";

import { chooseThinning } from "./thinning.js";
import { tuneScales, tuneSteps } from "./warm-up.js";

export const GROUP = 4;
/** The warm-up is that of a run of this length, so that a chain's own length does not change it. */
const USUAL_DRAWS = 1000;
/** Transitions that no one sees are made so many at a time. */
const SKIPPED = 100;

export interface Tuning extends Omit<Prepared, "chains"> {
  plan: Plan;
  /** For each chain of the group. */
  states: ChainState[];
  price: number;
  segments: number;
  refinements: number;
}

export interface LoneChain extends Pick<SampleOptions, "workers" | "onProgress"> {
  seed: number;
  id: number;
  acceptance: number;
  maxDepth: number;
  draws: number;
  /** A multiple of the thinning that the warm-up chooses. */
  thin: number;
  /** The chain makes at least so many transitions before its first draw, those that tune it included. */
  leastWarmUp: number;
  /** An unconstrained point. A chain that has one does without the pilot, the group and the bound. */
  start?: Vector;
  /** The group's, if it is at hand. Otherwise it is made, and given to `onTuned`. */
  tuning?: Tuning;
  onTuned?(tuning: Tuning): void;
}

const FROM_START: Warning = {
  code: "no-bound",
  message:
    "The chain began at the given init and adapted from there, as Stan's do, so there is no bound on " +
    "the draws' distance from the posterior. Leave init out to have one.",
};

/** Groups run from 1 to 4, from 5 to 8, and so on. The id 0 leads one of its own. */
export function firstOfGroup(id: number): number {
  return id === 0 ? 0 : id - ((id - 1) % GROUP);
}

function* tuneGroup(probe: Probe, design: Design): Work<Tuning> {
  const firstChain = firstOfGroup(design.firstChain);
  const group = { ...design, firstChain, chains: GROUP, draws: USUAL_DRAWS };
  const { chains, ...prepared } = yield* prepareChains(probe, group);
  const { states, price, segments, refinements } = chains;
  return { ...prepared, plan: probe.plan, states, price, segments, refinements };
}

function resume(probe: Probe, design: Design, tuning: Tuning): Prepared {
  const { plan, states, price, segments, refinements, ...prepared } = tuning;
  probe.load(plan);
  const chains = Object.assign(new Chains(probe, design, refinements), { price, segments });
  chains.states = [states[design.firstChain - firstOfGroup(design.firstChain)]];
  return { ...prepared, chains, warnings: [...prepared.warnings] };
}

function* adaptFrom(probe: Probe, design: Design, start: Vector): Work<Prepared> {
  probe.budget.gradients = Infinity;
  probe.loadTransform();
  const chains = new Chains(probe, { ...design, draws: USUAL_DRAWS }, REFINEMENTS);
  chains.place([start]);
  yield* tuneScales(chains, false);
  yield* tuneSteps(chains);
  const { thinning } = yield* chooseThinning(chains);
  const warmUp = chains.transitions;
  return { chains, thinning, warmUp, totalVariation: null, warnings: [FROM_START] };
}

export function runLoneChain(model: Model, chain: LoneChain): Promise<Run> {
  const { seed, id, acceptance, maxDepth, draws, start, onProgress } = chain;
  function* begin(probe: Probe, design: Design): Work<Prepared> {
    if (start) return yield* adaptFrom(probe, design, start);
    const tuning = chain.tuning ?? (yield* tuneGroup(probe, design));
    if (!chain.tuning) chain.onTuned?.(tuning);
    return resume(probe, design, tuning);
  }
  function* prepare(probe: Probe, design: Design): Work<Prepared> {
    const prepared = yield* begin(probe, design);
    for (let left = chain.leastWarmUp - prepared.warmUp; left > 0; left -= SKIPPED)
      yield* prepared.chains.advance(1, Math.min(left, SKIPPED));
    const warmUp = Math.max(prepared.warmUp, chain.leastWarmUp);
    return { ...prepared, warmUp, thinning: prepared.thinning * chain.thin };
  }
  // One chain has no use for threads, but a pilot has.
  const workers = start || chain.tuning ? 0 : chain.workers;
  const options = { chains: 1, draws, seed, workers, onProgress };
  return runChains(model, options, { firstChain: id, acceptance, maxDepth, prepare });
}
