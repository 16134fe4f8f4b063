// From a model to chains that have ended: variables, pairs, warm-up and draws.

import { LangevinError } from "../base/errors.js";
import { withElementary } from "../math/elementary.js";
import { traitsOf } from "../models/kinds.js";
import { mergeRowsIfWorthwhile } from "../models/logistic-rows.js";
import { checkModel, type Model } from "../models/model.js";
import { listObservables } from "../models/observables.js";
import { drawSeed } from "../plan/options.js";
import { Budget, usualBudget } from "../pilot/probe/budget.js";
import { Probe } from "../pilot/probe/probe.js";
import { paperPlan } from "../plan/plan.js";
import { coreCount } from "../platform/node.js";
import { CLOSURES, callingThread } from "../run/collect.js";
import { PilotPool } from "../run/pilot-pool.js";
import { observedNames, toPortable } from "../run/job.js";
import { kernels } from "../wasm/kernels.js";
import { finishAsync, secondsSince, type Work } from "../base/work.js";

import type { Run } from "./fit.js";
import { controlsOf, countsOf, type Controls, type Design, type SampleOptions } from "./options.js";
import { prepareChains, type Prepared } from "./prepare.js";
import { settleForChains, widened } from "./solvers.js";
import { DrawStore } from "./store.js";
import { valuesOf, type Values } from "./values.js";
import { drawWarnings, refutedBound, stoppedWarning } from "./warnings.js";

/** The draws of a program with no parameters are made so many at a time. */
const EXACT_DRAWS = 250;
const REPORT_SECONDS = 0.1;

/** Checks the model and the options, and chooses the values that a draw will have. */
export function checkSampling(model: Model, options: SampleOptions): Values {
  countsOf(options);
  if (!traitsOf(checkModel(model)).hasLogDensity) {
    throw new LangevinError(
      "unsupported",
      "sample needs the model's logDensity, for its Metropolis tests. Add it, or use estimate.",
    );
  }
  return valuesOf(model, options.variables);
}

class Sampling {
  private readonly started = performance.now();
  private readonly store: DrawStore;
  private pool?: PilotPool;
  private probe?: Probe;
  private prepared: Omit<Prepared, "chains"> = {
    thinning: 1,
    warmUp: 0,
    totalVariation: 0,
    warnings: [],
  };
  private pilot = { pilotGradients: 0, pilotSeconds: 0 };
  /** For a program with solvers: their errors by name, and the solves that failed before the draws. */
  private solvers?: { errors: Map<string, number>; failed: number };
  private reported = -Infinity;

  constructor(
    private readonly model: Model,
    private readonly values: Values,
    private readonly design: Design,
    private readonly options: SampleOptions,
  ) {
    this.store = new DrawStore(values, model.dimension, design);
  }

  /** Why the run must stop now, if it must. */
  private get stoppedBy(): "abort" | "timeLimit" | null {
    const { signal, timeLimit = Infinity } = this.options;
    return signal?.aborted ? "abort" : secondsSince(this.started) > timeLimit ? "timeLimit" : null;
  }

  /** The threads last until `use` has done with the run. */
  async run<T>(use: (run: Run, pool?: PilotPool) => T | Promise<T>): Promise<T> {
    try {
      return await use(await this.draw(), this.pool);
    } finally {
      this.pool?.close();
    }
  }

  private async draw(): Promise<Run> {
    const isStopped = () => this.stoppedBy !== null;
    const signal = {
      get aborted() {
        return isStopped();
      },
    };
    try {
      await finishAsync(this.model.dimension > 0 ? this.runChains() : this.runExactly(), signal);
    } catch (error) {
      if (!(error instanceof LangevinError && error.code === "aborted" && isStopped())) throw error;
      // The threads may be in the middle of a segment.
      this.pool?.close();
    }
    if (this.store.draws > 0) return this.conclude();
    const cause =
      this.stoppedBy === "abort"
        ? "The run was aborted"
        : `The timeLimit of ${this.options.timeLimit} s ran out`;
    throw new LangevinError("aborted", `${cause} before the first draw. Let it run for longer.`);
  }

