// Puts the parts of a run together from its model and plan. The methods are listed here.

import { Batch } from "./estimators/batch";
import { LevelReplicate } from "./estimators/levels";
import { Observer } from "./estimators/observer";
import { Replicate } from "./estimators/replicate";
import { SchrodingerFollmer } from "./estimators/schrodinger-follmer";
import { Term } from "./estimators/term";
import { Fault } from "./fault";
import { Euler } from "./integrators/euler";
import { Integrator } from "./integrators/integrator";
import { Ubu } from "./integrators/ubu";
import { Kernel } from "./kernels/kernel";
import { LangevinKernel } from "./kernels/langevin";
import { MetropolisKernel } from "./kernels/metropolis";
import { createTarget } from "./models";
import { Target } from "./models/target";
import { Method, Plan } from "./plan";
import { Noise } from "./random/noise";

function createIntegrator(plan: Plan, target: Target, noise: Noise): Integrator | null {
  if (plan.method == Method.Ubu) return new Ubu(plan, target, noise);
  if (plan.method == Method.Euler) return new Euler(plan, target, noise);
  return null;
}

export class Engine {
  plan: Plan;
  fault: Fault;
  target: Target;
  noise: Noise;
  observer: Observer;
  kernel: Kernel;
  term: Term;
  batch: Batch;

  constructor(modelRecord: usize, planRecord: usize) {
    const plan = new Plan(planRecord);
    const fault = new Fault(plan.dimension);
    const target = createTarget(modelRecord, plan, fault);
    // A Langevin move needs noise for the velocity and the position; the other methods, one vector.
    const noise = new Noise(plan.dimension, plan.method < Method.Mala ? 2 : 1);
    const observer = new Observer(plan, target, fault);
    const integrator = createIntegrator(plan, target, noise);
    let kernel: Kernel;
    if (integrator)
      kernel = new LangevinKernel(integrator, target, noise, plan.synchronousProbability);
    else kernel = new MetropolisKernel(plan, target, noise);
    const term = new Term(plan, kernel, observer, noise, fault);
    let replicate: Replicate;
    if (plan.method == Method.SchrodingerFollmer) {
      replicate = new SchrodingerFollmer(plan, observer, target, noise, fault);
    } else {
      replicate = new LevelReplicate(plan, term, observer, target, noise.stream);
    }
    this.plan = plan;
    this.fault = fault;
    this.target = target;
    this.noise = noise;
    this.observer = observer;
    this.kernel = kernel;
    this.term = term;
    this.batch = new Batch(plan, replicate, observer, target, noise, fault);
  }
}

let loaded: Engine | null = null;

export function setEngine(next: Engine | null): void {
  loaded = next;
}

/** The engine of this instance. Traps when nothing is loaded. */
export function engine(): Engine {
  if (!loaded) unreachable();
  return changetype<Engine>(loaded);
}