  private *runChains(): Work<void> {
    const { design, store } = this;
    const { workers, onPilotProgress } = this.options;
    const model = mergeRowsIfWorthwhile(this.model) ?? this.model;
    const observables = listObservables(model);
    const job = toPortable({
      model,
      observables,
      seed: design.seed,
      plan: paperPlan(model, observables),
    });
    const threads = workers ?? (coreCount() > 1 ? coreCount() : 0);
    this.pool = job && threads > 0 ? new PilotPool(job, threads) : undefined;
    if (workers) this.pool?.start();
    const gradients = design.settings.pilotBudget ?? usualBudget(model);
    const budget = new Budget(gradients, { started: this.started, onPilotProgress });
    const probe = (this.probe = new Probe(model, observables, design.seed, budget, this.pool));

    const preparing = (design.prepare ?? prepareChains)(probe, design);
    const { chains, ...prepared } = yield* withElementary(kernels(), preparing);
    this.prepared = prepared;
    if (workers && this.pool) yield* this.pool.muster();
    const reason = workers && !job ? CLOSURES : this.pool?.failure;
    if (reason) prepared.warnings.push(callingThread(reason));

    probe.budget = new Budget();
    if (model.program?.hasSolver) yield* this.settleSolvers(chains);
    this.pilot = { pilotGradients: probe.gradients, pilotSeconds: secondsSince(this.started) };
    chains.lastTransition = chains.transitions + design.draws * prepared.thinning;
    const report = () => this.report();
    yield* chains.draw(design.draws, prepared.thinning, function* (drawn) {
      yield* store.add(drawn);
      report();
    });
  }

  private *settleSolvers(chains: Prepared["chains"]): Work<void> {
    const { probe } = chains;
    const { solver, warnings } = yield* settleForChains(chains, this.prepared.thinning);
    const names = observedNames(probe);
    const errors = new Map(solver.errors.map((error, j) => [names[j], error]));
    this.solvers = { errors, failed: probe.failedSolves };
    this.store.tightening = solver.tightening;
    this.prepared.warnings.push(...warnings);
  }

  private *runExactly(): Work<void> {
    const { store, design } = this;
    while (store.draws < design.draws) {
      yield* store.addExact(Math.min(EXACT_DRAWS, design.draws - store.draws));
      this.report();
    }
  }

  private report(): void {
    const { draws } = this.store;
    const [seconds, fraction] = [secondsSince(this.started), draws / this.design.draws];
    if (fraction < 1 && seconds < this.reported + REPORT_SECONDS) return;
    this.reported = seconds;
    this.options.onProgress?.({ draws, seconds, fraction });
  }

  private conclude(): Run {
    const { store, pilot, values, solvers } = this;
    const { chains, seed, maxDepth, draws } = this.design;
    const { warnings, ...prepared } = this.prepared;
    if (store.draws < draws) warnings.push(stoppedWarning(this.stoppedBy!, store.draws, draws));
    const { sampler, ...troubles } = store.statistics();
    const cost = {
      gradients: (this.probe?.gradients ?? 0) - pilot.pilotGradients,
      seconds: secondsSince(this.started) - pilot.pilotSeconds,
      ...pilot,
    };
    const facts = {
      ...{ names: values.names, isInteger: values.isInteger, chains, draws: store.draws, maxDepth },
      ...{ divergences: troubles.divergent.draws, cappedTrajectories: troubles.capped.draws },
      ...{ ...prepared, sampler, seed, cost },
      ...(solvers && { failedSolves: this.probe!.failedSolves - solvers.failed }),
    };
    return {
      ...facts,
      blocks: (chain) => store.blocks(chain),
      finish(summaries) {
        const fit = { ...facts, ...summaries };
        const refuted = refutedBound(fit);
        if (refuted.length > 0) fit.totalVariation = null;
        const solved = solvers && widened(values.names, summaries, solvers.errors);
        const found = [drawWarnings(fit, troubles), store.warnings(), solved?.warnings ?? []];
        return { ...fit, ...solved, warnings: warnings.concat(refuted, ...found) };
      },
    };
  }
}

function samplingOf(
  model: Model,
  options: SampleOptions,
  controls: Partial<Controls>,
  values: Values,
): Sampling {
  const design = {
    ...countsOf(options),
    ...controlsOf(controls),
    seed: options.seed ?? drawSeed(),
  };
  return new Sampling(model, values, design, options);
}

/** Runs the chains, once the options are checked. Their workers last until `use` has done. */
export function withChains<T>(
  model: Model,
  options: SampleOptions,
  values: Values,
  use: (run: Run, pool?: PilotPool) => Promise<T>,
): Promise<T> {
  return samplingOf(model, options, {}, values).run(use);
}

/** `sample` without its table of values, and so without its limit on their number. */
export async function runChains(
  model: Model,
  options: SampleOptions = {},
  controls: Partial<Controls> = {},
): Promise<Run> {
  return samplingOf(model, options, controls, checkSampling(model, options)).run((run) => run);
}
